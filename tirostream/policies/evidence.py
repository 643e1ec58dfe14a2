"""What a policy is given."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..goals import Goal, Least
from ..messages import Message, Phrase
from ..risk.measures import RiskMeasure
from ..summary.view import Tail, summary_of

T = TypeVar("T")

EXAMPLE_RISK = Phrase("risk=VaR(0.999)", "--risk var:0.999")


class Aim(NamedTuple):
    """The settings that the library's own policies read, and that ``Evidence`` does not show."""

    goal: Goal = Least()
    tolerance: float = 0.0
    confidence: float | None = None
    counts_runs: bool = False
    warmup: int = 100
    negates_risk: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """What has been told so far. Sequences are in the order of ``labels``."""

    labels: tuple[Label, ...]
    tails: tuple[Tail, ...]
    risk: RiskMeasure | None
    budget: int | None
    solver: str
    memory: Mapping[str, float]
    """What the policy's ``advance`` last returned."""
    _memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    _aim: Aim = field(default_factory=Aim, repr=False)

    @cached_property
    def counts(self) -> Floats:
        """The number of losses of each alternative."""
        counts = np.array([tail.count for tail in self.tails], dtype=np.float64)
        counts.flags.writeable = False
        return counts

    @cached_property
    def samples(self) -> int:
        """The number of losses in all."""
        return sum(tail.count for tail in self.tails)


class Context:
    """The evidence as the library itself works with it: whole summaries, and one memo for all that is fitted."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.labels, self.risk, self.budget = evidence.labels, evidence.risk, evidence.budget
        self.solver, self.memory = evidence.solver, evidence.memory
        self.counts, self.samples = evidence.counts, evidence.samples
        self.tails = tuple(map(summary_of, evidence.tails))
        self._memo, aim = evidence._memo, evidence._aim  # noqa: SLF001 (this module's own class)
        self.tolerance, self.confidence, self.counts_runs = aim.tolerance, aim.confidence, aim.counts_runs
        self.goal, self._aim = aim.goal, aim

    @cached_property
    def spent(self) -> Floats:
        """What each alternative has been told, in the unit that the budget counts: losses or runs."""
        return np.array([tail.runs.told for tail in self.tails], np.float64) if self.counts_runs else self.counts

    @property
    def growth(self) -> float:
        """How many times the warm-up has been spent."""
        return float(self.spent.mean()) / self._aim.warmup

    def shown(self, risk: float) -> float:
        """A risk in the user's sign, for a message or a result."""
        return 0.0 - risk if self._aim.negates_risk else risk

    @property
    def measure(self) -> RiskMeasure:
        if self.risk is None:
            raise InvalidValueError(Message("this policy needs a risk measure, such as ", EXAMPLE_RISK, "."))
        return self.risk

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Remember something derived from this evidence, so that ask, done and result share one fit."""
        if key not in self._memo:
            self._memo[key] = compute()
        value: T = self._memo[key]
        return value

    def by_label(self, values: Floats) -> dict[Label, float]:
        return dict(zip(self.labels, values.tolist(), strict=True))
