"""The observed tails, the policy's fit and the target."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream.aliases import Floats
from tirostream.risk import LevelMeasure, RiskMeasure, ThresholdMeasure, empirical
from tirostream.summary.tail import TailSummary

from . import scales, style
from .scene import Scene, spread_ranks

FURTHEST = 1e-3  # in search of a threshold, the fit is followed to this fraction of the least observed share


def draw(scene: Scene) -> Figure:
    risk, tails = scene.inspection.settings.risk, scene.inspection.tails
    figure, (axes,) = style.new_figure(scene, 3.3 if scene.is_narrow else 4.0)
    observed = [_observed(tails[leader.position], risk) for leader in scene.leaders]
    others = [_observed(tails[position], risk) for position in scene.others]
    top = max(shares[-1] for _, shares in observed + others)
    floor = _floor(scene, min(shares[0] for _, shares in observed + others))

    reach = [losses for losses, _ in observed + others]
    if isinstance(risk, ThresholdMeasure):
        reach.append(np.array([risk.threshold]))
    if isinstance(risk, LevelMeasure):
        reach.append(_fitted(scene, np.array([1 - risk.level])).ravel())
    scales.fit_x(axes, "Loss", np.concatenate(reach), style.most_ticks(scene))
    axes.set(yscale="log", ylim=(floor, 1.3 * top), ylabel="Share of losses above")
    scales.label_ticks(axes, "y", scales.log_ticks(floor, min(1.3 * top, 1), 6))
    axes.yaxis.set_major_formatter(scales.percentage)

    style.draw_others(axes, others)
    grid = np.geomspace(top, floor, 120)
    for leader, (losses, shares), fit in zip(scene.leaders, observed, _fitted(scene, grid), strict=True):
        axes.plot(losses, shares, **style.marks(leader, linestyle="none", alpha=0.8), gid=f"observed-{leader.place}")
        if not np.isnan(fit).all():
            fit[grid > shares[-1]] = np.nan
            axes.plot(_near(axes, fit), grid, **style.marks(leader, marker="none"), gid=f"fit-{leader.place}")
    _mark_target(axes, risk)
    style.add_legend(figure, scene)
    return style.finish(figure)


def _observed(tail: TailSummary, risk: RiskMeasure | None) -> tuple[Floats, Floats]:
    """Losses, from the largest down, and their ranks as shares.

    They cover the upper half of the positive losses, which suits a log axis, or more if the target needs it.
    """
    positives = tail.count_above(0.0)
    target = 0 if risk is None else math.ceil(empirical.observed_share(risk, tail) * tail.count)
    depth = positives // 2 if positives >= max(10, 2 * target) else max(tail.count // 2, 2 * target, 10)
    ranks = spread_ranks(1, min(depth, tail.count), 7)
    return scales.drawable(tail.sketch.at(ranks)), ranks / tail.count


def _fitted(scene: Scene, shares: Floats) -> Floats:
    """The leaders' fitted losses at these shares, NaN where there is no fit."""
    curve, positions = scene.inspection.curve, [leader.position for leader in scene.leaders]
    if curve is None:
        return np.full((len(positions), len(shares)), np.nan)
    with np.errstate(all="ignore"):
        return scales.drawable(curve(shares)[positions])


def _floor(scene: Scene, least_observed: float) -> float:
    """The least share on the axis: below the data, and below where the pick meets the target."""
    risk, least = scene.inspection.settings.risk, least_observed
    if isinstance(risk, LevelMeasure):
        least = min(least, (1 - risk.level) / 2)
    elif isinstance(risk, ThresholdMeasure):
        shares = np.geomspace(least, FURTHEST * least, 13)
        least = shares[np.argmax(_fitted(scene, shares)[0] >= risk.threshold)]
    return least / 1.6


def _near(axes: Axes, losses: Floats) -> Floats:
    """Pull in what lies so far off the axis that its pixel coordinate would overflow."""
    low, high = axes.get_xlim()
    return np.clip(losses, low - 100 * (high - low), high + 100 * (high - low))


def _mark_target(axes: Axes, risk: RiskMeasure | None) -> None:
    if isinstance(risk, LevelMeasure):
        share = 1 - risk.level
        axes.axhline(share, **style.RULE, gid="target")
        # The curves fall from the upper left, so the free end of the line depends on its height.
        on_right = share > math.sqrt(math.prod(axes.get_ylim())) * 3
        side = {"ha": "right", "xytext": (-3, 4)} if on_right else {"ha": "left", "xytext": (3, 4)}
        style.note(axes, str(risk), (int(on_right), share), axes.get_yaxis_transform(), va="bottom", **side)
    elif isinstance(risk, ThresholdMeasure) and abs(risk.threshold) <= scales.LARGEST:
        axes.axvline(risk.threshold, **style.RULE, gid="target")
        on_left = (axes.transScale + axes.transLimits).transform((risk.threshold, 1))[0] > 0.6
        side = {"ha": "right", "xytext": (-5, -3)} if on_left else {"ha": "left", "xytext": (5, -3)}
        text = f"threshold {risk.threshold:.12g}"
        style.note(axes, text, (risk.threshold, 1), axes.get_xaxis_transform(), va="top", **side)
