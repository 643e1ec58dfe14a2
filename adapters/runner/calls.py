"""One call of a sampler, and the checks on what it gives."""

import math
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.messages import message_of

from ..samplers.base import BuiltInSampler, Correlated
from ..samplers.streams import Place


class CannotStartError(InvalidValueError):
    """The sampler cannot reach the process that would call it. That is no failed draw, and no retry would mend it."""


def call_once(sampler: BuiltInSampler, label: Label, n: int, place: Place) -> tuple[Floats, bool]:
    """The losses, and whether they are a run."""
    output = sampler.call_at(label, n, place)
    correlated = isinstance(output, Correlated)
    try:
        losses = _own_copy(label, output.losses if correlated else output)
    except InvalidValueError:
        if correlated:
            _refuse_unfinished(output)
        raise
    if correlated and len(losses) == n > 1 and len(sampler.call_at(label, 1, place)) == 1:
        # Runs as short as a chunk would measure how the process starts, and not its tail.
        raise InvalidValueError(
            "the length of its correlated run follows n, so runs would be cut to fit a batch. "
            "Fix the length of a run in the model, and ignore n."
        )
    return losses, correlated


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


def _refuse_unfinished(run: Correlated) -> None:
    """The usual advice, to drop what is not finite, would here drop the longest waits."""
    try:
        losses = np.asarray(run, dtype=np.float64)  # None becomes NaN
    except (TypeError, ValueError, OverflowError):
        return
    if losses.ndim == 1 and len(missing := np.flatnonzero(~np.isfinite(losses))):
        raise InvalidValueError(
            f"its run holds {'NaN' if np.isnan(losses[missing[0]]) else 'infinity'} at position {missing[0]}, and "
            f"{len(missing):,} of its {len(losses):,} losses are not finite. If those are customers who had not "
            "finished when the run ended, they may be its worst cases: give their time so far, or run on until "
            "they finish."
        ) from None


def cause_of(error: Exception) -> str:
    """What went wrong in a call, as the end of a sentence."""
    ours = isinstance(error, SamplerError | InvalidValueError)
    return message_of(error) if ours else f"{type(error).__name__}: {error}"
