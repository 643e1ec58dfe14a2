"""What a policy is given."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, Phrase
from ..risk.measures import RiskMeasure
from ..summary.view import Tail, summary_of

T = TypeVar("T")

EXAMPLE_RISK = Phrase("risk=VaR(0.999)", "--risk var:0.999")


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
        self._memo = evidence._memo  # noqa: SLF001 (this module's own class)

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
