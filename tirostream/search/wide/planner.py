"""What to run next: first what is needed, then the proposals, the pick, and the steps that may decide."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from ...aliases import Floats, Label
from ..constants import REFUTED
from . import constants
from .outlook import Outlook
from .probes import Probes
from .problem import Problem


class Batch:
    """Replications by design and case, on top of those that are told or out with workers."""

    def __init__(self, problem: Problem, pending: Mapping[tuple[Label, int], int]) -> None:
        self._problem, self._pending = problem, pending
        self.counts: Counter[tuple[Label, int]] = Counter()

    @property
    def size(self) -> int:
        return self.counts.total()

    def planned(self, label: Label, case: int) -> float:
        row = self._problem.rows.get(label)
        told = 0 if row is None else self._problem.counts[case, row]
        return float(told + self._pending.get((label, case), 0) + self.counts[label, case])

    def bring(self, label: Label, runs: float, case: int | None = None) -> None:
        """Up to so many in one case or, by default, in each."""
        for each in range(len(self._problem.counts)) if case is None else (case,):
            if (more := math.ceil(runs - self.planned(label, each))) > 0:
                self.counts[label, each] += more

    def share(self, label: Label, runs: float, shares: Floats) -> None:
        """So many more, among the cases."""
        for case, more in enumerate(np.round(runs * shares).tolist()):
            self.bring(label, self.planned(label, case) + more, case)


def explore(batch: Batch, outlook: Outlook, probes: Probes, size: int, *, proposes: bool) -> None:
    """Add about ``size`` replications that look for a better design. What is needed may be more."""
    problem, contest = outlook.problem, outlook.contest
    centre, end = problem.evidence.labels[contest.centre], batch.size + size
    due = constants.HEADROOM * problem.centre_runs(problem.spent + size)
    batch.bring(centre, due)

    def run(label: Label, hub: Label, case: int, runs: int) -> None:
        batch.bring(label, runs, case)
        batch.bring(hub, runs + 1, case)  # the hub of a pair is the one with more runs

    for probe in (*probes.needed, *probes.further):
        run(*probe)
    if proposes and len(probes.needed) < problem.knobs * len(problem.counts):
        is_stuck = contest.pick is None or not outlook.is_near_best(contest.pick)
        for label, gain in outlook.proposals:
            if is_stuck or gain > constants.WORTH_PROPOSING * outlook.decisive_gain:
                batch.bring(label, due)
    for probe in probes.deciding(size / 2):
        if batch.size >= end:
            break
        run(*probe)


def share_of_pick(outlook: Outlook, chance_beaten: float, *, is_proven: bool, is_supported: bool) -> float:
    """Of a batch. Its runs also tell how near the limits all designs are."""
    problem = outlook.problem
    if chance_beaten <= REFUTED * problem.error or (problem.is_ending and not is_supported):
        return 1.0
    if chance_beaten > constants.LIKELY_REPLACED:
        return constants.PICK_SHARES[0] * (1 if is_supported else 2)
    return max(
        float(np.clip(outlook.due_to_levels, *constants.PICK_SHARES)), constants.UNPROVEN_SHARE * (not is_proven)
    )
