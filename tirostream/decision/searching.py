"""What every search shares, whether of a grid or of a space that is too large to list."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..goals import SingleChoice
from ..inference.concentration import concentration
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Message, Part, names, setting
from ..search import constants
from ..search.first_look import FEWEST_RUNS
from ..state.cells import Lot
from ..state.contents import State
from ..stopping.budget import ErrorBudget
from . import progress
from .answers import Placings
from .certificate import proves_targets
from .stopping import is_unbounded


class Searching(ABC):
    """The evidence is about the designs that were simulated.

    A search has a *working pick*, which it is trying to prove. Until it stops, its *answer* is the best design that its
    own runs support. It counts replications, and turns them into the selector's unit only here.
    """

    def __init__(self, state: State, evidence: Evidence) -> None:
        settings = state.settings
        assert settings.search is not None
        assert isinstance(settings.goal, SingleChoice)
        self._state, self._settings, self._evidence = state, settings, evidence
        self._search, self._goal, self._designs = settings.search, settings.goal, settings.designs
        self._inference = settings.strategy.inference(evidence)

    @abstractmethod
    def _plan(self, pending: Mapping[Lot, int], size: int, fewest: int) -> Mapping[Lot, int]:
        """About ``size`` replications, and no fewer than ``fewest``."""

    @property
    @abstractmethod
    def _working(self) -> int | None:
        """The row of the working pick, or ``None`` if no design seems to meet the targets."""

    @property
    @abstractmethod
    def _supported(self) -> int | None:
        """The row of the best design that its own runs support."""

    @abstractmethod
    def _budget(self, row: int | None) -> ErrorBudget | None:
        """For that answer. ``None`` while too little is known to tell its error."""

    @property
    @abstractmethod
    def _unchecked(self) -> tuple[Part, Part] | None:
        """What must still be run before a stop, if anything, and what to set to do without it."""

    @abstractmethod
    def _placings(self) -> Placings:
        """Without the confidence."""

    @abstractmethod
    def _findings(self) -> tuple[dict[str, int], dict[str, Any]]:
        """The result's ``ruled_out``, and its own part of ``search``."""

    @abstractmethod
    def own_warnings(self) -> list[CodedWarning]:
        """About the order, the edges and the scope."""

    def next_batch(self, pending: Mapping[Lot, int]) -> dict[Lot, int]:
        settings, per_replication = self._settings, self._per_replication
        planned = self._state.spent + sum(pending.values())
        asked_size = settings.batch_size and math.ceil(settings.batch_size / per_replication)
        grown = int(constants.BATCH_GROWTH * planned / per_replication)
        size = asked_size or max(constants.WORKERS, constants.WELL_RUN * self._first_look, grown)
        out = {lot: math.ceil(count / per_replication) for lot, count in pending.items()}
        room, batch = math.inf if settings.budget is None else settings.budget - planned, {}
        plan = Counter(self._plan(out, size, asked_size or constants.WORKERS))
        for lot, replications in (plan | self._for_baselines(out)).items():
            if (count := int(min(math.ceil(replications * per_replication), room))) > 0:
                batch[lot], room = count, room - count
        return batch

    def _for_baselines(self, pending: Mapping[Lot, int]) -> Counter[Lot]:
        """What the designs in ``start`` lack for a fair comparison with the pick, once they have had a first look."""
        evidence, start = self._evidence, self._search.start
        due = min(constants.BASELINE * self._first_look, constants.BASELINE_SHARE * self._room) / max(len(start) / 2, 1)
        rows = [evidence.labels.index(label) for label in start if label in evidence.labels]
        lacking = {
            Lot(evidence.labels[row], case): int(due - count)
            for row in rows
            for case, count in enumerate(evidence.replications[:, row].tolist())
            if count
        }
        return Counter(lacking) - Counter(pending)

    def should_stop(self) -> bool:
        return self._is_settled

    def is_settled(self, placings: Placings) -> bool:
        return self._is_settled

    def confidence(self) -> float | None:
        budget = self._sound_budget(self._answer)
        return None if budget is None else budget.confidence

    def decide(self) -> Placings:
        return self._placings()._replace(confidence=self.confidence(), proven=self._is_certified(self._answer))

    def details(self) -> dict[str, Any]:
        ruled_out, found = self._findings()
        answer, working, labels = self._answer, self._working, self._evidence.labels
        to_miss = 1.0 if answer is None else self._inference.chances_to_miss(np.array([answer])).item()
        is_shown = to_miss <= (1 - self._settings.level) / 2
        hopeful = None if working is None or working == answer else labels[working]
        shared = {"simulated": len(labels), "is_shown": bool(is_shown), "hopeful": hopeful}
        return {"ruled_out": ruled_out, "search": shared | found}

    def warnings(self, placings: Placings) -> list[CodedWarning]:
        if self._settings.confidence is None or self._is_settled:
            return self.own_warnings()
        is_long = self._state.spent >= constants.LONG_SEARCH * self._settings.warmup
        return self.own_warnings() + progress.unmet_warnings(self._state, *self._obstacle(), is_long=is_long)

    @cached_property
    def _is_settled(self) -> bool:
        """The stopping rule."""
        row = self._working
        budget = self._sound_budget(row)
        if budget is None or not budget.allows_stop(self._settings.level, self._growth(row)):
            return False
        return not (self._lacks_certificate(row) or self._unchecked)

    @cached_property
    def _answer(self) -> int | None:
        return self._working if self._is_settled else self._supported

    def _sound_budget(self, row: int | None) -> ErrorBudget | None:
        budget = self._budget(row)
        return None if budget is None or (row is not None and is_unbounded(self._evidence, row)) else budget

    def _growth(self, row: int | None) -> float:
        return 1.0 if row is None else self._evidence.replications[:, row].max() / self._first_look

    def _unproven(self, budget: ErrorBudget) -> float:
        """What a stop charges the working pick for its own claims."""
        charged = budget.weakest(self._growth(self._working)) + budget.unseen
        return 1.0 if self._lacks_certificate(self._working) else charged

    def _is_certified(self, row: int | None) -> bool:
        return self._settings.certify and row is not None and proves_targets(self._settings, self._evidence, row)

    def _lacks_certificate(self, row: int | None) -> bool:
        return self._settings.certify and row is not None and not self._is_certified(row)

    @cached_property
    def _per_replication(self) -> float:
        """What one costs in the selector's unit: 1, unless that counts losses and they are told in runs."""
        tails = [tail for each in self._evidence.leads for tail in each.tails]
        if self._settings.counts_runs or not any(tail.runs.told for tail in tails):
            return 1.0
        return max(sum(tail.count for tail in tails) / sum(tail.replications for tail in tails), 1)

    @cached_property
    def _usual_look(self) -> int:
        """The warm-up, in replications."""
        look = self._settings.warmup
        if self._per_replication > 1:
            look = max(math.ceil(look / self._per_replication), FEWEST_RUNS)
        return 2 * look if self._evidence.sorted else look  # some of each stratum

    @cached_property
    def _first_look(self) -> int:
        """Once a few runs are seen to carry the tail, enough to meet some of those."""
        if self._evidence.sorted or not (found := concentration(self._evidence)):
            return self._usual_look
        return max(self._usual_look, round(constants.RARE_RUNS_IN_LOOK / found.carriers))

    @property
    def _usual_glance(self) -> int:
        look = self._usual_look
        return look if self._evidence.sorted else max(int(constants.GLANCE * look), min(look, FEWEST_RUNS))

    @property
    def _glance(self) -> int:
        """A short look would miss the rare runs."""
        return self._first_look if concentration(self._evidence) else self._usual_glance

    @property
    def _room(self) -> float:
        """The replications that are left of the budget."""
        budget = self._settings.budget
        return np.inf if budget is None else (budget - self._state.spent) / self._per_replication

    def _obstacle(self) -> tuple[Part, Part]:
        """Why the stopping rule does not hold, and what else than the budget to set, if anything."""
        row, remedy = self._working, progress.tolerance_remedy(self._settings)
        budget, half = self._sound_budget(row), (1 - self._settings.level) / 2
        if budget is None:
            return "the pick's measure looks infinite, or too few designs have runs", ""
        if budget.unexplored > half:
            if row is not None and not self._goal.compares_risks:
                return "a cheaper design is not yet ruled out", Message(remedy, " or a larger ", setting("cost_gap"))
            return "a design that would be a better answer is not yet ruled out", remedy
        if row is not None and self._unproven(budget) > half:
            cause = Message(names([self._evidence.labels[row]]), " is not yet shown to meet the targets")
            return progress.rare_obstacle(self._evidence, row) or (cause, remedy)
        return self._unchecked or ("the pick and its rivals together are not yet sure enough", remedy)
