"""How sure the answer is, and whether that is sure enough to stop."""

from ..inference.evidence import Context
from ..risk.pareto import looks_infinite
from ..state.settings import Settings
from ..stopping.error_probability import ErrorProbability
from .certificate import proven_answer


def error_probability(settings: Settings, context: Context) -> ErrorProbability | None:
    """How likely the model's answer is to be wrong, or None where there is no basis for a claim."""

    def compute() -> ErrorProbability | None:
        if context.lacks_runs:
            return None
        error = settings.strategy.error_probability(context)
        return None if error is None or any(is_unbounded(context, at) for at in error.selected) else error

    return context.once("error", compute)


def is_unbounded(context: Context, position: int) -> bool:
    """Whether a measure that the answer rests on looks infinite for this alternative."""
    judged = [*context.aim.targets, *[(context.measure, context.tails)] * context.goal.compares_risks]
    return any(tails[position].count and looks_infinite(measure, tails[position]) for measure, tails in judged)


def confidence(settings: Settings, context: Context) -> float | None:
    error = error_probability(settings, context)
    return None if error is None else error.confidence


def should_stop(settings: Settings, context: Context) -> bool:
    """Whether the stopping rule holds, after the warm-up."""
    if (level := settings.confidence) is None:
        return False
    if settings.certify:
        return proven_answer(settings, context) is not None
    error = error_probability(settings, context)
    return error is not None and context.once("stop", lambda: error.allows_stop(level, context.growth))
