"""The estimates and their intervals: a panel for the risk and for each target, with a row for each alternative."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream.aliases import Floats

from . import scales, style
from .scene import Leader, Scene, ems
from .terms import Term

ROW = 0.25  # inches
REACH = 30  # a bound this many times larger than every estimate runs off the axis instead of squashing it
MOST_ABREAST = 3
ROWS_OF_SEVERAL, NARROW_ROWS_OF_SEVERAL = 10, 4  # alternatives in each panel, where there are several panels


def draw(scene: Scene) -> Figure:
    terms = scene.terms.all
    if len(terms) == 1:
        figure, panels = rows_figure(scene, len(scene.labels))
    elif scene.is_narrow:
        figure, panels = rows_figure(scene, NARROW_ROWS_OF_SEVERAL, len(terms))
    else:
        abreast = math.ceil(len(terms) / math.ceil(len(terms) / MOST_ABREAST))
        rows = ROWS_OF_SEVERAL if len(terms) == abreast else len(scene.leaders)
        figure, panels = rows_figure(scene, rows, len(terms), abreast)
    for axes, term in zip(panels, terms, strict=True):
        _draw_panel(axes, scene, term)
    return style.finish(figure)


def _draw_panel(axes: Axes, scene: Scene, term: Term) -> None:
    table, picks = scene.estimates(term, len(axes.get_yticks())), len(scene.result.selected)
    if len(scene.terms.all) == 1:
        fit_risks(axes, "x", scene, term, table, len(table))
    else:
        unit, room = "" if term.is_chance else term.figure_unit, 22 if scene.is_narrow else 14
        name = scene.axis_name(term.heading, unit, 2 * room)
        if ems(name) > room:
            name = f"{scene.axis_name(term.noun, '', room)}\n{scene.axis_name(term.short, unit, room)}"
        fit_risks(axes, "x", scene, term, table, 1, name, ticks=3)
    left, right = axes.get_xlim()
    if term.target is not None:
        if left < (limit := term.target.limit) < right:
            axes.axvspan(limit, left if term.is_floor else right, **style.FAILING)
            axes.set_ylim(top=-1.5)  # room for the line's name
            style.mark_x(axes, limit, limit_name(term), gid="limit")
    elif 0 < picks <= len(table) and not np.isnan(last := table[picks - 1]).any():
        colour = row_leader(scene, picks - 1).colour
        axes.axvspan(*np.clip(last[1:], left, right), color=colour, alpha=0.08, linewidth=0)
    if 1 < picks < len(table):
        axes.axhline(picks - 0.5, **style.RULE, gid="cut")

    for place, (value, lower, upper) in enumerate(table.tolist()):
        marks = partial(style.marks, row_leader(scene, place), clip_on=False)
        if left <= value <= right:
            hollow = style.HOLLOW if scene.misses_another(scene.ranked[place], term) else {}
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


def limit_name(term: Term) -> str:
    return "" if term.target is None else f"Limit {term.number(term.target.limit)}{'%' * term.is_chance}"


def fit_risks(
    axes: Axes,
    direction: scales.Direction,
    scene: Scene,
    term: Term,
    table: Floats,
    intervals: int,
    name: str = "",
    *,
    ticks: int = 0,
) -> None:
    """Make an axis hold these estimates, the first few of their intervals, and the limit."""
    limit = np.array([] if term.target is None else [term.target.limit])
    values = [table[:, 0], _worth_showing(table[:intervals]), limit]
    if term.measure is None:
        name = "Tail index β"
    name = name or scene.axis_name(term.phrase(), "" if term.is_chance else term.figure_unit)
    ticks = ticks or style.most_ticks(scene) - (scene.is_narrow and direction == "x")
    scales.fit(axes, direction, name, np.concatenate(values), ticks, log_from=8, margin=0.08)
    axis = scales.axis_of(axes, direction)
    if term.is_chance and axis.label.get_text() == name:  # with no offset
        axis.set_major_formatter(scales.percentage)


def rows_figure(scene: Scene, rows: int, count: int = 1, abreast: int = 1) -> tuple[Figure, list[Axes]]:
    """So many empty panels, each with a named row for each of the first alternatives."""
    names = scene.names(13.1 if scene.is_narrow else 21 if count == 1 else 17)[:rows]
    heights = [0.75 + 0.15 * (count > 1) + ROW * max(len(names), 1.5)] * math.ceil(count / abreast)
    figure, panels = style.new_figure(scene, *heights, abreast=abreast, shares_x=False)
    for spare in panels[count:]:
        spare.remove()
    for place, axes in enumerate(panels[:count]):
        axes.set_yticks(range(len(names)), names, color=style.INK, fontfamily=list(scene.fonts))
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.grid(axis="y", visible=False)
        axes.tick_params(axis="y", pad=8, labelleft=place % abreast == 0)
        if scene.is_narrow:  # centred under axes that the names have pushed aside, it could run off the figure
            axes.xaxis.label.set(x=1, ha="right")
    if len(names) < len(scene.order):
        first = "closest" if scene.terms.targets else "best"
        style.add_title(panels[0], scene, f"The {first} {len(names)} of {len(scene.order):,}")
    return figure, panels[:count]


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
