"""How sure the pick is, and whether that is sure enough to stop."""

from ..policies.error_probability import ErrorProbability
from ..policies.evidence import Context
from ..risk.confidence_sequences import certified_best
from ..risk.pareto import looks_infinite
from ..state.settings import Settings


def error_probability(settings: Settings, context: Context) -> ErrorProbability | None:
    """How likely the model's pick is to be wrong, or None where there is no basis for a claim."""

    def compute() -> ErrorProbability | None:
        if any(tail.lacks_runs for tail in context.tails):
            return None
        error = settings.strategy.error_probability(context, settings.tolerance)
        return None if error is None or looks_infinite(context.measure, context.tails[error.best]) else error

    return context.once("error", compute)


def confidence(settings: Settings, context: Context) -> float | None:
    error = error_probability(settings, context)
    return None if error is None else error.confidence


def certified(settings: Settings, context: Context) -> list[int]:
    """The positions of the alternatives that the certificate covers."""
    if not settings.certify or settings.confidence is None:
        return []
    return certified_best(context.measure, context.tails, settings.confidence, settings.tolerance)


def should_stop(settings: Settings, context: Context) -> bool:
    """Whether the stopping rule holds, after the warm-up."""
    if settings.confidence is None:
        return False
    if settings.certify:
        return bool(certified(settings, context))
    error = error_probability(settings, context)
    return error is not None and error.allows_stop(settings.confidence, context.samples / settings.warmup_total)
