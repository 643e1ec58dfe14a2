"""The pick's levels, against today's. Knobs with the same range stand side by side, as the hours of a rota do."""

from itertools import takewhile
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tirostream.messages.text import printable
from tirostream.result.naming import level_in_words

from . import style
from .scene import COLOURS, Scene, ems

ROW = 0.22  # inches
TODAY: dict[str, Any] = {"color": COLOURS[1], "linewidth": 2, "zorder": 3}


def draw(scene: Scene) -> Figure:
    designs = scene.inspection.settings.designs
    pick = designs.design_of(scene.result.ranking[0])
    today = None if scene.baseline is None else designs.design_of(scene.baseline)
    ranges = {designs.ends.get(axis) for axis in pick}
    is_profile = len(ranges) == 1 and None not in ranges
    figure, (axes,) = style.new_figure(scene, 2.8 if is_profile else 0.7 + ROW * len(pick))
    (_side_by_side if is_profile else _each_on_its_range)(scene, axes, pick, today)
    handles = [Patch(color=COLOURS[0]), *([Line2D([], [], **TODAY)] if today else [])]
    style.lay_out_legend(figure, scene, handles, [scene.words.role.capitalize(), "Today"][: len(handles)])
    return style.finish(figure)


def _side_by_side(scene: Scene, axes: Axes, pick: dict[str, Any], today: dict[str, Any] | None) -> None:
    places = np.arange(len(pick))
    axes.bar(places, list(map(float, pick.values())), width=0.82, color=COLOURS[0], gid="pick")
    if today:
        axes.stairs(
            list(map(float, today.values())), np.arange(len(pick) + 1) - 0.5, baseline=None, gid="today", **TODAY
        )
    stem = "".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, zip(*pick, strict=False))).rstrip(
        "0123456789"
    )
    texts = [scene.drawn(printable(axis.removeprefix(stem)), 10) for axis in pick]
    is_upright = max(map(ems, texts)) > 3
    room = (scene.width - 0.8) * 72 / style.FONT_SIZE
    stride = int(len(texts) * (1.3 if is_upright else max(map(ems, texts)) + 0.4) / room) + 1
    axes.set_xticks(places[::stride], texts[::stride], rotation=90 * is_upright, fontfamily=list(scene.fonts))
    axes.set_xlim(-0.6, len(pick) - 0.4)
    axes.xaxis.grid(visible=False)
    axes.xaxis.label.set_text(scene.drawn(printable(stem.strip("_ -")), 20))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=all(type(level) is int for level in pick.values())))


def _each_on_its_range(scene: Scene, axes: Axes, pick: dict[str, Any], today: dict[str, Any] | None) -> None:
    designs = scene.inspection.settings.designs

    def along(axis: str, level: Any) -> float:
        """From 0 at the knob's first level to 1 at its last."""
        low, high = designs.ends.get(axis, (0, np.inf))
        if np.isfinite(span := float(high) - float(low)):
            return (float(level) - float(low)) / span
        texts = list(map(str, designs.by_axis[axis]))
        return texts.index(str(level)) / max(len(texts) - 1, 1)

    rows = -np.arange(len(pick))
    shares = [along(axis, level) for axis, level in pick.items()]
    axes.plot(shares, rows, "o", color=COLOURS[0], markersize=7, zorder=4, gid="pick")
    if today:
        axes.vlines(
            [along(axis, level) for axis, level in today.items()], rows - 0.35, rows + 0.35, gid="today", **TODAY
        )
    names = [
        f"{scene.drawn(printable(axis), 11)}: {scene.drawn(level_in_words(level), 6)}" for axis, level in pick.items()
    ]
    axes.set_yticks(rows, names, fontfamily=list(scene.fonts))
    axes.set_xticks([0, 1], ["lowest", "highest"])
    axes.set(xlim=(-0.05, 1.05), ylim=(rows[-1] - 0.6, 0.6))
