"""One call of a sampler, and the checks on what it gives."""

from tirostream import checks
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.messages import message_of

from ..samplers.base import BuiltInSampler, Correlated
from ..samplers.streams import Place


def call_once(sampler: BuiltInSampler, label: Label, n: int, place: Place) -> tuple[Floats, bool]:
    """The losses, and whether they are a run."""
    output = sampler.call_at(label, n, place)
    correlated = isinstance(output, Correlated)
    # A copy, since a simulator may fill the same buffer again.
    losses = checks.losses(label, output.losses if correlated else output).copy()
    if correlated and len(losses) == n > 1 and len(sampler.call_at(label, 1, place)) == 1:
        # Runs as short as a chunk would measure how the process starts, and not its tail.
        raise InvalidValueError(
            "the length of its correlated run follows n, so runs would be cut to fit a batch. "
            "Fix the length of a run in the model, and ignore n."
        )
    return losses, correlated


def cause_of(error: Exception) -> str:
    """What went wrong in a call, as the end of a sentence."""
    ours = isinstance(error, SamplerError | InvalidValueError)
    return message_of(error) if ours else f"{type(error).__name__}: {error}"
