"""The look that the figures share. Colours and sizes are set on each artist, so a dark theme cannot spoil them."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from tirostream.aliases import Floats

from .scene import Leader, Scene, ems

INK, MUTED, GREY, GRID = "#1b2733", "#566472", "#b4bdc6", "#e8ebee"
FONT_SIZE = 9
RULE: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": (0, (4, 3)), "zorder": 1.8}
FAILING: dict[str, Any] = {"color": "#a85400", "alpha": 0.06, "linewidth": 0, "zorder": 0}  # beyond a bound
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 1.2}  # misses a target that is not drawn
LEGEND_ROW = 0.205  # inches


class Plot(Figure):
    """A figure that a notebook shows even though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def new_figure(scene: Scene, *heights: float, abreast: int = 1, shares_x: bool = True) -> tuple[Figure, list[Axes]]:
    """Rows of panels, of these heights in inches."""
    figure = Plot(figsize=(scene.width, sum(heights)), dpi=110, layout="constrained", facecolor="white")
    grid = figure.add_gridspec(len(heights), abreast, height_ratios=heights, hspace=0.08, wspace=0.06)
    panels = list(grid.subplots(sharex=shares_x, squeeze=False).flat)
    for axes in panels:
        axes.set(facecolor="white", axisbelow=True)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set(visible=True, color=GREY, linewidth=0.8)
        axes.minorticks_off()
        axes.grid(color=GRID, linewidth=0.8, linestyle="-", alpha=1)
        axes.tick_params(length=0, pad=5, labelsize=FONT_SIZE, labelcolor=MUTED)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set(color=INK, fontsize=FONT_SIZE, fontfamily=list(scene.fonts))
            axis.labelpad = 7
    return figure, panels


def finish(figure: Figure) -> Figure:
    """Make every text literal, so that a label such as ``$x^2$`` is not read as mathematics."""
    for text in figure.findobj(Text):
        text.set(usetex=False, parse_math=False)
    return figure


def most_ticks(scene: Scene) -> int:
    return 5 if scene.is_narrow else 8


def marks(leader: Leader, **changes: Any) -> dict[str, Any]:
    """How to draw a leader: the pick is the boldest, and on top."""
    return {
        "color": leader.colour,
        "marker": leader.marker,
        "markersize": 4.2 if leader.marker in "osD" else 5,
        "markeredgewidth": 0,
        "linestyle": "-",
        "linewidth": 1.2 if leader.place else 2.2,
        "zorder": 3 - leader.place / 10,
        **changes,
    }


def draw_others(axes: Axes, lines: Sequence[tuple[Floats, Floats]]) -> None:
    segments = [np.column_stack(line) for line in lines]
    alpha = 0.9 if len(lines) < 10 else 0.5
    axes.add_collection(LineCollection(segments, colors=GREY, linewidths=0.7, alpha=alpha, zorder=1.5), autolim=False)


def note(axes: Axes, text: str, at: tuple[float, float], coordinates: Any, **placing: Any) -> None:
    """A few words on the plot, which take no part in its layout."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    look: dict[str, Any] = {"xytext": (0, 0), "color": INK, "fontsize": FONT_SIZE, "bbox": box, "zorder": 4, **placing}
    axes.annotate(text, at, xycoords=coordinates, textcoords="offset points", **look).set_in_layout(False)


def only_note(figure: Figure, text: str) -> Figure:
    """A line of text in place of a plot that has nothing to show."""
    (axes,) = figure.axes
    axes.set_axis_off()
    figure.set_figheight(0.6)
    note(axes, text, (0, 0.5), "axes fraction", va="center")
    return finish(figure)


def across(axes: Axes, x: float) -> float:
    """How far along the x axis a value lies, from 0 to 1."""
    return float((axes.transScale + axes.transLimits).transform((x, 1))[0])


def mark_x(axes: Axes, x: float, text: str, *, gid: str) -> None:
    """An upright dashed line with its name."""
    axes.axvline(x, **RULE, gid=gid)
    side = {"ha": "right", "xytext": (-5, -3)} if across(axes, x) > 0.6 else {"ha": "left", "xytext": (5, -3)}
    note(axes, text, (x, 1), axes.get_xaxis_transform(), va="top", **side)


def mark_y(axes: Axes, y: float, text: str, *, gid: str, on_right: bool) -> None:
    """A level dashed line with its name at one end."""
    axes.axhline(y, **RULE, gid=gid)
    side = {"ha": "right", "xytext": (-3, 4)} if on_right else {"ha": "left", "xytext": (3, 4)}
    note(axes, text, (int(on_right), y), axes.get_yaxis_transform(), va="bottom", **side)


def add_title(axes: Axes, scene: Scene, text: str) -> None:
    axes.set_title(text, loc="left", color=MUTED, fontsize=FONT_SIZE, fontfamily=list(scene.fonts))


def add_legend(figure: Figure, scene: Scene, absent: Sequence[int] = (), *, all_others: bool = False) -> None:
    """Name the leaders in order."""
    handles = [Line2D([], [], **marks(leader, markersize=6)) for leader in scene.leaders]
    names = scene.names(17 if scene.is_narrow else 20)[: len(handles)]
    picks = len(scene.result.selected)
    for place in range(min(picks or 1, len(names))):
        if names[place] != scene.words.role:
            names[place] += " (pick)" if picks else " (nearest)"
    for place in absent:
        names[place] += ": none"
    if rest := len(scene.order) - len(handles):
        handles.append(Line2D([], [], color=GREY, linewidth=1, marker="o" if all_others else "none", markersize=3))
        drawn = "" if all_others or len(scene.others) == rest else f"{len(scene.others)} of "
        names.append(f"{drawn}{rest:,} other{'s' if rest > 1 else ''}")
    lay_out_legend(figure, scene, handles, names)


def lay_out_legend(figure: Figure, scene: Scene, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Above the panels, in as many columns as the names allow."""

    def width(columns: int) -> float:
        return sum(0.55 + max(map(ems, names[column::columns])) * FONT_SIZE / 72 for column in range(columns))

    shapes = [(rows, math.ceil(len(names) / rows)) for rows in range(1, len(names) + 1)]
    rows, columns = next((shape for shape in shapes if width(shape[1]) <= scene.width), shapes[-1])
    by_column = [entry for column in range(columns) for entry in range(column, len(names), columns)]
    legend = figure.legend(
        [handles[entry] for entry in by_column],
        [""] * len(names),  # matplotlib would drop a name that starts with an underscore
        loc="outside upper left",
        ncols=columns,
        frameon=False,
        fontsize=FONT_SIZE,
        labelcolor=INK,
        handlelength=1.8,
        handletextpad=0.5,
        columnspacing=1.5,
        borderaxespad=0,
    )
    for text, entry in zip(legend.get_texts(), by_column, strict=True):
        text.set(text=names[entry], fontfamily=list(scene.fonts))
    figure.set_figheight(figure.get_figheight() + rows * LEGEND_ROW)
