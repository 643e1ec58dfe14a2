"""A selector's arguments, validated together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .. import checks
from ..aliases import Label
from ..allocation import SOLVERS
from ..errors import InvalidValueError
from ..messages import Message, Phrase, setting
from ..policies import Policy, resolve
from ..policies.strategy import Strategy, strategy_of
from ..risk import RiskMeasure
from ..risk.confidence_sequences import is_certifiable
from ..risk.measures import MEASURES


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

    def __post_init__(self) -> None:
        confidence = self.confidence
        clean = {
            "alternatives": checks.labels(self.alternatives),
            "budget": None if self.budget is None else checks.whole("budget", self.budget, 1),
            "policy": resolve(self.policy),
            "warmup": checks.whole("warmup", self.warmup, 2),
            "batch_size": None if self.batch_size is None else checks.whole(setting("batch_size"), self.batch_size, 1),
            "confidence": None if confidence is None else checks.fraction("confidence", confidence, 0.95),
            "tolerance": checks.real("tolerance", self.tolerance),
            "certify": checks.flag("certify", self.certify),
        }
        for name, value in clean.items():
            object.__setattr__(self, name, value)
        if self.risk is not None and not isinstance(self.risk, tuple(MEASURES.values())):
            raise InvalidValueError(
                "risk must be TailProbability(threshold), ExpectedExcess(threshold), VaR(level) or "
                f"CVaR(level); got {checks.show(self.risk)}."
            )
        self.policy.check(self.risk)
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            raise InvalidValueError(f"solver must be 'cvxpy' or 'kkt', got {checks.show(self.solver)}.")
        if self.budget is not None and self.budget < self.warmup_total:
            raise InvalidValueError(
                Message(
                    f"a budget of {self.budget:,} is below the warm-up of {len(self.alternatives):,} × "
                    f"{self.warmup:,} = {self.warmup_total:,} losses. Raise ",
                    setting("budget"),
                    " or lower ",
                    setting("warmup"),
                    ".",
                )
            )
        self._check_stopping()

    def _check_stopping(self) -> None:
        if self.tolerance < 0:
            raise InvalidValueError(f"tolerance must not be negative, got {self.tolerance:g}.")
        if self.certify:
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

    @cached_property
    def strategy(self) -> Strategy[Any]:
        return strategy_of(self.policy)

    @property
    def warmup_total(self) -> int:
        return len(self.alternatives) * self.warmup

    def batch_after(self, samples: int) -> int:
        """The size of the batch that follows ``samples`` losses."""
        return self.batch_size or checks.whole("the policy's batch_size", self.policy.batch_size(samples), 1)
