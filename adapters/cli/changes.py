"""A newcomer and a new question, as the command line and the pipe both give them."""

from collections.abc import Callable, Mapping
from typing import Any

from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.state.settings import QUESTION

from ..study import Study
from . import designs, question
from .scenarios import with_the_rest
from .status import new_label, read, settings_of

# What a question can do without: each flag's name, and its argument's.
CLEARABLE = {name: name for name in ("risk", "output", "confidence", "rarest", "limit")} | {
    "target": "targets",
    "max-mean": "max_mean",
    "max-cost": "max_cost",
    "scenario": "scenarios",
    "weight": "weights",
}
_PRICES = "prices"  # the note in which release 1.2 kept them. They are now part of the goal


def _pricing(engine: Engine, prices: Any) -> Callable[[Any], float] | None:
    """``None`` unless these prices give the study's costs, which may have been revised since."""
    settings = engine.settings
    if not (prices and settings.designs.axes) or settings.goal.cost_function:
        return None
    cost, costs = designs.pricing(prices, settings.designs.axes), settings.goal.known_costs
    first = settings.alternatives[: len(settings.alternatives) - engine.state.added]
    return cost if all(costs.get(label) == cost(settings.designs.design_of(label)) for label in first) else None


def add(study: Study, label: Any, cost: Any, design: Any) -> Any:
    """With levels, the label and the cost may be left to follow from them. Gives the label."""
    known = settings_of(study).designs
    if design is None and known.axes and isinstance(label, str):
        design = designs.levels_in(label, known.axes)
        label = label if design is None else None
    if isinstance(design, Mapping) and design:
        if not known.axes:
            raise InvalidValueError("the study's alternatives have no levels, so a newcomer takes none.")
        label = designs.label_for(designs.in_order(design, known.axes)) if label is None else label
        if cost is None and design.keys() == set(known.axes):
            pricing = read(study, lambda engine: _pricing(engine, engine.notes.get(_PRICES)))
            cost = pricing and pricing(design)
    study.add(label := new_label(study, label), cost, design)
    return label


def revise(study: Study, changes: Mapping[str, Any]) -> None:
    """``changes`` has arguments of ``revise`` and of ``question.goal_from``, and ``prices``. ``None`` clears one."""
    settings, arguments = settings_of(study), dict(changes)
    if not changes:
        raise InvalidValueError("revise needs something to change, such as a target, the risk or the tolerance.")
    if lacking := [name for name, value in changes.items() if value is None and name not in CLEARABLE.values()]:
        raise InvalidValueError(f"{lacking[0]} cannot be cleared. Give it a value, or name another goal.")
    revision = {name: arguments.pop(name) for name in QUESTION if name in arguments}
    if arguments:
        axes = settings.designs.by_axis
        revision["goal"] = question.goal_from(arguments, settings.alternatives, axes, settings.goal)
    if "weights" in revision:
        revision["weights"] = with_the_rest(revision["weights"], revision.get("scenarios", settings.futures.inputs))
    study.revise(**revision)
