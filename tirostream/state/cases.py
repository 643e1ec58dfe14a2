"""The *cases* of a question: what a design must hold in. Each is one scenario, or the mixture of all."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InvalidValueError
from ..goals import Target
from ..messages.text import name_some
from ..space.scenarios import MAX_SCENARIOS, Scenarios
from ..validation import show


class Case(NamedTuple):
    name: str | None  # of its one scenario
    slots: tuple[int, ...]
    weights: tuple[float, ...] = (1.0,)


class Condition(NamedTuple):
    """A target in one case."""

    place: int  # among the targets
    target: Target
    case: int
    name: str

    @property
    def output(self) -> str | None:
        return self.target.output


class Cases(NamedTuple):
    each: tuple[Case, ...]
    general: int  # how many of them, the first, the risk is about, and any target that names no scenario
    conditions: tuple[Condition, ...]

    @classmethod
    def of(cls, scenarios: Scenarios, targets: Sequence[Target], *, has_risk: bool) -> "Cases":
        """A scenario that nothing is asked about is no case, and is never run."""
        alone = {name: Case(name, (slot,)) for name, slot in scenarios.by_name.items()}
        general = _general(scenarios) if has_risk or not all(each.scenarios for each in targets) else []
        named = [name for each in targets for name in each.scenarios]
        if unknown := [name for name in named if name not in alone]:
            remedy = f"Use {name_some(list(alone), MAX_SCENARIOS)}." if alone else "Give the selector its scenarios."
            raise InvalidValueError(f"a target names the unknown scenario {show(unknown[0])}. {remedy}")
        cases = list(dict.fromkeys([*general, *map(alone.__getitem__, named)])) or _general(scenarios)
        conditions = [
            Condition(place, target, cases.index(case), target.quantity.name + f" in {case.name!r}" * bool(case.name))
            for place, target in enumerate(targets)
            for case in [alone[name] for name in target.scenarios] or general
        ]
        return cls(tuple(cases), len(general) or len(cases), tuple(conditions))

    @property
    def slots(self) -> list[int]:
        """Those that are run."""
        return list(dict.fromkeys(slot for case in self.each for slot in case.slots))


def _general(scenarios: Scenarios) -> list[Case]:
    if scenarios.weights is None:
        return [Case(scenarios.slots[slot].name, (slot,)) for slot in scenarios.asked]
    slots, weights = zip(
        *(each for each in zip(scenarios.asked, scenarios.weights, strict=True) if each[1]), strict=True
    )
    return [Case(None, slots, weights)]
