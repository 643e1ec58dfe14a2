"""The target that decides, against what the goal weighs it with: the cost, or the risk."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from . import risks, scales, style
from .scene import Scene
from .terms import Term

CROWD = 50  # with more alternatives than this, only the contenders' intervals are drawn


def draw(scene: Scene) -> Figure:
    terms, term, labels = scene.terms, scene.deciding, scene.ranked[: len(scene.order)]
    table = scene.estimates(term, len(labels))
    figure, (axes,) = style.new_figure(scene, 3.2 if scene.is_narrow else 3.7)
    if scene.words.costs:
        x = np.array([scene.words.costs[label] for label in labels])
        scales.fit(axes, "x", scene.axis_name("cost", terms.cost_unit), x, style.most_ticks(scene), log_from=20)
    else:
        x = (weighed := scene.estimates(terms.lead, len(labels)))[:, 0]
        risks.fit_risks(axes, "x", scene, terms.lead, weighed, 0)
    risks.fit_risks(axes, "y", scene, term, table, len(scene.leaders))
    style.add_title(axes, scene, axes.get_ylabel())  # upright, a long name would not fit
    axes.yaxis.label.set_visible(False)

    x, (low, high) = scales.drawable(x), axes.get_ylim()
    y, ends = np.clip(table[:, 0], low, high), np.clip(table[:, 1:], low, high)
    is_off = y != table[:, 0]
    rest = np.arange(len(labels)) >= len(scene.leaders)
    contenders = set(scene.result.contenders)
    running = np.array([label in contenders for label in labels])
    barred = rest & (running | (len(labels) <= CROWD))
    bars = [[(at, lower), (at, upper)] for at, (lower, upper) in zip(x[barred], ends[barred], strict=True)]
    axes.add_collection(LineCollection(bars, colors=style.GREY, linewidths=0.8, zorder=1.5), autolim=False)
    plain: dict[str, Any] = {
        "linestyle": "none",
        "markersize": 4 if len(labels) <= CROWD else 2.5,
        "markeredgewidth": 0,
        "zorder": 2,
    }
    hollow = np.array([scene.misses_another(label, term) for label in labels])
    for gid, members, look in (
        ("hollow", ~running & hollow, {"color": style.GREY, **style.HOLLOW, "markeredgewidth": 0.7}),
        ("others", ~running & ~hollow, {"color": style.GREY}),
        ("contenders", running, {"color": style.INK}),
    ):
        shown = rest & members & ~is_off
        axes.plot(x[shown], y[shown], marker="o", gid=gid, **(plain | look))
    for end, arrow in ((low, "v"), (high, "^")):
        if len(off := x[is_off & (y == end)]):  # an empty line that is not clipped would upset the layout
            axes.plot(off, np.full(len(off), end), marker=arrow, color=style.MUTED, clip_on=False, gid="off", **plain)
    for leader in scene.leaders:
        place = leader.place
        axes.plot([x[place]] * 2, ends[place], **style.marks(leader, marker="none"), gid=f"interval-{place}")
        if not is_off[place]:
            look = style.marks(leader, markersize=7 if place else 9, **(style.HOLLOW if hollow[place] else {}))
            axes.plot(x[place], y[place], **look, gid=f"estimate-{place}")
    _mark_limit(axes, term, x[0])
    style.add_legend(figure, scene, all_others=True)
    return style.finish(figure)


def _mark_limit(axes: Axes, term: Term, first: float) -> None:
    """The line, and a tint on the side that misses it."""
    if term.target is None or abs(limit := term.target.limit) > scales.LARGEST:
        return
    axes.axhspan(limit, axes.get_ylim()[0 if term.is_floor else 1], **style.FAILING)
    # The alternatives near the line lie about as far across as the first, so the far end of it is free.
    style.mark_y(axes, limit, risks.limit_name(term), gid="limit", on_right=style.across(axes, first) < 0.6)
