"""The risk against what the goal weighs it with: the cost, or the mean."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from . import risks, scales, style
from .scene import Scene
from .terms import Bound, capitalised

CROWD = 150  # with more alternatives than this, only the contenders' intervals are drawn


def draw(scene: Scene) -> Figure:
    result, terms, bound = scene.inspection.result, scene.terms, scene.terms.bound
    if bound is None:
        raise ValueError("the goal has no bound")
    labels = scene.ranked[: len(scene.order)]
    table = risks.estimates(scene, len(labels))
    figure, (axes,) = style.new_figure(scene, 3.2 if scene.is_narrow else 3.7)
    if bound.of_means:
        x = np.array([result.estimates[label].mean for label in labels], dtype=float)
        name = scene.axis_name(f"mean {terms.quantity}", terms.unit)
        scales.fit(axes, "x", name, np.append(x, bound.value), style.most_ticks(scene), log_from=20)
    else:
        x = np.array([result.details["goal"]["costs"][label] for label in labels])
        scales.fit(axes, "x", scene.axis_name("cost", terms.cost_unit), x, style.most_ticks(scene), log_from=20)
    risks.fit_risks(axes, "y", scene, table, len(scene.leaders))
    style.add_title(axes, scene, axes.get_ylabel())  # upright, a long name would not fit
    axes.yaxis.label.set_visible(False)

    x, (low, high) = scales.drawable(x), axes.get_ylim()
    y, ends = np.clip(table[:, 0], low, high), np.clip(table[:, 1:], low, high)
    is_off = y != table[:, 0]
    rest = np.arange(len(labels)) >= len(scene.leaders)
    contenders = set(result.contenders)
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
    for gid, members, colour in (("others", rest & ~running, style.GREY), ("contenders", rest & running, style.INK)):
        axes.plot(x[members & ~is_off], y[members & ~is_off], marker="o", color=colour, gid=gid, **plain)
    for end, arrow in ((low, "v"), (high, "^")):
        if len(off := x[is_off & (y == end)]):  # an empty line that is not clipped would upset the layout
            axes.plot(off, np.full(len(off), end), marker=arrow, color=style.MUTED, clip_on=False, gid="off", **plain)
    for leader in scene.leaders:
        place = leader.place
        axes.plot([x[place]] * 2, ends[place], **style.marks(leader, marker="none"), gid=f"interval-{place}")
        if not is_off[place]:
            axes.plot(x[place], y[place], **style.marks(leader, markersize=7 if place else 9), gid=f"estimate-{place}")
    _mark_bound(axes, bound, scene.limit_name, x[0])
    style.add_legend(figure, scene, all_others=True)
    return style.finish(figure)


def _mark_bound(axes: Axes, bound: Bound, name: str, first: float) -> None:
    """The line, and a tint on the side that fails it."""
    if abs(bound.value) > scales.LARGEST:
        return
    text, fails = capitalised(name), 0 if bound.is_floor else 1
    if bound.of_means:
        axes.axvspan(bound.value, axes.get_xlim()[fails], **style.FAILING)
        style.mark_x(axes, bound.value, text, gid="limit")
    else:
        axes.axhspan(bound.value, axes.get_ylim()[fails], **style.FAILING)
        # The designs near the line cost about as much as the first, so the far end of it is free.
        style.mark_y(axes, bound.value, text, gid="limit", on_right=style.across(axes, first) < 0.6)
