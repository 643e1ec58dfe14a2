"""Figures of a selection. They need the ``plot`` extra, and leave pyplot and ``rcParams`` alone."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tirostream.errors import InvalidValueError
from tirostream.result import Result

from ..curves import Tradeoff, checked_curve, inspection_behind
from ..extras import require
from ..stores import Selection
from .scene import Scene, inspection_of
from .terms import ByOutput

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_costs", "plot_history", "plot_map", "plot_risks", "plot_tail_index", "plot_tails", "plot_tradeoff"]

Names = Mapping[Any, str]


def _scene(source: Selection | Result, **words: Any) -> Scene:
    require("matplotlib", "plot")
    from .fonts import with_installed_fonts

    return with_installed_fonts(Scene.of(inspection_of(source), **words))


def plot_tails(
    selector_or_study: Selection | Result,
    *,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    names: Names | None = None,
) -> "Figure":
    """The share of the losses beyond each size, on log axes, with the policy's fit and the target.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        names: What to call the alternatives, by label.
    """
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import tails

    return tails.draw(scene)


def plot_risks(
    selector_or_study: Selection | Result,
    *,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    names: Names | None = None,
) -> "Figure":
    """The leading alternatives' estimates and 95% intervals: a panel for the risk, and one for each target.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        names: What to call the alternatives, by label.
    """
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import risks

    return risks.draw(scene)


def plot_costs(
    selector_or_study: Selection | Result,
    *,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    cost_unit: str | None = None,
    names: Names | None = None,
) -> "Figure":
    """For the goal ``Cheapest``: each design's figure for the target that decides, against its cost.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        cost_unit: The unit of the costs, such as "£ a day".
        names: What to call the alternatives, by label.
    """
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, cost_unit=cost_unit, names=names)
    if not scene.words.costs:
        raise InvalidValueError("plot_costs needs the goal Cheapest(costs, ...). Without costs, use plot_risks.")
    from . import costs

    return costs.draw(scene)


def plot_tradeoff(
    curve: Tradeoff, *, quantity: ByOutput | None = None, unit: ByOutput | None = None, cost_unit: str | None = None
) -> "Figure":
    """The least cost against the limit, with what changes from each point to the next.

    Args:
        curve: What ``tradeoff`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        cost_unit: The unit of the costs, such as "£ a day".
    """
    require("matplotlib", "plot")
    from . import curve as drawing
    from .fonts import with_installed_fonts

    scene = Scene.of(inspection_behind(checked_curve(curve)), quantity=quantity, unit=unit, cost_unit=cost_unit)
    return drawing.draw(with_installed_fonts(scene), curve)


def plot_map(selector_or_study: Selection | Result, axes: Sequence[str] | None = None) -> "Figure":
    """Two axes of the designs, through the pick: which meet the targets, miss or are open, and which were simulated.

    For a space that is too large to list, it draws the pick's levels instead.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        axes: One or two axes. By default, those along which the most designs were simulated.
    """
    scene = _scene(selector_or_study)
    from . import grid_map

    return grid_map.draw(scene, axes)


def plot_history(
    selector_or_study: Selection | Result,
    *,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    names: Names | None = None,
) -> "Figure":
    """Each alternative's share of the losses as the selection went on, and the confidence if there was one.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        names: What to call the alternatives, by label.
    """
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import history

    return history.draw(scene)


def plot_tail_index(
    selector_or_study: Selection | Result,
    *,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    names: Names | None = None,
) -> "Figure":
    """The ratio estimate of the tail index β against the threshold. It is flat where a tail is Pareto.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        quantity: What a value measures, such as "wait". For named outputs it may be a dict by output.
        unit: Its unit, such as "minutes", or a dict by output.
        names: What to call the alternatives, by label.
    """
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import tail_index

    return tail_index.draw(scene)
