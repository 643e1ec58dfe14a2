"""Which alternatives have been told enough to be ranked."""

from collections.abc import Sequence

from ..aliases import Label
from ..errors import NotReadyError
from ..inference.evidence import Evidence
from ..messages import RAISE_THE_BUDGET, Message, Phrase, names
from ..state.contents import State
from ..state.evidence import evidence_of
from ..state.samples import samples
from ..summary.tail import TailSummary

_TELL_MORE = Phrase("Tell what ask() requests", "Tell what ask requests")


def ranked(state: State, evidence: Evidence) -> tuple[Evidence, dict[Label, TailSummary]]:
    """The evidence on the alternatives that can be ranked, and the newcomers that cannot."""
    settings = state.settings
    if settings.search:
        if not evidence.labels:
            raise NotReadyError(Message("there is no result before some design has losses. ", _TELL_MORE, "."))
        return evidence, {}
    # A budget that overlong deliveries used up must still lead to an answer, where one is possible.
    lenient = state.cut_short or state.is_spent
    cold = [at for at in state.candidates if not state.is_warm(at)]
    tails = {at: samples(state, at)[0][0] for at in cold}
    has_losses = {at for at in state.tried.intersection(cold) if tails[at].count or not settings.fewest_losses}
    short = [at for at in cold if not (lenient and at in has_losses)]
    if not short:
        return evidence, {}
    waiting = {settings.alternatives[position]: tails[position] for position in short}
    if short[0] < len(settings.alternatives) - state.added:
        raise _not_ready(state, list(waiting), any(tail.runs.empty for tail in waiting.values()))
    return evidence_of(state, sorted(set(state.candidates) - set(short))), waiting


def _not_ready(state: State, short: Sequence[Label], emptied: bool) -> NotReadyError:
    settings = state.settings
    lacks_losses = emptied and settings.counts_runs and settings.fewest_losses
    remedy = RAISE_THE_BUDGET if state.is_spent else _TELL_MORE
    if lacks_losses and not state.samples:
        remedy = Phrase("Every run so far was empty, so check that the model gives values")
    return NotReadyError(
        Message(
            f"there is no result before the warm-up ends, at {settings.warmup:,} {settings.unit} from every "
            f"alternative{' in each scenario' * bool(settings.scenarios)}"
            f"{' and two losses in them' if lacks_losses else ''}; more are needed from ",
            names(short),
            ". ",
            remedy,
            ".",
        )
    )
