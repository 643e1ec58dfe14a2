"""The observed tails, the policy's fit and the target."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream.aliases import Floats
from tirostream.risk import LevelMeasure, ThresholdMeasure

from . import scales, style
from .scene import Scene, spread_ranks
from .terms import exact

FURTHEST = 1e-3  # in search of a threshold, the fit is followed to this fraction of the least observed share


def draw(scene: Scene) -> Figure:
    terms, risk = scene.terms, scene.terms.lead.measure
    figure, (axes,) = style.new_figure(scene, 3.3 if scene.is_narrow else 4.0)
    observed = [_observed(scene, leader.position) for leader in scene.leaders]
    others = [_observed(scene, position) for position in scene.others]
    every_share = np.concatenate([shares for _, shares in observed + others])
    if not len(every_share):
        return style.only_note(figure, "There are no values yet.")
    top, floor = every_share.max(), _floor(scene, every_share.min())

    reach = [losses for losses, _ in observed + others]
    if isinstance(risk, ThresholdMeasure):
        reach.append(np.array([risk.threshold]))
    if isinstance(risk, LevelMeasure):
        reach.append(_fitted(scene, np.array([1 - risk.level])).ravel())
    scales.fit(
        axes, "x", scene.axis_name(terms.lead.noun, terms.lead.unit), np.concatenate(reach), style.most_ticks(scene)
    )
    side = "below" if scene.inspection.negated else "above"
    axes.set(yscale="log", ylim=(floor, 1.3 * top), ylabel=f"Share of {terms.observations} {side}")
    scales.label_ticks(axes, "y", scales.log_ticks(floor, min(1.3 * top, 1), 6))
    axes.yaxis.set_major_formatter(scales.percentage)

    style.draw_others(axes, others)
    grid = np.geomspace(top, floor, 120)
    for leader, (losses, shares), fit in zip(scene.leaders, observed, _fitted(scene, grid), strict=True):
        axes.plot(losses, shares, **style.marks(leader, linestyle="none", alpha=0.8), gid=f"observed-{leader.place}")
        if not np.isnan(fit).all():
            fit[grid > shares.max(initial=0)] = np.nan
            axes.plot(_near(axes, fit), grid, **style.marks(leader, marker="none"), gid=f"fit-{leader.place}")
    _mark_target(axes, scene)
    style.add_legend(figure, scene)
    return style.finish(figure)


def _observed(scene: Scene, position: int) -> tuple[Floats, Floats]:
    """Values, from the worst on, and their ranks as shares.

    They cover the worse half, or more if the target needs it. Of losses it is the half of the positive ones, if that
    will do, since it suits a log axis.
    """
    lead, tail = scene.inspection.settings.lead, scene.inspection.tails[position]
    if not tail.count:
        return np.empty(0), np.empty(0)
    positives = 0 if scene.inspection.negated else tail.count_above(0.0)
    target = 0 if lead is None else math.ceil(lead.minimised.share(tail) * tail.count)
    depth = positives // 2 if positives >= max(10, 2 * target) else max(tail.count // 2, 2 * target, 10)
    ranks = spread_ranks(1, min(depth, tail.count), 7)
    return scales.drawable(scene.inspection.worst(position, ranks)), ranks / tail.count


def _fitted(scene: Scene, shares: Floats) -> Floats:
    """The leaders' fitted losses at these shares, NaN where there is no fit."""
    curve, positions = scene.inspection.curve, [leader.position for leader in scene.leaders]
    if curve is None:
        return np.full((len(positions), len(shares)), np.nan)
    with np.errstate(all="ignore"):
        return scales.drawable(curve(shares)[positions])


def _floor(scene: Scene, least_observed: float) -> float:
    """The least share on the axis: below the data, and below where the pick meets the target."""
    risk, least = scene.terms.lead.measure, least_observed
    if isinstance(risk, LevelMeasure):
        least = min(least, (1 - risk.level) / 2)
    elif isinstance(risk, ThresholdMeasure):
        shares = np.geomspace(least, FURTHEST * least, 13)
        past = np.less_equal if scene.inspection.negated else np.greater_equal
        least = shares[np.argmax(past(_fitted(scene, shares)[0], risk.threshold))]
    return least / 1.6


def _near(axes: Axes, losses: Floats) -> Floats:
    """Pull in what lies so far off the axis that its pixel coordinate would overflow."""
    low, high = axes.get_xlim()
    return np.clip(losses, low - 100 * (high - low), high + 100 * (high - low))


def _mark_target(axes: Axes, scene: Scene) -> None:
    if isinstance(risk := scene.terms.lead.measure, LevelMeasure):
        share = 1 - risk.level
        # The curves fall from an upper corner, so the free end of the line depends on its height.
        is_high = share > math.sqrt(math.prod(axes.get_ylim())) * 3
        text = f"{risk} ({scene.terms.lead.short})"
        style.mark_y(axes, share, text, gid="target", on_right=is_high != scene.inspection.negated)
    elif isinstance(risk, ThresholdMeasure) and abs(risk.threshold) <= scales.LARGEST:
        style.mark_x(axes, risk.threshold, f"threshold {exact(risk.threshold)}", gid="target")
