"""The estimates and their intervals, one row for each of the best alternatives."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream.aliases import Floats

from . import scales, style
from .scene import Leader, Scene
from .terms import capitalised

ROW = 0.25  # inches
REACH = 30  # a bound this many times larger than every estimate runs off the axis instead of squashing it


def draw(scene: Scene) -> Figure:
    table, bound, picks = estimates(scene, len(scene.labels)), scene.terms.bound, len(scene.inspection.result.selected)
    figure, axes = rows_figure(scene)
    fit_risks(axes, "x", scene, table, len(table))
    left, right = axes.get_xlim()
    if bound is not None and not bound.of_means:
        if left < bound.value < right:
            axes.axvspan(bound.value, left if bound.is_floor else right, **style.FAILING)
            axes.set_ylim(top=-1.5)  # room for the line's name
            style.mark_x(axes, bound.value, capitalised(scene.limit_name), gid="limit")
    elif 0 < picks <= len(table) and not np.isnan(last := table[picks - 1]).any():
        colour = row_leader(scene, picks - 1).colour
        axes.axvspan(*np.clip(last[1:], left, right), color=colour, alpha=0.08, linewidth=0)
    if 1 < picks < len(table):
        axes.axhline(picks - 0.5, **style.RULE, gid="cut")

    for place, (value, lower, upper) in enumerate(table.tolist()):
        marks = partial(style.marks, row_leader(scene, place), clip_on=False)
        if left <= value <= right:
            hollow = {"markerfacecolor": "white", "markeredgewidth": 1.2} if _misses_mean(scene, place) else {}
            axes.plot(value, place, **marks(markersize=7, zorder=3.5, **hollow), gid=f"estimate-{place}")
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


def estimates(scene: Scene, count: int) -> Floats:
    """A row for each of the first alternatives: the estimate and the ends of its interval, NaN where there is none."""
    rows, by_index = scene.inspection.result.estimates, scene.inspection.settings.risk is None
    found = (rows[label] for label in scene.ranked[:count])
    return np.array([(each.tail_index if by_index else each.risk, each.lower, each.upper) for each in found], float)


def fit_risks(axes: Axes, name: scales.Direction, scene: Scene, table: Floats, intervals: int) -> None:
    """Make an axis hold these estimates, the first few of their intervals, and the limit."""
    terms, bound = scene.terms, scene.terms.bound
    limit = np.array([] if bound is None or bound.of_means else [bound.value])
    values = [table[:, 0], _worth_showing(table[:intervals]), limit]
    if terms.settings.risk is None:
        quantity = "Tail index β"
    else:
        quantity = scene.axis_name(terms.measure(), "" if terms.is_chance else terms.risk_unit)
    ticks = style.most_ticks(scene) - (scene.is_narrow and name == "x")
    scales.fit(axes, name, quantity, np.concatenate(values), ticks, log_from=8, margin=0.08)
    axis = scales.axis_of(axes, name)
    if terms.is_chance and axis.label.get_text() == quantity:  # with no offset
        axis.set_major_formatter(scales.percentage)


def _misses_mean(scene: Scene, place: int) -> bool:
    bound, mean = scene.terms.bound, scene.inspection.result.estimates[scene.ranked[place]].mean
    return bound is not None and bound.of_means and mean is not None and not bound.is_met_by(mean)


def rows_figure(scene: Scene) -> tuple[Figure, Axes]:
    """Empty axes with a named row for each of the best alternatives."""
    names = scene.names(13.1 if scene.is_narrow else 21)
    figure, (axes,) = style.new_figure(scene, 0.75 + ROW * len(names))
    axes.set_yticks(range(len(names)), names, color=style.INK, fontfamily=list(scene.fonts))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", pad=8)
    if scene.is_narrow:  # centred under axes that the names have pushed aside, it could run off the figure
        axes.xaxis.label.set(x=1, ha="right")
    if len(names) < len(scene.order):
        first = "best" if scene.terms.bound is None else "closest"
        style.add_title(axes, scene, f"The {first} {len(names)} of {len(scene.order):,}")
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
