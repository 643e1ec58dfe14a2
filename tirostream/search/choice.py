"""Which of the simulated designs to prove, and which to give as the answer meanwhile.

Within a tolerance, a design may be chosen or ruled out: either is right. So the search works on the design that would
end it soonest, counting the runs to prove that one and to rule out those that come before it.
"""

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..inference import rare
from ..stopping.looks import WALD
from . import constants
from .condition import jointly
from .survey import Survey

_TINY = 1e-9  # a normal score, for a design that is making no way


def working_pick(survey: Survey) -> int | None:
    """Its row, or ``None`` if no design seems to meet the targets."""
    rows = np.flatnonzero(_is_eligible(survey))
    if not len(rows):
        return None
    to_prove = runs_to_prove(survey)
    efforts = to_prove[rows] + constants.RIVALRY * _runs_for_rivals(survey, rows)
    # Where the budget cannot reach a stop, the best design that it can still prove is worth the most.
    is_affordable = to_prove[rows] <= survey.problem.room
    if efforts.min() > survey.problem.room and is_affordable.any():
        return best_of(survey, rows[is_affordable])
    quickest = rows[np.lexsort((survey.precedence[rows], efforts))[0]]
    is_as_good = survey.precedence[rows] == survey.precedence[quickest]
    is_as_quick = efforts <= efforts.min() + _runs_for_rare(survey) + survey.problem.well_run
    return best_of(survey, rows[is_as_good & is_as_quick]) if survey.risks else int(quickest)


def supported_pick(survey: Survey, working: int | None) -> int | None:
    """The best design that its own runs support. Failing any, the likeliest to meet the targets."""
    if working is None or not survey.targets:
        return working
    supported = np.flatnonzero(_is_supported(survey))
    return best_of(survey, supported) if len(supported) else _safest(survey)


def fallback(survey: Survey) -> int | None:
    """While no design is supported, the row of the one that would be so soonest."""
    if not survey.targets or _is_supported(survey).any():
        return None
    row = _safest(survey)
    return row if _is_borne_out(survey)[row] else None


def _safest(survey: Survey) -> int:
    designs = survey.simulated
    margins = [
        (each.means[designs] + each.errors[designs] - each.allowed) / each.readings.noise for each in survey.targets
    ]
    return int(np.lexsort((np.max(margins, axis=0), survey.misses >= 1, ~_may_be_chosen(survey)))[0])


def _is_supported(survey: Survey) -> Bools:
    is_well_run = survey.counts[:, survey.simulated].min(axis=0) >= survey.problem.well_run
    is_shown = survey.misses <= constants.SUPPORTED
    is_supported: Bools = _may_be_chosen(survey) & is_well_run & is_shown & _is_borne_out(survey)
    return is_supported


def _runs_for_rivals(survey: Survey, rows: Ints) -> Floats:
    """For each of these as the pick, the replications to rule out the simulated designs that seem better."""
    goal, designs = survey.problem.goal, survey.simulated
    costs, to_rule_out = survey.problem.costs[designs], runs_to_rule_out(survey)
    risks, slack = np.zeros(len(designs)), 0.0
    if goal.compares_risks and survey.risks:
        risks, slack = np.max([each.means[designs] for each in survey.risks], axis=0), survey.risks[0].allowed
    runs = np.zeros(len(rows))
    for index, row in enumerate(rows):
        rivals = goal.rivals(costs, costs[row])
        runs[index] = to_rule_out[rivals.outright | (rivals.by_risk & (risks < risks[row] - slack))].sum()
    return runs


def best_of(survey: Survey, rows: Ints) -> int:
    """The first by the goal's precedence, then the least risk, and then the surest."""
    rows = rows[survey.precedence[rows] == survey.precedence[rows].min()]
    if len(rows) == 1 or not survey.risks:
        return int(rows[survey.misses[rows].argmin()])
    designs = survey.simulated[rows]
    cautious = np.max([each.means[designs] + constants.CAUTION * each.errors[designs] for each in survey.risks], axis=0)
    return int(rows[cautious.argmin()])  # of equal risks, the better known


def runs_to_prove(survey: Survey) -> Floats:
    """For each row, the further replications until it is shown to meet every target."""
    from scipy.special import ndtri

    z = ndtri(constants.PROVEN * survey.problem.error / (WALD * survey.candidates))
    counts, designs = survey.counts[:, survey.simulated], survey.simulated
    further = np.zeros(counts.shape)
    for each in survey.targets:
        own = each.runs_for(
            z, each.allowed - each.means[designs] - constants.CAUTION * each.errors[designs], counts[each.case]
        )
        further[each.case] = np.maximum(further[each.case], own)
    at_its_pace = (counts + survey.evidence.sorted) * ((z / np.minimum(ndtri(survey.misses), -_TINY)) ** 2 - 1)
    further = np.minimum(further, np.where(counts >= survey.problem.well_run, at_its_pace, np.inf))
    total: Floats = np.maximum(np.maximum(further, _runs_for_rare(survey) - counts), 0).sum(axis=0)
    return total


def runs_to_rule_out(survey: Survey) -> Floats:
    """For each row, the further replications until it is shown not to be safe, by the target that is quickest."""
    from scipy.special import ndtri

    z, designs = ndtri(survey.problem.level), survey.simulated
    further = np.full(len(designs), np.inf)
    for each in survey.targets:
        further = np.minimum(
            further,
            each.runs_for(
                z,
                each.means[designs] + constants.CAUTION * each.errors[designs] - each.safe,
                survey.counts[each.case, designs],
            ),
        )
    is_out = (survey.by_order[:, designs] < 1).any(axis=0)
    by_surface = jointly([each.chance_safe[designs] for each in survey.targets], len(designs))
    by_readings = jointly([each.chance_by_reading[designs] for each in survey.targets], len(designs))
    is_dismissed = np.maximum(by_surface, constants.DOUBT * by_readings) < survey.problem.level
    return np.where(is_out | is_dismissed, 0, further)


def _is_eligible(survey: Survey) -> Bools:
    """Those that their own runs have shown to meet the targets, or are likely to. Failing both, the likeliest."""
    designs, error, may_be_chosen = survey.simulated, survey.problem.error, _may_be_chosen(survey)
    likely = jointly([each.chance_below(each.allowed, designs) for each in survey.targets], len(designs))
    likely *= may_be_chosen & (survey.misses < 1 - error)
    is_shown = may_be_chosen & (survey.misses <= error / 2) & _is_borne_out(survey)
    is_eligible: Bools = is_shown | (likely >= np.clip(likely.max(), 0.5, constants.PROMISING))
    return is_eligible


def _may_be_chosen(survey: Survey) -> Bools:
    """Not if the goal bars a design, or if an output that is judged is absent from its runs."""
    designs, may_be_chosen = survey.simulated, np.isfinite(survey.precedence)
    for each in survey.targets + (survey.risks if survey.problem.goal.compares_risks else []):
        may_be_chosen &= np.isin(designs, each.designs) | (survey.counts[each.case, designs] == 0)
    return may_be_chosen


def _is_borne_out(survey: Survey) -> Bools:
    """Whether a design still seems to meet the targets, once the luck of its replications is allowed for."""
    designs = survey.simulated
    is_within = [each.chance_below(each.allowed, designs) >= constants.PROMISING for each in survey.targets]
    return np.asarray(np.all([np.ones(len(designs)), *is_within], axis=0))


def _runs_for_rare(survey: Survey) -> float:
    """That any pick needs: (1 - rarest)ⁿ must be a small part of the error."""
    rarest = rare.rarest(survey.evidence, survey.evidence.summaries[0])
    allowed = (1 - constants.PROVEN) * survey.problem.error / rare.STOP_FACTOR
    return float(np.log(allowed) / np.log1p(-rarest)) if rarest else 0.0
