"""The estimates and their intervals, one row for each of the best alternatives."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream.aliases import Floats

from . import scales, style
from .scene import Leader, Scene

ROW = 0.25  # inches
REACH = 30  # a bound this many times larger than every estimate runs off the axis instead of squashing it


def draw(scene: Scene) -> Figure:
    result, risk = scene.inspection.result, scene.inspection.settings.risk
    estimates = [result.estimates[label] for label in result.ranking[: len(scene.labels)]]
    table = np.array(  # None becomes NaN
        [(each.tail_index if risk is None else each.risk, each.lower, each.upper) for each in estimates], dtype=float
    )
    figure, axes = rows_figure(scene)
    quantity = "Tail index β" if risk is None else str(risk)[0].upper() + str(risk)[1:]
    scales.fit_x(axes, quantity, _worth_showing(table), style.most_ticks(scene), log_from=8, margin=0.08)
    left, right = axes.get_xlim()
    if not np.isnan(table[0]).any():
        axes.axvspan(*np.clip(table[0, 1:], left, right), color=scene.leaders[0].colour, alpha=0.08, linewidth=0)

    for place, (value, lower, upper) in enumerate(table.tolist()):
        marks = partial(style.marks, row_leader(scene, place), clip_on=False)
        if left <= value <= right:
            axes.plot(value, place, **marks(markersize=7), gid=f"estimate-{place}")
        else:
            words = "infinite" if value == math.inf else "no estimate" if math.isnan(value) else f"{value:.3g}"
            style.note(axes, words, (right, place), "data", ha="right", va="center", xytext=(-9, 0))
        if lower <= upper:  # false where there is no interval
            ends = np.clip([lower, upper], left, right)
            axes.plot(
                ends, [place] * 2, **marks(marker="none", linewidth=1.8, solid_capstyle="butt"), gid=f"interval-{place}"
            )
        for end, arrow, beyond in ((left, "<", lower < left), (right, ">", upper > right)):
            if beyond:
                axes.plot(end, place, **marks(marker=arrow, markersize=6), gid=f"open-{place}")
    return style.finish(figure)


def rows_figure(scene: Scene) -> tuple[Figure, Axes]:
    """Empty axes with a named row for each of the best alternatives."""
    names = scene.names(10 if scene.is_narrow else 21)
    figure, (axes,) = style.new_figure(scene, 0.75 + ROW * len(names))
    axes.set_yticks(range(len(names)), names, color=style.INK, fontfamily=list(scene.fonts))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", pad=8)
    if scene.is_narrow:  # centred under axes that the names have pushed aside, it could run off the figure
        axes.xaxis.label.set(x=1, ha="right")
    if len(names) < len(scene.order):
        title = f"The best {len(names)} of {len(scene.order):,}"
        axes.set_title(title, loc="left", color=style.MUTED, fontsize=style.FONT_SIZE)
    return figure, axes


def row_leader(scene: Scene, place: int) -> Leader:
    """The colour and marker of a row: a leader's own, or plain grey."""
    leaders = scene.leaders
    return leaders[place] if place < len(leaders) else Leader(place, scene.order[place], style.MUTED, "o")


def _worth_showing(table: Floats) -> Floats:
    """The estimates, and the bounds that are not out of all proportion to them."""
    values, bounds = scales.drawable(table[:, 0]), scales.drawable(table[:, 1:]).ravel()
    sizes = np.abs(values[~np.isnan(values)])
    if not sizes.any():
        return np.concatenate([values, bounds])
    least = sizes.min() / REACH if np.nanmin(values) > 0 else -math.inf
    return np.concatenate([values, bounds[(bounds >= least) & (np.abs(bounds) <= REACH * sizes.max())]])
