"""Figures of a selection. They need the ``plot`` extra, and leave pyplot and ``rcParams`` alone.

``quantity`` and ``unit``, such as "wait" and "minutes", name the axes. ``names`` maps labels to what is shown for them.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tirostream.errors import InvalidValueError
from tirostream.goals import Cheapest

from ..extras import require
from ..stores import Selection
from .scene import Scene, inspection_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_costs", "plot_history", "plot_risks", "plot_tail_index", "plot_tails"]

Names = Mapping[Any, str]


def _scene(source: Selection, **words: Any) -> Scene:
    require("matplotlib", "plot")
    from .fonts import with_installed_fonts

    return with_installed_fonts(Scene.of(inspection_of(source), **words))


def plot_tails(
    selector_or_study: Selection, *, quantity: str | None = None, unit: str | None = None, names: Names | None = None
) -> "Figure":
    """The share of the losses beyond each size, on log axes, with the policy's fit and the target."""
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import tails

    return tails.draw(scene)


def plot_risks(
    selector_or_study: Selection, *, quantity: str | None = None, unit: str | None = None, names: Names | None = None
) -> "Figure":
    """The estimated risks of the first 20 alternatives, with their 95% intervals and any limit."""
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import risks

    return risks.draw(scene)


def plot_costs(
    selector_or_study: Selection,
    *,
    quantity: str | None = None,
    unit: str | None = None,
    cost_unit: str | None = None,
    names: Names | None = None,
) -> "Figure":
    """For the goal ``Cheapest``: each alternative's risk against its cost, with the limit."""
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, cost_unit=cost_unit, names=names)
    if not isinstance(scene.inspection.settings.goal, Cheapest):
        raise InvalidValueError("plot_costs needs the goal Cheapest(costs, limit). Without costs, use plot_risks.")
    from . import tradeoff

    return tradeoff.draw(scene)


def plot_history(
    selector_or_study: Selection, *, quantity: str | None = None, unit: str | None = None, names: Names | None = None
) -> "Figure":
    """Each alternative's share of the losses as the selection went on, and the confidence if there was one."""
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import history

    return history.draw(scene)


def plot_tail_index(
    selector_or_study: Selection, *, quantity: str | None = None, unit: str | None = None, names: Names | None = None
) -> "Figure":
    """The ratio estimate of the tail index β against the threshold. It is flat where a tail is Pareto."""
    scene = _scene(selector_or_study, quantity=quantity, unit=unit, names=names)
    from . import tail_index

    return tail_index.draw(scene)
