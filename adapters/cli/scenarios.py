"""The flags for scenarios and their weights."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import click

from tirostream.errors import InvalidValueError
from tirostream.validation import show

from .designs import assignments, by_axis
from .options import names, parsed_by, together


def _scenario(text: str) -> tuple[str, dict[str, Any]]:
    name, _, inputs = (part.strip() for part in unicodedata.normalize("NFC", text).partition(":"))
    if not name or "=" in name:
        raise InvalidValueError(f"{show(text)} is not a scenario. Write it like usual or winter:demand=1.2,flu=1.")
    found = by_axis(f"the scenario {show(name)}", assignments(inputs)) if inputs else {}
    if taken := found.keys() & {"alt", "n", "seed", "scenario"}:
        raise InvalidValueError(f"run fills in {{{min(taken)}}} by itself, so an input cannot be called so. Rename it.")
    return name, found


def _weights(text: str) -> list[tuple[str, float]]:
    entries = [entry.rpartition("=") for entry in names(unicodedata.normalize("NFC", text))]
    try:
        if entries and all(name.strip() for name, _, _ in entries):
            return [(name.strip(), float(share)) for name, _, share in entries]
    except ValueError:
        pass
    raise InvalidValueError(f"{show(text)} is not a weight. Write it like storm=0.002.")


def _by_name(_: click.Context, option: click.Parameter, given: Sequence[Any]) -> dict[str, Any] | None:
    found: dict[str, Any] = {}
    for name, value in (entry for each in given for entry in (each if isinstance(each, list) else [each])):
        if name in found:
            raise InvalidValueError(f"{option.opts[0]} has the scenario {show(name)} twice. Give it once.")
        found[name] = value
    return found or None


weight_option = click.option(
    "--weight",
    "weights",
    type=parsed_by(_weights, "NAME=SHARE"),
    multiple=True,
    callback=_by_name,
    help="A scenario's known share, such as storm=0.002. One scenario may go without, and has the rest. Repeatable.",
)
scenario_options = together(
    click.option(
        "--scenario",
        "scenarios",
        type=parsed_by(_scenario, "NAME:INPUT=X"),
        multiple=True,
        callback=_by_name,
        help="A future that the pick must hold in, such as usual or winter:demand=1.2,flu=1. Repeatable.",
    ),
    weight_option,
)


def with_the_rest(weights: Any, scenarios: Any) -> Any:
    """If just one scenario has no weight, it has what the others leave."""
    if not (isinstance(weights, dict) and isinstance(scenarios, dict)):
        return weights
    lacking = [name for name in scenarios if name not in weights]
    if len(lacking) != 1 or not all(isinstance(share, int | float) for share in weights.values()):
        return weights
    return weights | {lacking[0]: max(1 - sum(weights.values()), 0)}
