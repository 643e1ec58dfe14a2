"""A selector's arguments, and what follows from them."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .. import validation
from ..aliases import Label
from ..allocation import SOLVERS
from ..errors import InvalidValueError
from ..goals import Goal, Least, Quantity, Target
from ..goals.costs import Price
from ..messages import Message, Phrase, setting
from ..policies import Policy, resolve
from ..policies.strategy import Strategy, strategy_of
from ..risk import RiskMeasure, measures
from ..search import Search
from ..search.first_look import FEWEST_RUNS, first_look, share_at
from ..space import Designs, Prices, Space
from ..space.levels import guarded
from ..space.met import SpaceDesigns
from ..space.scenarios import Scenarios
from ..summary.runs import ENOUGH_RUNS
from .cases import Cases, Condition
from .series import Record, Series, series_for

DEFAULT_WARMUP = {"losses": 100, "runs": 10}  # by unit
FEWEST_LOSSES = 2  # that end a warm-up, however many empty runs it has had
FEWEST_RUNS_IN_BATCH = 6
USUAL_LEVEL = 0.95
QUESTION = (
    "risk",
    "output",
    "goal",
    "tolerance",
    "confidence",
    "rarest",
    "scenarios",
    "weights",
)  # what ``revise`` may change


@dataclass(frozen=True)
class Settings:
    """Fields are the arguments of ``Selector``. Making one validates and normalises each.

    ``conflicts.checked`` refuses those that do not go together.
    """

    designs: Designs = field(compare=False)  # given as the alternatives are
    risk: RiskMeasure | None
    budget: int | None
    policy: Policy
    warmup: int
    batch_size: int | None
    solver: str
    confidence: float | None
    tolerance: float
    certify: bool
    goal: Goal = field(default_factory=Least)
    unit: str = "losses"
    larger_is_better: bool = False
    output: str | None = None
    rarest: float | None = None
    search: Search | None = None
    scenarios: Mapping[str, Mapping[str, Any]] | None = field(default=None, compare=False)
    weights: Mapping[str, float] | None = None
    stratify: bool = False
    futures: Scenarios = field(default_factory=Scenarios)  # those two, and where each scenario keeps its runs

    def __post_init__(self) -> None:
        self._check_kinds()
        goal = Least() if self.goal is None else self.goal
        designs = self._checked_designs(goal)
        vars(self).update(
            risk=None if self.risk is None else measures.checked("risk", self.risk),
            budget=None if self.budget is None else validation.whole("budget", self.budget, 1),
            policy=resolve(self.policy),
            warmup=None if self.warmup is None else validation.whole("warmup", self.warmup, 2),
            batch_size=None if self.batch_size is None else validation.whole(setting("batch_size"), self.batch_size, 1),
            confidence=None if self.confidence is None else validation.fraction("confidence", self.confidence, 0.95),
            tolerance=validation.not_negative("tolerance", self.tolerance),
            certify=validation.flag("certify", self.certify),
            larger_is_better=validation.flag(setting("larger_is_better"), self.larger_is_better),
            output=None if self.output is None else validation.output_name(self.output),
            stratify=validation.flag("stratify", self.stratify),
            rarest=None if self.rarest is None else validation.fraction("rarest", self.rarest, 0.05),
        )
        futures = self.futures.revised(self.scenarios, self.weights)
        vars(self).update(futures=futures, scenarios=futures.inputs, weights=futures.shares)
        vars(self)["goal"], vars(self)["designs"] = _priced(goal, designs)
        if self.warmup is None:
            vars(self)["warmup"] = self._usual_warmup()

    def _usual_warmup(self) -> int:
        if not self.search:  # a design is ruled out in one scenario, and its runs in the others are then wasted
            return FEWEST_RUNS if self.scenarios and self.counts_runs else DEFAULT_WARMUP[self.unit]
        risk = [self.ranked.measure] if self.ranked and self.goal.compares_risks else []
        shares = [*(share_at(each.measure, each.limit) for each in self.targets), *map(share_at, risk)]
        return FEWEST_RUNS if self.counts_runs else first_look(min(shares, default=1), self.budget)

    def _checked_designs(self, goal: Goal) -> Designs:
        given: Any = self.designs
        fewest, most = goal.fewest_alternatives, self._most_alternatives
        if isinstance(given, Space):
            if not self.search:
                raise InvalidValueError(
                    Message("a Space is never listed, so it needs ", Phrase("search=Search()", "--search"), ".")
                )
            return SpaceDesigns.of_space(given)
        if isinstance(given, SpaceDesigns):
            return given
        if isinstance(given, Designs):
            validation.labels(given.labels[:fewest], fewest, most)
            return given
        labels = validation.labels(given, fewest, most)
        return Designs.of(given, labels) if self.search else Designs.of_list(given, labels)

    @property
    def alternatives(self) -> tuple[Label, ...]:
        return self.designs.labels

    @property
    def level(self) -> float:
        """The confidence at which an answer is settled and a rival is ruled out, with or without a stop on it."""
        return self.confidence or USUAL_LEVEL

    @property
    def _most_alternatives(self) -> int:
        return validation.MAX_DESIGNS if self.search else validation.MAX_ALTERNATIVES

    def _check_kinds(self) -> None:
        show = validation.show
        if not isinstance(self.unit, str) or self.unit not in DEFAULT_WARMUP:
            raise InvalidValueError(f"unit must be 'losses' or 'runs', got {show(self.unit)}.")
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            raise InvalidValueError(f"solver must be 'cvxpy' or 'kkt', got {show(self.solver)}.")
        if self.goal is not None and not isinstance(self.goal, Goal):
            raise InvalidValueError(
                f"goal must be Least(), Top(m), Cheapest(costs, ...) or Meets(targets); got {show(self.goal)}."
            )
        if self.search is not None and not isinstance(self.search, Search):
            raise InvalidValueError(f"search must be Search(...) or None, got {show(self.search)}.")

    def check_budget(self) -> None:
        """Refuse a budget that is being set below the warm-up. One that ``add`` has outgrown may stay."""
        if self.budget is not None and self.budget < self.warmup_total:
            each = "one design" if self.search else f"each of {len(self.alternatives):,} alternatives"
            raise InvalidValueError(
                Message(
                    f"a budget of {self.budget:,} is below the warm-up of {self.warmup_total:,} {self.unit}, "
                    f"{self.warmup:,} for {each}{' in each scenario' * bool(self.scenarios)}. Raise ",
                    setting("budget"),
                    " or lower ",
                    setting("warmup"),
                    ".",
                )
            )

    def with_alternative(self, label: Label, cost: float | None, design: Any = None) -> "Settings":
        if isinstance(self.designs, SpaceDesigns):
            raise InvalidValueError("a Space has all of its designs already, and takes runs of any. Nothing was added.")
        labels = validation.labels((*self.alternatives, label), 1, self._most_alternatives)
        if self.search and design is None:
            how = Phrase("design={axis: level}", "--design AXIS=LEVEL,...")
            raise InvalidValueError(Message(f"a search needs the levels of {labels[-1]!r}, as ", how, "."))
        designs = self.designs.plus(labels, design)
        if self.search:
            designs.check_distinct()
        return replace(self, designs=designs, goal=self.goal.adding(labels[-1], cost, design))

    def meeting(self, labels: Iterable[Any]) -> "Settings":
        """With a position for each of these designs of a space. Nothing else changes, so nothing is checked again."""
        changed = copy.copy(self)
        vars(changed)["designs"] = self.designs.meeting(labels)
        return changed

    @cached_property
    def ranked(self) -> Quantity | None:
        """``risk``, of its output."""
        return Quantity(self.output, self.risk, self.larger_is_better) if self.risk else None

    @cached_property
    def targets(self) -> tuple[Target, ...]:
        """Every limit of the goal, however it was spelt."""
        stated = tuple(
            each.where_larger_is_better() if self.larger_is_better and each.output == self.output else each
            for each in self.goal.stated_targets
        )
        return stated + (self.goal.implied_targets(self.ranked, self.tolerance) if self.ranked else ())

    @cached_property
    def cases(self) -> Cases:
        return Cases.of(self.futures, self.targets, has_risk=self.risk is not None)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Each target, in each case in which it must hold."""
        return self.cases.conditions

    @property
    def chooses_replications(self) -> bool:
        """Whether it matters which replications are run, so that counts alone will not do."""
        return self.stratify or self.scenarios is not None

    def model_input(self, label: Label, slot: int) -> Any:
        """What a model is given: a design's levels and a scenario's inputs in one dict or, with neither, the label."""
        design, inputs = self.designs.design_of(label), self.futures.slots[slot].inputs
        if self.designs.axes:
            return guarded(design | dict(inputs))
        return guarded({"design": label, **inputs}) if inputs else label

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        """All that is estimated. The first is the *lead*: the one that a result's ``estimates`` are about."""
        return tuple(dict.fromkeys([*filter(None, [self.ranked]), *(each.quantity for each in self.targets)]))

    @property
    def lead(self) -> Quantity | None:
        """``None`` for TIRO without a measure."""
        return self.quantities[0] if self.quantities else None

    @cached_property
    def judged(self) -> tuple[Quantity, ...]:
        """The quantities that the answer rests on."""
        if self.goal.compares_risks:
            return self.quantities
        return tuple(dict.fromkeys(each.quantity for each in self.targets))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """Those that each tell must give. Empty for unnamed losses."""
        return tuple(dict.fromkeys(each.output for each in self.quantities if each.output is not None))

    @cached_property
    def series(self) -> tuple[Series, ...]:
        """The summaries that the question needs."""
        return series_for(self.quantities) or (Series(self.output, self.larger_is_better),)

    @property
    def own_costs(self) -> Callable[[Any], float] | None:
        """The user's function of costs, if the selection cannot do without it."""
        function = self.goal.cost_function
        return function if isinstance(self.designs, SpaceDesigns) and not isinstance(function, Prices) else None

    @property
    def user_code(self) -> Any:
        """The ``h`` of its measures, if they have one."""
        return next(filter(None, (each.measure.user_code for each in self.quantities)), None)

    @cached_property
    def strategy(self) -> Strategy[Any]:
        return strategy_of(self.policy)

    @property
    def warmup_total(self) -> int:
        return (1 if self.search else len(self.alternatives)) * self.warmup * len(self.cases.slots)

    @cached_property
    def counts_runs(self) -> bool:
        return self.unit == "runs"

    @cached_property
    def fewest_losses(self) -> int:
        """That end a warm-up. A named output may be a class that is absent, where the policy can do without it."""
        return 0 if self.outputs and self.strategy.serves_all_goals else FEWEST_LOSSES

    def spent_on(self, record: Record) -> int:
        """What an alternative has been told, in the unit."""
        return record[0].runs.told if self.counts_runs else max(tail.count for tail in record)

    def is_warm(self, record: Record) -> bool:
        return record[0].count >= self.fewest_losses and self.spent_on(record) >= self.warmup

    def is_warm_for_list(self, record: Record) -> bool:
        fewest = ENOUGH_RUNS if record[0].runs.told else DEFAULT_WARMUP["losses"]
        return self.is_warm(record) and record[0].replications >= fewest

    def check_tell(self, label: Any, scenario: Any) -> None:
        """Refuse an unknown design or scenario, before any losses are read."""
        if not self.designs.unmet([label]):
            self.designs.position(label)
        self.futures.slot(scenario)

    def checked_losses(self, label: Label, losses: Any, correlated: bool) -> validation.Checked:
        """What was told, as an array for each output that can be kept."""
        if self.outputs:
            return validation.named_losses(label, losses, self.outputs, is_run=correlated or self.counts_runs)
        return validation.Checked({None: validation.losses(label, losses)})

    def would_record(self, losses: int, correlated: bool, replication: int | None) -> bool:
        """Whether a tell of so many losses changes anything. An empty run does, if it is counted or numbered."""
        return losses > 0 or self.counts_runs or (correlated and replication is not None)

    def batch_after(self, spent: int) -> int:
        """The size of the batch that follows ``spent`` losses or runs. A policy's own size is in losses."""
        if self.batch_size is None and self.counts_runs:
            return max(FEWEST_RUNS_IN_BATCH, spent // 10)
        return self.batch_size or validation.whole("the policy's batch_size", self.policy.batch_size(spent), 1)

    @property
    def negates_risk(self) -> bool:
        """Whether the lead, in the user's sign, is minus the minimised one."""
        return self.lead is not None and self.lead.sign < 0

    @property
    def measure_name(self) -> str:
        return self.lead.name if self.lead else "tail index"


def _priced(goal: Goal, designs: Designs) -> tuple[Goal, Designs]:
    """The goal as it applies to the designs, and those with its costs."""
    if not isinstance(designs, SpaceDesigns):
        goal = goal.for_alternatives(designs.labels, designs.given_for)
        return goal, designs.priced(goal.known_costs)
    if goal.known_costs:
        raise InvalidValueError(
            "a Space is never listed, so its costs must be Prices(...) or a function of the design."
        )
    return goal, designs.with_price(None if goal.cost_function is None else Price(goal.cost_function))
