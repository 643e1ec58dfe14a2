"""What a measure must say about itself.

Only ``standard`` is public. A class with these members works in every goal, target, file and report, judged by the
losses alone. The tail models are optional, and have a case for each measure whose ``is_tail`` is true.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar

from ...aliases import Floats
from ...summary.tail import TailSummary, Tally
from ...summary.view import Tail
from ..averages import Averages
from ..uncertain import Uncertain


class RiskMeasure(ABC):
    """The type of the measures. Less is better."""

    key: ClassVar[str]  # its name in files and on the command line
    is_tail: ClassVar[bool] = True  # it is about the largest losses, so a tail model can sharpen it
    is_average: ClassVar[bool] = False  # it averages the sizes of losses, so one unseen loss can move it any distance
    is_signed: ClassVar[bool] = True  # it is on the scale of the losses, and changes sign with them
    span: ClassVar[tuple[float, float]] = (-math.inf, math.inf)  # the values that it can take

    @abstractmethod
    def standard(self, tail: Tail) -> float:
        """The paper's standard estimator: the measure of the losses as they were observed."""

    @abstractmethod
    def share(self, tail: TailSummary) -> float:
        """The share of the losses that it is about."""

    @abstractmethod
    def uncertain(self, averages: Averages) -> Uncertain:
        """What the losses alone say of its true value."""

    @abstractmethod
    def described(self, larger_is_better: bool) -> str:
        """Its name in a result."""

    def meaning(self, larger_is_better: bool) -> str | None:
        """Everyday words for it, where its name is a term of the trade."""
        return None

    def mirrored(self) -> "RiskMeasure":
        """The measure of the negated values that asks the same about the low tail."""
        return self

    def check_mirrored(self, values: Floats) -> None:  # noqa: B027 (most measures take any value)
        """Refuse values that ``mirrored`` would fail on, while they still have the user's sign."""

    @property
    def tallied_above(self) -> float:
        """Losses up to here leave its tally alone."""
        return math.inf

    def tally(self, losses: Floats, weights: Floats | None = None) -> Tally | None:
        """The exact sums that it needs kept of these losses. A weight says how many times a loss counts."""
        return None

    @property
    def user_code(self) -> Callable[[Any], Any] | None:
        """The part of it that a file cannot hold."""
        return None

    def saved(self) -> dict[str, Any]:
        """As JSON, for ``restored``."""
        given = [getattr(self, each.name) for each in fields(self)]  # type: ignore[arg-type]
        return {"name": self.key, "parameter": given[0] if given else None, "h": self.user_code is not None}

    def __str__(self) -> str:
        return self.described(False)
