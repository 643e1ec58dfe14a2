"""One call of a sampler, and the checks on what it gives."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.messages import message_of
from tirostream.space.scenarios import NO_SCENARIO, Scenario

from ..samplers.base import BuiltInSampler
from ..samplers.outputs import Correlated, NamedRun, columns_of, is_sequence
from ..samplers.streams import Place
from .values import Named, Values

MAX_FIGURES = 12  # a longer tuple or Series is taken for a run without a doubt


class CannotStartError(InvalidValueError):
    """The sampler cannot reach the process that would call it. That is no failed draw, and no retry would mend it."""


class Call(NamedTuple):
    label: Label
    design: Mapping[str, Any] | None  # see ``BuiltInSampler.design_to_send``
    n: int
    place: Place
    scenario: Scenario = NO_SCENARIO


class Delivery(NamedTuple):
    """What one call of the sampler gave; or one loss from each of several places in a row, which count as its calls."""

    losses: Values
    correlated: bool
    failures: int = 0
    calls: int = 1
    figures: tuple[str, ...] = ()  # names for the items of a short tuple or Series, which may be unlike figures


def call_once(sampler: BuiltInSampler, outputs: tuple[str, ...], call: Call) -> Delivery:
    """``outputs`` are those that the selector needs, if it has named ones."""
    label, design, n, place, scenario = call
    sampler = sampler if design is None else sampler.with_design(label, design)
    sampler = sampler if scenario.name is None else sampler.changed(scenario=scenario)
    delivery = _delivery(label, sampler.call_at(label, n, place), outputs, sampler.gives_runs)
    if delivery.correlated and len(delivery.losses) == n > 1:
        shortest = _delivery(label, sampler.call_at(label, 1, place), outputs, sampler.gives_runs)
        if len(shortest.losses) == 1:
            # Runs as short as a chunk would measure how the process starts, and not its tail.
            raise InvalidValueError(
                "the length of its correlated run follows n, so runs would be cut to fit a batch. "
                "Fix the length of a run in the model, and ignore n."
            )
    return delivery


def _delivery(label: Label, output: Any, outputs: tuple[str, ...], gives_runs: bool) -> Delivery:
    given = output.losses if isinstance(output, Correlated) else output
    is_run = gives_runs or isinstance(output, Correlated | NamedRun)
    if not outputs:
        try:
            losses = _own_copy(label, given)
        except InvalidValueError:
            if is_run:
                _refuse_unfinished("its run", given)
            raise
        return Delivery(losses, is_run, figures=_figures(given) if 1 < len(losses) <= MAX_FIGURES else ())

    named = columns_of(given)
    if named is None and is_run and isinstance(given, list) and not given:  # a run with no record
        named = dict.fromkeys(outputs, ())
    is_run = gives_runs or (is_run and named is not None and any(map(is_sequence, named.values())))
    try:
        arrays, unkept = validation.named_losses(
            label, given if named is None else MappingProxyType(named), outputs, is_run=is_run
        )
    except InvalidValueError:
        for name in outputs if named and is_run else ():
            _refuse_unfinished(f"the output {name!r}", (named or {}).get(name))
        raise
    is_run = gives_runs or (
        is_run and any(is_sequence((named or {})[name]) for name in arrays)
    )  # not by a list of text
    return Delivery(Named({name: array.copy() for name, array in arrays.items()}, unkept), is_run)


def _figures(given: Any) -> tuple[str, ...]:
    if type(given) in (list, np.ndarray):
        return ()
    if (named := validation.outputs(given)) is not None:
        return tuple(named)
    return tuple(f"figure_{number + 1}" for number in range(len(given))) if isinstance(given, tuple) else ()


def _own_copy(label: Label, given: Any) -> Floats:
    """A simulator may fill the same buffer again. A list of floats, the usual run, takes a shorter way."""
    if type(given) is list and set(map(type, given)) <= {float, int} and _has_finite_sum(given):
        return np.fromiter(given, np.float64, len(given))
    return validation.losses(label, given).copy()


def _has_finite_sum(numbers: list[float]) -> bool:
    try:
        return math.isfinite(sum(numbers, 0.0))
    except OverflowError:  # an int beyond any float
        return False


def _refuse_unfinished(what: str, run: Any) -> None:
    """The usual advice, to drop what is not finite, would here drop the longest waits."""
    try:
        losses = np.asarray(run, dtype=np.float64)  # None becomes NaN
    except (TypeError, ValueError, OverflowError):
        return
    if losses.ndim == 1 and len(missing := np.flatnonzero(~np.isfinite(losses))):
        raise InvalidValueError(
            f"{what} holds {'NaN' if np.isnan(losses[missing[0]]) else 'infinity'} at position {missing[0]}, and "
            f"{len(missing):,} of its {len(losses):,} losses are not finite. If those are customers who had not "
            "finished when the run ended, they may be its worst cases: give their time so far, or run on until "
            "they finish."
        ) from None


def cause_of(error: Exception) -> str:
    """What went wrong in a call, as the end of a sentence."""
    ours = isinstance(error, SamplerError | InvalidValueError)
    return message_of(error) if ours else f"{type(error).__name__}: {error}"
