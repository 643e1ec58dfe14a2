"""What the user cannot choose: the futures that a design must hold in, or the kinds of replication that it meets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .. import validation
from ..errors import InvalidValueError
from ..messages import Message, setting
from ..messages.text import name_some
from ..validation import show
from .levels import native, restored_level, saved_level

MAX_SCENARIOS = 32
MAX_SLOTS = 256  # scenarios that one selection has had, over all of its revisions
MAX_NAME_LENGTH = 200
WEIGHTS_MAY_BE_OFF = 0.02  # in their sum, as when three shares are each written 0.33
_EXAMPLE = "{'usual': {}, 'winter': {'demand': 1.2}}"


class Scenario(NamedTuple):
    name: str | None  # ``None`` for what is told with no scenario
    inputs: Mapping[str, Any]

    def has_inputs_of(self, other: "Scenario") -> bool:
        return _saved_inputs(self.inputs) == _saved_inputs(other.inputs)


NO_SCENARIO = Scenario(None, {})


@dataclass(frozen=True)
class Scenarios:
    """Each scenario keeps its runs in a *slot*. One that a revision drops keeps its slot, and may come back."""

    slots: tuple[Scenario, ...] = (NO_SCENARIO,)
    asked: tuple[int, ...] = (0,)  # the slots of the present question, in the user's order
    weights: tuple[float, ...] | None = None  # one for each of those, if the question is about their mixture

    def revised(self, scenarios: Any, weights: Any) -> "Scenarios":
        """For these arguments of ``Selector``. Runs stay with their inputs, and with their name where it stays too."""
        wanted, slots = _checked_scenarios(scenarios), list(self.slots)
        found = {each.name: _slot_of(each, slots) for each in wanted}
        for each in wanted:
            if found[each.name] is None:
                free = (at for at, old in enumerate(slots) if at not in found.values() and old.has_inputs_of(each))
                found[each.name] = slot = next(free, len(slots))
                slots[slot : slot + 1] = [each]
        if len(slots) > MAX_SLOTS:
            raise InvalidValueError(f"a selection keeps the runs of at most {MAX_SLOTS} scenarios. Start a new one.")
        asked = tuple(slot for slot in found.values() if slot is not None)
        for slot, each in zip(asked, wanted, strict=True):
            slots[slot] = each  # with the user's own objects, where a file has kept only their names
        return Scenarios(tuple(slots), asked, _checked_weights(weights, [each.name for each in wanted]))

    @cached_property
    def by_name(self) -> dict[str, int]:
        """The slot of each that is asked about. Empty if there are no scenarios."""
        return {name: slot for slot in self.asked if (name := self.slots[slot].name) is not None}

    @property
    def inputs(self) -> dict[str, Mapping[str, Any]] | None:
        """As the argument ``scenarios``."""
        return {name: self.slots[slot].inputs for name, slot in self.by_name.items()} or None

    @property
    def shares(self) -> dict[str, float] | None:
        """As the argument ``weights``."""
        return None if self.weights is None else dict(zip(self.by_name, self.weights, strict=True))

    def slot(self, name: Any) -> int:
        """Of the scenario that a tell names."""
        if name is None and not self.by_name:
            return self.asked[0]
        if isinstance(name, str) and name in self.by_name:
            return self.by_name[name]
        known = name_some(list(self.by_name), MAX_SCENARIOS)
        if name is None:
            raise InvalidValueError(
                Message("a tell needs its ", setting("scenario"), f": one of {known}. Nothing was recorded.")
            )
        remedy = f"Use one of {known}." if self.by_name else "The selection has no scenarios."
        raise InvalidValueError(f"unknown scenario {show(name)}; nothing was recorded. {remedy}")

    def saved_slots(self) -> list[Any]:
        """As JSON, for ``of_slots``."""
        return [[each.name, _saved_inputs(each.inputs)] for each in self.slots]

    @classmethod
    def of_slots(cls, tree: Any) -> "Scenarios":
        return cls(tuple(Scenario(name, restored_inputs(inputs)) for name, inputs in tree))


def saved_scenarios(scenarios: Mapping[str, Mapping[str, Any]]) -> list[Any]:
    """As JSON that keeps their order."""
    return [[name, _saved_inputs(inputs)] for name, inputs in scenarios.items()]


def restored_inputs(tree: Any) -> dict[str, Any]:
    return {name: restored_level(value) for name, value in tree.items()}


def _saved_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    return {name: saved_level(value) for name, value in inputs.items()}


def _slot_of(scenario: Scenario, slots: list[Scenario]) -> int | None:
    return next((at for at, old in enumerate(slots) if old.name == scenario.name and old.has_inputs_of(scenario)), None)


def scenario_name(given: Any) -> str:
    if not isinstance(given, str) or not 0 < len(given) <= MAX_NAME_LENGTH:
        raise InvalidValueError(
            f"a scenario's name must be text of 1 to {MAX_NAME_LENGTH} characters; got {show(given)}."
        )
    return str.__str__(given)


def _checked_scenarios(given: Any) -> list[Scenario]:
    if given is None:
        return [NO_SCENARIO]
    if not isinstance(given, Mapping) or not given:
        raise InvalidValueError(f"scenarios must be a dict such as {_EXAMPLE}, or None; got {show(given)}.")
    if len(given) > MAX_SCENARIOS:
        raise InvalidValueError(f"a selection takes at most {MAX_SCENARIOS} scenarios, got {len(given):,}.")
    for name, inputs in given.items():
        if not isinstance(inputs, Mapping) or not all(isinstance(each, str) and each for each in inputs):
            raise InvalidValueError(
                f"the scenario {show(name)} must be a dict of named inputs, as in {_EXAMPLE}; got {show(inputs)}."
            )
    return [
        Scenario(scenario_name(name), {key: native(value) for key, value in inputs.items()})
        for name, inputs in given.items()
    ]


def _checked_weights(given: Any, names: list[Any]) -> tuple[float, ...] | None:
    if given is None:
        return None
    if names == [None]:
        raise InvalidValueError(
            Message(setting("weights"), " are the shares of ", setting("scenarios"), ". Give those.")
        )
    if not isinstance(given, Mapping):
        raise InvalidValueError(f"weights must be a dict such as {{'calm': 0.99, 'storm': 0.01}}; got {show(given)}.")
    if unknown := [name for name in given if name not in names]:
        raise InvalidValueError(
            f"there is a weight for the unknown scenario {show(unknown[0])}. Use {name_some(names, 10)}."
        )
    if lacking := [name for name in names if name not in given]:
        raise InvalidValueError(f"there is no weight for the scenario {name_some(lacking, 10)}. Give each one.")
    weights = [validation.not_negative(f"the weight of {show(name)}", given[name]) for name in names]
    if not abs((total := math.fsum(weights)) - 1) <= WEIGHTS_MAY_BE_OFF:
        raise InvalidValueError(f"the weights are shares, so they must sum to 1; these sum to {total:.6g}.")
    return tuple(weights) if math.isclose(total, 1) else tuple(weight / total for weight in weights)
