"""The ratio estimate of the tail index against the threshold: a Hill plot."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tirostream.aliases import Floats
from tirostream.inference.observed import Z95
from tirostream.risk.tail_index import fit_top
from tirostream.summary.tail import TailSummary

from . import scales, style
from .scene import Scene, spread_ranks

FEWEST = 10  # losses above a threshold; with fewer the estimate is mostly noise


def draw(scene: Scene) -> Figure:
    result, tails, sign = scene.result, scene.inspection.tails, -1 if scene.inspection.negated else 1
    figure, (axes,) = style.new_figure(scene, 2.9 if scene.is_narrow else 3.3)
    leaders = [_estimates(tails[leader.position], sign) for leader in scene.leaders]
    others = [_estimates(tails[position], sign) for position in scene.others]
    thresholds, indices, _ = np.concatenate(leaders + others, axis=1)
    if not len(thresholds):
        needed = "negative values" if sign < 0 else "positive losses"
        return style.only_note(figure, f"Too few distinct {needed} for a tail index.")

    scales.fit(axes, "x", scene.axis_name("threshold", scene.terms.lead.unit), thresholds, style.most_ticks(scene))
    style.draw_others(axes, [(each[0], each[1]) for each in others])
    for leader, (threshold, index, _) in zip(scene.leaders, leaders, strict=True):
        axes.plot(threshold, index, **style.marks(leader), gid=f"index-{leader.place}")
    threshold, index, effective_size = leaders[0]
    tilt = np.exp(Z95 / np.sqrt(np.maximum(effective_size, 1)))  # the estimate's relative error is 1/√exceedances
    if not any(each.code == "few-runs" and scene.ranked[0] in each.alternatives for each in result.warnings):
        colour = scene.leaders[0].colour
        axes.fill_between(threshold, index / tilt, index * tilt, color=colour, alpha=0.12, linewidth=0, gid="band")

    top = 1.05 * max(indices.max(), (index * tilt).max(initial=0))
    axes.set(ylim=(0, top), ylabel="Tail index β")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(scales.number)
    if top > 1.1:
        style.mark_y(axes, 1, "β = 1", gid="no-mean", on_right=True)
    style.add_legend(figure, scene, absent=[place for place, each in enumerate(leaders) if not each.size])
    return style.finish(figure)


def _estimates(tail: TailSummary, sign: int) -> Floats:
    """Three rows: thresholds in the user's sign, the index beyond each, and the effective number of losses there."""
    deepest = tail.count_above(0.0) // 2
    ranks = spread_ranks(FEWEST, deepest, 7).tolist() if deepest >= FEWEST else []
    fits = {fit.threshold: fit for rank in ranks if (fit := fit_top(tail, rank)).beta > 0}  # ties repeat a threshold
    efficiency = tail.effective_count / tail.count if fits else 0
    rows = [(sign * at, fit.beta, fit.exceedances * efficiency) for at, fit in fits.items() if at <= scales.LARGEST]
    return np.array(rows).reshape(-1, 3).T
