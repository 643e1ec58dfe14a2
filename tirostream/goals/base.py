"""What a goal must say: the answer, and the comparisons that could overturn it.

The allocation, the confidence, the stop and the certificate all follow from those, so a goal has no statistics of its
own. Its methods are the library's, and no part of the public interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, Self

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages import Message, setting
from .claims import Answer, Beliefs, Comparisons
from .target import Quantity, Target

_APART = ("targets", "costs")


class Goal(ABC):
    """The type of ``Least``, ``Top``, ``Cheapest`` and ``Meets``."""

    name: ClassVar[str]  # in files
    compares_risks: ClassVar[bool] = True  # its answer rests on comparisons between the alternatives' risks
    fewest_alternatives: ClassVar[int] = 2

    @abstractmethod
    def answer(self, beliefs: Beliefs) -> Answer:
        """The answer, if the estimates were the truth."""

    @abstractmethod
    def comparisons(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        """Claims that together make the answer right."""

    def tie_breaks(self, answer: Answer, beliefs: Beliefs, tolerance: float) -> list[Comparisons]:
        """Claims about risks that would choose among answers that are all right."""
        return []

    @abstractmethod
    def membership(self, answer: Answer, beliefs: Beliefs) -> Floats:
        """For each of ``answer.rest``, the probability that it belongs to the true answer, erring high."""

    @property
    def needs_risk(self) -> bool:
        return self.compares_risks

    @property
    def stated_targets(self) -> tuple[Target, ...]:
        """Those that it was given as ``Target`` objects."""
        return getattr(self, "targets", ())

    def implied_targets(self, risk: Quantity, tolerance: float) -> tuple[Target, ...]:
        """Those that its other arguments spell."""
        return ()

    @property
    def known_costs(self) -> Mapping[Label, float]:
        """Empty for a goal without costs, or while they are a function."""
        return {}

    @property
    def cost_function(self) -> Callable[[Any], float] | None:
        return None

    def is_open_among(self, count: int) -> bool:
        """Whether there is a ranking to decide, if only so many alternatives can be judged."""
        return count > 1

    def undercut(self, cost: Floats) -> Floats:
        """What a pick must cost for a safe alternative of this cost to make it wrong: more than this."""
        return cost

    def for_alternatives(self, labels: Sequence[Label], design_of: Callable[[Label], Any]) -> Self:
        """The goal as it applies to these. Raises ``InvalidValueError`` if it makes no sense for them."""
        return self

    def adding(self, label: Label, cost: float | None, design: Any) -> Self:
        """The goal with one more alternative."""
        if cost is not None:
            raise InvalidValueError(
                Message(setting("cost"), " is only for the goal Cheapest, or Least with costs; nothing was added.")
            )
        return self

    def described(self) -> dict[str, Any]:
        """Its name and arguments, for a result. That lists the targets and the costs apart."""
        arguments = {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        return {"name": self.name, **{name: value for name, value in arguments.items() if name not in _APART}}

    def saved(self, labels: Sequence[Label]) -> dict[str, Any]:
        """As JSON, for ``restored``."""
        targets = [each.saved() for each in self.stated_targets]
        return self.described() | ({"targets": targets} if targets else {})

    @classmethod
    def restored(cls, tree: Any, labels: Sequence[Label], h: Any, costs: Callable[[Any], float] | None = None) -> Self:
        """``h`` and ``costs`` are the user's code."""
        arguments = {name: value for name, value in tree.items() if name != "name"}
        if "targets" in arguments:
            arguments["targets"] = [Target.restored(each, h) for each in arguments["targets"]]
        return cls(**arguments)
