"""The least cost at each limit of a target."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tirostream.result.naming import in_brief

from ..curves import Tradeoff, from_loose_to_tight
from . import scales, style
from .scene import COLOURS, Scene

MOST_NOTED = 8  # points, beside which the changes are written


def draw(scene: Scene, curve: Tradeoff) -> Figure:
    term = scene.terms.targets[curve.target]
    found = [point for point in from_loose_to_tight(curve)[0] if point.cost is not None]
    figure, (axes,) = style.new_figure(scene, 3.2 if scene.is_narrow else 3.6)
    if not found:
        return style.only_note(figure, "No design was found that meets the targets at any of these limits.")
    scale = 100 if term.is_chance else 1
    limits, costs = np.array([(scale * point.limit, point.cost) for point in found], float).T
    is_settled = np.array([point.result.details["settled"] for point in found])
    line: dict[str, Any] = {"color": COLOURS[0], "markersize": 7, "clip_on": False}
    axes.plot(limits, costs, color=COLOURS[0], linewidth=1.6, gid="curve")
    axes.plot(limits[is_settled], costs[is_settled], "o", gid="settled", **line)
    if not is_settled.all():
        axes.plot(limits[~is_settled], costs[~is_settled], "o", gid="unsettled", **line, **style.HOLLOW)
        hollow = Line2D([], [], marker="o", linestyle="none", color=COLOURS[0], **style.HOLLOW)
        style.lay_out_legend(figure, scene, [hollow], ["Not settled"])

    own = scale * scene.inspection.settings.targets[curve.target].limit
    across = np.append([scale * point.limit for point in curve.points], own)
    name = scene.axis_name(f"limit on the {term.heading if scene.is_narrow else term.phrase()}", term.figure_unit)
    scales.fit(axes, "x", name, across, style.most_ticks(scene), log_from=50)
    scales.fit(axes, "y", "", costs, 6, log_from=50)
    style.add_title(axes, scene, scene.axis_name("least cost", scene.terms.cost_unit))
    axes.axvline(own, **style.RULE, gid="limit")
    style.note(axes, "limit now", (own, 0), axes.get_xaxis_transform(), va="bottom", ha="center", xytext=(0, 3))
    for at in range(1, len(found) if len(found) <= MOST_NOTED and not scene.is_narrow else 0):
        design, before = found[at].result.design, found[at - 1].result.design
        if design and before and (change := in_brief(design, before)):
            is_left = style.across(axes, limits[at]) > 0.7
            place = {"ha": "right" if is_left else "left", "xytext": (-9 if is_left else 9, 5), "color": style.MUTED}
            style.note(axes, scene.drawn(change, 22), (limits[at], costs[at]), "data", **place)
    return style.finish(figure)
