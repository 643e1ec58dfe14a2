"""A slice of the grid through the pick: which designs meet the targets, which miss one, and which were simulated."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from tirostream.aliases import Ints
from tirostream.errors import InvalidValueError
from tirostream.messages.text import name_some, printable
from tirostream.search.standing import RUNS
from tirostream.space import Designs
from tirostream.validation import show

from . import knobs as knobs_plot
from . import style
from .scene import Scene, ems

MOST_LEVELS, MOST_NARROW_LEVELS = 20, 12  # of an axis: those around the pick
ROW = 0.27  # inches


class Kind(NamedTuple):
    name: str
    colour: str
    marker: str  # if it was simulated, so that the verdicts differ without colour too


KINDS = (
    MEETS := Kind("Meets", "#6db3dc", "o"),
    LIKELY_MEETS := Kind("Meets, inferred", "#d3e8f5", "o"),
    MISSES := Kind("Misses", "#eba05f", "X"),
    LIKELY_MISSES := Kind("Misses, inferred", "#fae3cd", "X"),
    OPEN := Kind("Open", "#ffffff", "d"),
    NOT_NEEDED := Kind("No verdict needed", "#e4e7eb", "d"),
)


def draw(scene: Scene, axes: Sequence[str] | None = None) -> Figure:
    settings = scene.inspection.settings
    if not settings.designs.is_listable:
        return knobs_plot.draw(scene)
    if not (designs := settings.designs.listed).axes:
        raise InvalidValueError(
            "a map needs each design's levels. Give the selector {label: {axis: level}}, as grid(...) makes it."
        )
    pick = designs.positions[scene.ranked[0]]
    knobs = _best_knobs(scene, designs, pick) if axes is None else _checked(designs, axes)
    positions = _through(designs, pick, knobs)
    most = MOST_NARROW_LEVELS if scene.is_narrow else MOST_LEVELS
    windows = [_window(designs.places[positions, knob], designs.places[pick, knob], most) for knob in knobs]
    for knob, window in zip(knobs, windows, strict=True):
        positions = positions[np.isin(designs.places[positions, knob], window)]

    rows = len(windows[1]) if len(knobs) > 1 else 1
    figure, (plot,) = style.new_figure(scene, 0.75 + max(ROW * rows, 0.5))
    plot.grid(visible=False)
    plot.spines["bottom"].set_visible(False)
    plot.set(xlim=(-0.55, len(windows[0]) - 0.45), ylim=(-0.55, rows - 0.45), yticks=[])
    for axis, knob, window in zip((plot.xaxis, plot.yaxis), knobs, windows, strict=False):
        _label(scene, axis, designs.axes[knob], [designs.levels[knob][place] for place in window])

    cells = np.zeros((len(positions), 2))
    for column, (knob, window) in enumerate(zip(knobs, windows, strict=True)):
        cells[:, column] = window.searchsorted(designs.places[positions, knob])
    kinds = _kinds(scene, positions)
    for position, (x, y), kind in zip(positions.tolist(), cells.tolist(), kinds, strict=True):
        _draw_cell(plot, x, y, kind, simulated=designs.labels[position] in scene.result.estimates)
        if position == pick:
            outline: dict[str, Any] = {"fill": False, "edgecolor": style.INK, "linewidth": 2, "zorder": 3}
            plot.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, clip_on=False, gid="pick", **outline))
    held = [f"{axis}={level}" for axis, level in designs.design(pick).items() if designs.axes.index(axis) not in knobs]
    if held:
        style.add_title(plot, scene, scene.drawn(printable(f"With {', '.join(held)}"), 22 if scene.is_narrow else 52))
    _add_legend(figure, scene, kinds)
    return style.finish(figure)


def _checked(designs: Designs, axes: Any) -> list[int]:
    given = [axes] if isinstance(axes, str) else axes
    is_list = isinstance(given, list | tuple) and all(isinstance(axis, str) and axis in designs.axes for axis in given)
    if not is_list or not 1 <= len(set(given)) == len(given) <= 2:
        raise InvalidValueError(f"axes must be one or two of {name_some(designs.axes, 12)}; got {show(axes)}.")
    return list(map(designs.axes.index, given))


def _best_knobs(scene: Scene, designs: Designs, pick: int) -> list[int]:
    """The two axes whose slice through the pick has the most simulated designs, and then the most levels."""
    differs = designs.places[[designs.positions[label] for label in scene.result.ranking]] != designs.places[pick]
    varying = [knob for knob, levels in enumerate(designs.levels) if len(levels) > 1] or [0]

    def merit(knobs: Sequence[int]) -> tuple[int, int]:
        simulated = ~np.delete(differs, knobs, axis=1).any(axis=1)
        return int(simulated.sum()), sum(len(designs.levels[knob]) for knob in knobs)

    return list(max(combinations(varying, min(len(varying), 2)), key=merit))


def _through(designs: Designs, pick: int, knobs: Sequence[int]) -> Ints:
    """The positions of the designs that differ from the pick on these axes alone."""
    return np.flatnonzero(~np.delete(designs.places != designs.places[pick], knobs, axis=1).any(axis=1))


def _window(places: Ints, own: int, most: int) -> Ints:
    """The distinct places nearest to the pick's own."""
    distinct = np.unique(places)
    start = max(min(int(distinct.searchsorted(own)) - most // 2, len(distinct) - most), 0)
    return distinct[start : start + most]


def _kinds(scene: Scene, positions: Ints) -> list[Kind]:
    inspection, contenders = scene.inspection, set(scene.result.contenders)

    def kind(position: int) -> Kind:
        label = inspection.settings.designs.listed.labels[position]
        verdicts = set(scene.words.verdicts(label)) if label in scene.result.estimates else set()
        if "misses" in verdicts:
            return MISSES
        if verdicts == {"meets"}:
            return MEETS
        if label == scene.result.best:  # it is shown to meet the targets by its own runs, or not at all
            return OPEN if scene.terms.targets else NOT_NEEDED
        if inspection.standing is not None and scene.terms.targets and inspection.standing.verdict[position]:
            by_runs = inspection.standing.basis[position] == RUNS
            meets, misses = (MEETS, MISSES) if by_runs else (LIKELY_MEETS, LIKELY_MISSES)
            return meets if inspection.standing.verdict[position] > 0 else misses
        return OPEN if label in contenders else NOT_NEEDED

    return list(map(kind, positions.tolist()))


def _draw_cell(plot: Axes, x: float, y: float, kind: Kind, *, simulated: bool) -> None:
    look: dict[str, Any] = {"facecolor": kind.colour, "edgecolor": style.GREY, "linewidth": 0.5}
    plot.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, gid=kind.name, **look))
    if simulated:
        plot.plot(x, y, marker=kind.marker, markersize=5, markeredgewidth=0, color=style.INK, gid="simulated")


def _label(scene: Scene, axis: Any, name: str, levels: Sequence[Any]) -> None:
    """Name an axis, and as many of its levels as have room."""
    texts = [scene.drawn(printable(_text(level)), 8) for level in levels]
    stride = 1
    if axis.axis_name == "x":
        room = (scene.width - 1.4) * 72 / style.FONT_SIZE
        stride = int(len(texts) * (max(map(ems, texts)) + 0.6) / room) + 1
    axis.set_ticks(range(0, len(texts), stride), texts[::stride], fontfamily=list(scene.fonts))
    axis.label.set_text(scene.drawn(printable(name), 20 if axis.axis_name == "x" else max(2.1 * len(texts), 7)))


def _text(level: Any) -> str:
    return f"{level:.6g}" if isinstance(level, float) else getattr(level, "__name__", None) or str(level)


def _add_legend(figure: Figure, scene: Scene, kinds: Sequence[Kind]) -> None:
    shown = [kind for kind in KINDS if kind in kinds]
    handles = [
        Patch(fill=False, edgecolor=style.INK, linewidth=2),
        *(Patch(facecolor=kind.colour, edgecolor=style.GREY, linewidth=0.5) for kind in shown),
        Line2D([], [], marker="o", markersize=5, markeredgewidth=0, linestyle="none", color=style.INK),
    ]
    names = ["Pick" if scene.result.selected else "Nearest", *(kind.name for kind in shown), "Any mark: simulated"]
    style.lay_out_legend(figure, scene, handles, names)
