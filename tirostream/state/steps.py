"""Changes to a state as plain data. A study logs these as they are, so they are part of its file format."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypedDict

import numpy as np

from ..aliases import Floats, Label
from ..space.levels import saved_level
from .exclusions import BY_USER, FAILED, Exclusion

# Unnamed losses; or each output's name, with its values or with the cause why it was not kept.
Told: TypeAlias = bytes | list[tuple[str, bytes | str]]
# Cell, losses, correlated, key and replication. A log of version 1 has only the first four.
Tell: TypeAlias = tuple[int, Told, bool, str | None, int | None]
# Label, cost and levels. A log of version 2 has only the first two.
Newcomer: TypeAlias = tuple[Label, float | None, dict[str, Any] | None]


class Change(TypedDict, total=False):
    """Several changes as one step."""

    added: list[Newcomer]
    met: list[Label]  # designs of a space, which get the next positions
    revised: dict[str, Any]  # the whole question, as it is saved
    budget: int | None
    tells: list[Tell]
    excluded: list[tuple[int, str, str | None]]  # position, reason and error. A log of version 3 has only positions
    included: list[int]  # positions
    failures: list[tuple[int, int]]  # cell, failed draws to add
    repeats: list[tuple[int, int, bool]]  # cell and its ``Repeats``, which replace the last
    issued: list[tuple[int, int]]  # cell, and one past the last replication number that is reserved
    cut_short: bool  # from now on, there is a result as soon as every alternative has a loss
    notes: dict[str, Any]  # entries to put in the notes; None removes one


def as_tell(
    position: int,
    losses: Floats | Mapping[Any, Floats],
    correlated: bool,
    key: str | None = None,
    replication: int | None = None,
    unkept: Mapping[str, str] | None = None,
) -> Tell:
    """``losses`` is an array, or the arrays that ``Settings.checked_losses`` gives with ``unkept``."""
    arrays = losses if isinstance(losses, Mapping) else {None: losses}
    named: dict[Any, bytes] = {name: each.astype("<f8", copy=False).tobytes() for name, each in arrays.items()}
    told: Told = named[None] if None in named else [*named.items(), *(unkept or {}).items()]
    return position, told, correlated, key, replication


def told_losses(told: Told) -> Floats | dict[str, Floats]:
    """The argument for ``tell``."""
    if isinstance(told, list):
        return {name: np.frombuffer(content, "<f8") for name, content in told if not isinstance(content, str)}
    return np.frombuffer(told, "<f8")


def unkept_in(told: Told) -> dict[str, str]:
    """The cause for each output that was not kept."""
    return {name: content for name, content in told if isinstance(content, str)} if isinstance(told, list) else {}


def exclusions_in(change: Change) -> list[tuple[int, Exclusion]]:
    """A log of version 3 has no reasons. There, the runner's exclusions came with its tells, and the user's alone."""
    unstated = FAILED if "tells" in change else BY_USER
    entries: list[Any] = change.get("excluded", [])
    entries = [(each, unstated, None) if isinstance(each, int) else each for each in entries]
    return [(position, Exclusion.checked(reason, error)) for position, reason, error in entries]


def as_newcomer(label: Label, cost: float | None, design: Mapping[str, Any] | None) -> Newcomer:
    return label, cost, None if design is None else {axis: saved_level(level) for axis, level in design.items()}
