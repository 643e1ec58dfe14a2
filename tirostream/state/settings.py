"""A selector's arguments, and what follows from them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from .. import validation
from ..aliases import Label
from ..allocation import SOLVERS
from ..errors import InvalidValueError
from ..goals import Goal, Least, Quantity, Target
from ..messages import Message, Phrase, setting
from ..policies import Policy, resolve
from ..policies.strategy import Strategy, strategy_of
from ..risk import RiskMeasure, measures
from ..search import Search
from ..search.first_look import FEWEST_RUNS, first_look, share_at
from ..space import Designs
from ..summary.runs import ENOUGH_RUNS
from .series import Record, Series, series_for

DEFAULT_WARMUP = {"losses": 100, "runs": 10}  # by unit
FEWEST_LOSSES = 2  # that end a warm-up, however many empty runs it has had
FEWEST_RUNS_IN_BATCH = 6
USUAL_LEVEL = 0.95
QUESTION = ("risk", "output", "goal", "tolerance", "confidence", "rarest")  # what ``revise`` may change


class Condition(NamedTuple):
    """A target in one case."""

    place: int  # among the targets
    target: Target
    case: int = 0

    @property
    def output(self) -> str | None:
        return self.target.output

    @property
    def name(self) -> str:
        return self.target.quantity.name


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
            rarest=None if self.rarest is None else validation.fraction("rarest", self.rarest, 0.05),
        )
        goal = goal.for_alternatives(designs.labels, designs.given_for)
        vars(self).update(goal=goal, designs=designs.priced(goal.known_costs))
        if self.warmup is None:
            vars(self)["warmup"] = self._usual_warmup()

    def _usual_warmup(self) -> int:
        if not self.search:
            return DEFAULT_WARMUP[self.unit]
        risk = [self.ranked.measure] if self.ranked and self.goal.compares_risks else []
        shares = [*(share_at(each.measure, each.limit) for each in self.targets), *map(share_at, risk)]
        return FEWEST_RUNS if self.counts_runs else first_look(min(shares, default=1), self.budget)

    def _checked_designs(self, goal: Goal) -> Designs:
        given: Any = self.designs
        fewest, most = goal.fewest_alternatives, self._most_alternatives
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
                    f"{self.warmup:,} for {each}. Raise ",
                    setting("budget"),
                    " or lower ",
                    setting("warmup"),
                    ".",
                )
            )

    def with_alternative(self, label: Label, cost: float | None, design: Any = None) -> "Settings":
        labels = validation.labels((*self.alternatives, label), 1, self._most_alternatives)
        if self.search and design is None:
            how = Phrase("design={axis: level}", "--design AXIS=LEVEL,...")
            raise InvalidValueError(Message(f"a search needs the levels of {labels[-1]!r}, as ", how, "."))
        designs = self.designs.plus(labels, design)
        if self.search:
            designs.check_distinct()
        return replace(self, designs=designs, goal=self.goal.adding(labels[-1], cost, design))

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
    def conditions(self) -> tuple[Condition, ...]:
        """Each target, in each case in which it must hold."""
        return tuple(Condition(index, target) for index, target in enumerate(self.targets))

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
    def user_code(self) -> Any:
        """The ``h`` of its measures, if they have one."""
        return next(filter(None, (each.measure.user_code for each in self.quantities)), None)

    @cached_property
    def strategy(self) -> Strategy[Any]:
        return strategy_of(self.policy)

    @property
    def warmup_total(self) -> int:
        return self.warmup if self.search else len(self.alternatives) * self.warmup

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
