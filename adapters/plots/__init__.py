"""Figures of a selection. They need the ``plot`` extra, and leave pyplot and ``rcParams`` alone."""

from typing import TYPE_CHECKING

from ..extras import require
from ..stores import Selection
from .scene import Scene, inspection_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_history", "plot_risks", "plot_tail_index", "plot_tails"]


def _scene(source: Selection) -> Scene:
    require("matplotlib", "plot")
    from .fonts import with_installed_fonts

    return with_installed_fonts(Scene.of(inspection_of(source)))


def plot_tails(selector_or_study: Selection) -> "Figure":
    """The share of the losses above each size, on log axes, with the policy's fit and the target."""
    scene = _scene(selector_or_study)
    from . import tails

    return tails.draw(scene)


def plot_risks(selector_or_study: Selection) -> "Figure":
    """The estimated risks of the best 20 alternatives, with their 95% intervals."""
    scene = _scene(selector_or_study)
    from . import risks

    return risks.draw(scene)


def plot_history(selector_or_study: Selection) -> "Figure":
    """Each alternative's share of the losses as the run went on, and the confidence if there was one."""
    scene = _scene(selector_or_study)
    from . import history

    return history.draw(scene)


def plot_tail_index(selector_or_study: Selection) -> "Figure":
    """The ratio estimate of the tail index β against the threshold. It is flat where a tail is Pareto."""
    scene = _scene(selector_or_study)
    from . import tail_index

    return tail_index.draw(scene)
