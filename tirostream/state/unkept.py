"""The outputs that no question named and that could not be kept: for which alternatives, and why.

What is left of such an output would be a biased part of it, so no later question may use it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..messages import CodedWarning, Message, names
from ..messages.text import name_some

MAX_NAMES = 100  # a model may make up a new name in every run
CAUSES_SHOWN = 5
ONE_TOO_MANY = f"came after the {validation.MAX_OUTPUTS} outputs that are kept at most"


@dataclass(frozen=True)
class Unkept:
    """Immutable. ``causes`` has, by output and position, the first reason why values were dropped."""

    causes: Mapping[str, Mapping[int, str]] = field(default_factory=dict)

    @property
    def is_full(self) -> bool:
        """Whether a new name would go unnoted. No new output may then be kept, since its gaps would be unknown."""
        return len(self.causes) >= MAX_NAMES

    def plus(self, position: int, found: Mapping[str, str], kept: Collection[str | None]) -> "Unkept":
        """With the causes ``found`` in a tell. Those of the outputs that are ``kept`` in part are always noted."""
        if not found:
            return self
        causes = dict(self.causes)
        for name, cause in found.items():
            earlier = causes.get(name, {})
            if position not in earlier and (earlier or name in kept or len(causes) < MAX_NAMES):
                causes[name] = {**earlier, position: cause}
        return Unkept(causes)

    def check(self, output: str | None, positions: Iterable[int], labels: Sequence[Label]) -> None:
        """Refuse a question that needs this output of these alternatives."""
        causes = self.causes.get(output or "", {})
        if lacking := [position for position in positions if position in causes]:
            raise InvalidValueError(
                Message(
                    f"the output {output!r} was not kept for ",
                    names(labels[position] for position in lacking),
                    f", since it {causes[lacking[0]]}. To ask about it, start again with a question that names it, "
                    "and a model that gives it as finite numbers.",
                )
            )

    def warnings(self, labels: Sequence[Label]) -> list[CodedWarning]:
        if not self.causes:
            return []
        by_cause: dict[str, list[str]] = {}
        for name, causes in sorted(self.causes.items()):
            by_cause.setdefault(causes[min(causes)], []).append(name)
        reasons = [f"{name_some(outputs)} {cause}" for cause, outputs in by_cause.items()]
        listed = "; ".join(reasons[:CAUSES_SHOWN]) + "; and others" * (len(reasons) > CAUSES_SHOWN)
        positions = sorted({position for causes in self.causes.values() for position in causes})
        sentence = (
            f"Some outputs that the question does not name were not kept: {listed}. "
            "The answer does not depend on them, but a later question cannot use them."
        )
        return [CodedWarning("unkept-output", sentence, alternatives=[labels[position] for position in positions])]

    def saved(self) -> list[Any]:
        """As JSON, for ``restored``."""
        return [[name, sorted(causes.items())] for name, causes in sorted(self.causes.items())]

    @classmethod
    def restored(cls, tree: Any, count: int) -> "Unkept":
        position = range(count).index
        causes = {validation.output_name(name): {position(at): str(why) for at, why in pairs} for name, pairs in tree}
        if not all(causes.values()):
            raise ValueError("inconsistent unkept outputs")
        return cls(causes)
