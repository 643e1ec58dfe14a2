"""The allocation and the confidence as the run went on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from tirostream.aliases import Floats

from . import risks, scales, style
from .scene import Scene

SUREST = 0.999  # a model's probability is never shown as certainty
LEVELS = {0.001: "≤0.1%", 0.01: "1%", 0.1: "10%", 0.5: "50%", 0.9: "90%", 0.99: "99%", SUREST: "≥99.9%"}


def draw(scene: Scene) -> Figure:
    history = [point for point in scene.inspection.history if point.counts.any()]
    if len(history) < 2:
        return _draw_present(scene)
    counts = np.array([point.counts for point in history])
    totals = counts.sum(axis=1)
    shares = (counts / totals[:, None]).T
    confidence = np.array([point.confidence for point in history], dtype=float)  # None becomes NaN

    figure, panels = style.new_figure(scene, *((2.9,) if np.isnan(confidence).all() else (2.6, 1.9)))
    axes = panels[0]
    scales.fit(panels[-1], "x", f"{scene.terms.observations.capitalize()} so far", totals, style.most_ticks(scene))
    rest = scene.order[len(scene.leaders) :]
    most_sampled = sorted(rest, key=lambda position: -counts[-1, position])[: len(scene.others)]
    style.draw_others(axes, [(totals, shares[position]) for position in most_sampled])
    for leader in scene.leaders:
        marks = style.marks(leader, markevery=slice(None, None, -(1 + len(totals) // 16)))
        axes.plot(totals, shares[leader.position], **marks, gid=f"share-{leader.place}")
    axes.set(ylim=(0, 1.08 * shares.max()), ylabel=f"Share of all {scene.terms.observations}")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(scales.percentage)
    if len(panels) > 1:
        _draw_confidence(panels[1], totals, confidence)
    figure.align_ylabels()
    style.add_legend(figure, scene)
    return style.finish(figure)


def _draw_confidence(axes: Axes, totals: Floats, confidence: Floats) -> None:
    """On a log-odds axis, where 99% and 99.9% are as far apart as they deserve."""
    shown = np.clip(confidence, min(LEVELS), SUREST)
    lowest = max(level for level in LEVELS if level <= min(np.nanmin(shown), 0.5))
    axes.set(yscale="logit", ylim=(0.7 * lowest, 0.9994), ylabel="Model’s confidence")
    levels = [level for level in LEVELS if level >= lowest]
    axes.set_yticks(levels, [LEVELS[level] for level in levels])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.plot(totals, shown, color=style.INK, linestyle="-", linewidth=1.4, marker="o", markersize=3, gid="confidence")


def _draw_present(scene: Scene) -> Figure:
    """With no past to show, as when recorded losses are told at once: the counts as they stand."""
    counts = scene.inspection.history[-1].counts
    figure, (axes,) = risks.rows_figure(scene, len(scene.labels))
    axes.xaxis.label.set_text(f"Share of all {scene.terms.observations}")
    rows = [risks.row_leader(scene, place) for place in range(len(scene.labels))]
    shares = [counts[row.position] / max(counts.sum(), 1) for row in rows]
    axes.barh(range(len(rows)), shares, height=0.55, color=[row.colour for row in rows], linewidth=0)
    axes.xaxis.set_major_locator(MaxNLocator(style.most_ticks(scene) - 1, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(scales.percentage)
    return style.finish(figure)
