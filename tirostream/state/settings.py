"""A selector's arguments, validated together."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .. import validation
from ..aliases import Floats, Label
from ..allocation import SOLVERS
from ..errors import InvalidValueError
from ..goals import GOALS, Cheapest, Goal, Least
from ..messages import Message, Phrase, setting
from ..policies import Policy, resolve
from ..policies.strategy import Strategy, strategy_of
from ..risk import LevelMeasure, RiskMeasure
from ..risk.confidence_sequences import is_certifiable
from ..risk.measures import MEASURES
from ..summary.tail import TailSummary

DEFAULT_WARMUP = {"losses": 100, "runs": 10}  # by unit
FEWEST_LOSSES = 2  # that end a warm-up, however many empty runs it has had
FEWEST_RUNS_IN_BATCH = 6


@dataclass(frozen=True)
class Settings:
    """Fields are named as the arguments of ``Selector``. Making one validates and normalises them."""

    alternatives: tuple[Label, ...]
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

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str) or self.unit not in DEFAULT_WARMUP:
            raise InvalidValueError(f"unit must be 'losses' or 'runs', got {validation.show(self.unit)}.")
        confidence = self.confidence
        clean = {
            "alternatives": validation.labels(self.alternatives),
            "budget": None if self.budget is None else validation.whole("budget", self.budget, 1),
            "goal": Least() if self.goal is None else self.goal,
            "policy": resolve(self.policy),
            "warmup": DEFAULT_WARMUP[self.unit] if self.warmup is None else validation.whole("warmup", self.warmup, 2),
            "batch_size": None
            if self.batch_size is None
            else validation.whole(setting("batch_size"), self.batch_size, 1),
            "confidence": None if confidence is None else validation.fraction("confidence", confidence, 0.95),
            "tolerance": validation.real("tolerance", self.tolerance),
            "certify": validation.flag("certify", self.certify),
            "larger_is_better": validation.flag(setting("larger_is_better"), self.larger_is_better),
        }
        for name, value in clean.items():
            object.__setattr__(self, name, value)
        if self.risk is not None and not isinstance(self.risk, tuple(MEASURES.values())):
            raise InvalidValueError(
                "risk must be TailProbability(threshold), ExpectedExcess(threshold), VaR(level) or "
                f"CVaR(level); got {validation.show(self.risk)}."
            )
        self.policy.check(self.minimised_risk)
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            raise InvalidValueError(f"solver must be 'cvxpy' or 'kkt', got {validation.show(self.solver)}.")
        self._check_goal()
        self._check_stopping()

    def check_budget(self) -> None:
        """Refuse a budget that is being set below the warm-up. One that ``add`` has outgrown may stay."""
        if self.budget is not None and self.budget < self.warmup_total:
            raise InvalidValueError(
                Message(
                    f"a budget of {self.budget:,} is below the warm-up of {self.warmup_total:,} {self.unit}, "
                    f"{self.warmup:,} for each of {len(self.alternatives):,} alternatives. Raise ",
                    setting("budget"),
                    " or lower ",
                    setting("warmup"),
                    ".",
                )
            )

    def _check_goal(self) -> None:
        if not isinstance(self.goal, tuple(GOALS.values())):
            raise InvalidValueError(
                "goal must be Least(), Least(max_mean=x), Top(m) or Cheapest(costs, limit); "
                f"got {validation.show(self.goal)}."
            )
        if self.goal != Least() and not self.strategy.serves_all_goals:
            raise InvalidValueError(
                Message(
                    f"the {self.policy.name} policy can only look for the least risk. For this goal, use ",
                    setting("policy", "pooled"),
                    " or ",
                    setting("policy", "equal"),
                    ".",
                )
            )
        self.goal.check(self.alternatives, self.risk, self.measure_name)
        if self.certify and self.goal.needs_means:
            raise InvalidValueError(
                Message(
                    setting("certify", True),
                    " cannot prove a bound on the mean, since one unseen loss can be of any size. Use ",
                    setting("confidence"),
                    " alone, or leave out ",
                    setting("max_mean"),
                    ".",
                )
            )

    def _check_stopping(self) -> None:
        if self.tolerance < 0:
            raise InvalidValueError(f"tolerance must not be negative, got {self.tolerance:g}.")
        if self.certify:
            if self.counts_runs:
                raise InvalidValueError(
                    Message(
                        setting("certify", True),
                        " holds for independent losses only, so ",
                        setting("unit", "runs"),
                        " is refused. Tell one loss from each run, such as its worst, or use confidence without "
                        "certify.",
                    )
                )
            if not is_certifiable(self.risk):
                raise InvalidValueError(
                    Message(
                        setting("certify", True),
                        " needs ",
                        Phrase("TailProbability or VaR", "a prob: or var: risk"),
                        f", got {self.risk!r}. A mean over the tail has "
                        "no distribution-free upper bound, since one unseen loss can be of any size.",
                    )
                )
            if self.confidence is None:
                raise InvalidValueError(
                    Message(
                        setting("certify", True),
                        " needs the level to certify at, such as ",
                        setting("confidence", 0.95),
                        ".",
                    )
                )
        elif self.confidence is not None and not self.strategy.has_model:
            raise InvalidValueError(
                Message(
                    f"the {self.policy.name} policy has no model to take a confidence from. Use ",
                    setting("policy", "pooled"),
                    ", or ",
                    setting("certify", True),
                    ".",
                )
            )

    def with_alternative(self, label: Label, cost: float | None) -> "Settings":
        labels = validation.labels((*self.alternatives, label))
        return replace(self, alternatives=labels, goal=self.goal.adding(labels[-1], cost))

    def among(self, labels: tuple[Label, ...]) -> "Settings":
        """The same question about some of the alternatives."""
        goal = self.goal
        if isinstance(goal, Cheapest):
            goal = replace(goal, costs={label: goal.costs[label] for label in labels})
        return replace(self, alternatives=labels, goal=goal)

    @cached_property
    def strategy(self) -> Strategy[Any]:
        return strategy_of(self.policy)

    @property
    def warmup_total(self) -> int:
        return len(self.alternatives) * self.warmup

    @cached_property
    def counts_runs(self) -> bool:
        return self.unit == "runs"

    def spent_on(self, tail: TailSummary) -> int:
        """What an alternative has been told, in the unit."""
        return tail.runs.told if self.counts_runs else tail.count

    def is_warm(self, tail: TailSummary) -> bool:
        return tail.count >= FEWEST_LOSSES and self.spent_on(tail) >= self.warmup

    def batch_after(self, spent: int) -> int:
        """The size of the batch that follows ``spent`` losses or runs. A policy's own size is in losses."""
        if self.batch_size is None and self.counts_runs:
            return max(FEWEST_RUNS_IN_BATCH, spent // 10)
        return self.batch_size or validation.whole("the policy's batch_size", self.policy.batch_size(spent), 1)

    @cached_property
    def minimised_risk(self) -> RiskMeasure | None:
        """The measure of the summaries, which with ``larger_is_better`` hold the negated values."""
        return self.risk.mirrored() if self.risk and self.larger_is_better else self.risk

    @cached_property
    def minimised_goal(self) -> Goal:
        return self.goal.mirrored(risks=self.negates_risk) if self.larger_is_better else self.goal

    def goal_fields(self) -> dict[str, Any]:
        """The goal's name and arguments."""
        return {"name": self.goal.name, **vars(self.goal)}

    @property
    def negates_risk(self) -> bool:
        """Whether the user's risk is minus the minimised one. A probability or a shortfall keeps its sign."""
        return self.larger_is_better and isinstance(self.risk, LevelMeasure)

    @property
    def measure_name(self) -> str:
        return self.risk.described(self.larger_is_better) if self.risk else "tail index"

    def extended(
        self, tail: TailSummary, losses: Floats, *, correlated: bool = False, replication: int | None = None
    ) -> TailSummary:
        """A summary with more losses, which are finite and in the user's sign."""
        if correlated and self.certify:
            raise InvalidValueError(
                Message(
                    setting("certify", True),
                    " holds for independent losses only, so ",
                    setting("correlated", True),
                    " is refused; nothing was recorded. Tell one loss from each run, such as its worst, or use "
                    "confidence without certify.",
                )
            )
        if self.risk and self.larger_is_better:
            self.risk.check_mirrored(losses)
        losses, correlated = -losses if self.larger_is_better else losses, correlated or self.counts_runs
        tally = self.minimised_risk.tally(losses) if self.minimised_risk else None
        return tail.plus(losses, tally, correlated=correlated, replication=replication)
