"""How sure the answer is, and whether that is sure enough to stop."""

from ..inference.evidence import Evidence
from ..risk.pareto import looks_infinite
from ..state.settings import Settings
from ..stopping.budget import ErrorBudget
from .certificate import proven_answer


def error_budget(settings: Settings, evidence: Evidence) -> ErrorBudget | None:
    """How likely the model's answer is to be wrong, or None where there is no basis for a claim."""

    def compute() -> ErrorBudget | None:
        if evidence.lacks_runs:
            return None
        error = settings.strategy.error_budget(evidence)
        return None if error is None or any(is_unbounded(evidence, at) for at in error.selected) else error

    return evidence.once("error", compute)


def is_unbounded(evidence: Evidence, position: int) -> bool:
    """Whether a measure that the answer rests on looks infinite for this alternative."""
    judged = [*evidence.targets, *evidence.leads[: evidence.risk_cases] * evidence.goal.compares_risks]
    return any(tails[position].count and looks_infinite(measure, tails[position]) for measure, tails, _ in judged)


def confidence(settings: Settings, evidence: Evidence) -> float | None:
    error = error_budget(settings, evidence)
    return None if error is None else error.confidence


def should_stop(settings: Settings, evidence: Evidence) -> bool:
    """Whether the stopping rule holds, after the warm-up."""
    if (level := settings.confidence) is None:
        return False
    if settings.certify:
        return proven_answer(settings, evidence) is not None
    error = error_budget(settings, evidence)
    return error is not None and evidence.once("stop", lambda: error.allows_stop(level, evidence.growth))
