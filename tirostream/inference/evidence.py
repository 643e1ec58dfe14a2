"""What has been told, with the question that is asked of it. All inference starts here."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..aliases import Floats, Ints, Label
from ..errors import InvalidValueError
from ..goals import Goal, Least
from ..goals.target import Limit
from ..messages import Message, Phrase
from ..risk.measures import RiskMeasure
from ..summary.runs import ENOUGH_RUNS
from ..summary.tail import TailSummary
from ..summary.view import Tail, summary_of

T = TypeVar("T")

MOST_WITH_INTERVALS = 200  # designs of a search
BEST_KNOWN = 32  # those with the most runs, which have intervals even beyond that
EXAMPLE_RISK = Phrase("risk=VaR(0.999)", "--risk var:0.999")


class Measured(NamedTuple):
    """A measure, and each alternative's summary of the output that it is about."""

    measure: RiskMeasure
    tails: tuple[TailSummary, ...]
    case: int = 0  # which of the scenarios that must all hold

    def value(self, row: int) -> float:
        """As observed."""
        return self.measure.standard(Tail(self.tails[row]))


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """What has been told so far. Sequences are in the order of ``labels``.

    A policy of your own reads ``labels``, ``tails``, ``counts``, ``samples``, ``risk``, ``budget``, ``solver`` and
    ``memory``. The other members are the library's: the question, the whole summaries, and what was fitted to them.
    """

    labels: tuple[Label, ...]
    tails: tuple[Tail, ...]
    risk: RiskMeasure | None
    budget: int | None
    solver: str
    memory: Mapping[str, float]
    """What the policy's ``advance`` last returned."""
    _memo: dict[Hashable, Any] = field(default_factory=dict)
    _: KW_ONLY
    goal: Goal = Least()  # noqa: RUF009 (it is immutable)
    costs: Floats = field(default_factory=lambda: np.empty(0))  # all 0 if the goal has none
    leads: tuple[Measured, ...] = ()  # ``risk`` in each case
    risk_cases: int = 1  # how many of those, the first, the goal compares. ``tails`` then has each design's worst
    told: Floats | None = None  # what is spent on each, if that is more than ``tails`` hold
    targets: tuple[Measured, ...] = ()
    limits: tuple[Limit, ...] = ()  # one for each target
    ranks_by_risk: bool = True  # or else ``risk`` is the measure of the first target
    tolerance: float = 0.0
    confidence: float | None = None
    rarest: float | None = None
    judges_averages: bool = False
    counts_runs: bool = False
    warmup: int = 100
    negates_risk: bool = False
    searches: bool = False
    is_composite: bool = False  # there are scenarios or strata
    sorted: int = 0  # the replication numbers that are in strata

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        if "costs" not in pickled:  # releases up to 1.2 had no cases, and their fits are of other classes
            leads = () if self.risk is None else (Measured(self.risk, self.summaries),)
            vars(self).update(costs=np.zeros(len(self.labels)), leads=leads, _memo={})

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

    @cached_property
    def summaries(self) -> tuple[TailSummary, ...]:
        """The whole of what each of ``tails`` shows a part of."""
        return tuple(map(summary_of, self.tails))

    def about(self, measured: Measured) -> "Evidence":
        """The evidence on another measure or output of the same alternatives."""
        if measured[:2] == (self.risk, self.summaries) and len(self.leads) < 2:
            return self
        tails = tuple(map(Tail, measured.tails))
        return replace(self, tails=tails, risk=measured.measure, leads=(measured,), risk_cases=1, _memo={})

    @cached_property
    def is_model_free(self) -> bool:
        """Whether no tail is fitted: not for a mean, an output that is absent, scenarios, or a search's few runs."""
        return self.risk is not None and (
            self.searches or self.is_composite or not self.risk.is_tail or self.counts.min() < 2
        )

    @cached_property
    def lacks_runs(self) -> bool:
        """Whether some alternative has too few runs to base a claim on."""
        if self.searches or self.is_composite:
            return False
        if self.ranks_by_risk and not self.is_model_free:
            return any(tail.lacks_runs for tail in self.summaries)
        return any(0 < tail.runs.told < ENOUGH_RUNS for tail in self.summaries)

    @cached_property
    def spent(self) -> Floats:
        """What each alternative has been told, in the unit that the budget counts: losses or runs."""
        if self.told is not None:
            return self.told
        return np.array([tail.runs.told for tail in self.summaries], np.float64) if self.counts_runs else self.counts

    @cached_property
    def replications(self) -> Floats:
        """(case, alternative): how many independent ones each has had."""
        found = [[tail.replications for tail in each.tails] for each in self.leads]
        return np.reshape(found, (len(self.leads), len(self.labels)))

    @cached_property
    def well_known(self) -> Ints:
        """The rows that get intervals. Where a search has simulated very many, most were only a step on the way."""
        if not self.searches or len(self.labels) <= MOST_WITH_INTERVALS:
            return np.arange(len(self.labels))
        return np.argsort(-self.replications.sum(axis=0), kind="stable")[:BEST_KNOWN]

    @property
    def growth(self) -> float:
        """How many times the warm-up has been spent."""
        return float(self.spent.mean()) / self.warmup

    def shown(self, risk: float) -> float:
        """A risk in the user's sign, for a message or a result."""
        return 0.0 - risk if self.negates_risk else risk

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

    def __repr__(self) -> str:
        shown = ("labels", "tails", "risk", "budget", "solver", "memory")
        return f"Evidence({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"
