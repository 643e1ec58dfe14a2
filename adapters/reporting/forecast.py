"""Roughly how much more sampling would settle an answer.

The answer rests on a few margins, each so many standard errors wide. If the estimates stay where they are, the margins
grow with the square root of the sample. ``python -m benchmarks.forecast`` compares the figure with what it then takes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tirostream.aliases import Label
from tirostream.goals import Cheapest
from tirostream.policies.error_probability import LOOKS
from tirostream.result import Result
from tirostream.risk.intervals import Z95
from tirostream.state.settings import Settings

from .decision import bar_of, is_settled

DISTINCT = 1.28  # standard errors, a one-sided 90%: without a tolerance, a narrower margin may well be none at all
# The stopping rule's price of looking at a typical stop: after twenty warm-ups, and with any tolerance at about one
# standard error.
PRICE, PRICE_WITH_TOLERANCE = LOOKS.price(20, np.array([0.0, 1.0])).tolist()
NEAREST = 4  # of the chosen, those that are compared with the rest
# The confidence may find the margins this many times as wide as the intervals do, since it knows of common random
# numbers. Far below 1, its doubt is about something else, such as a rare loss that has not been seen.
SHARPENING = (0.5, 30.0)
MOST_GROWTH = 1_000.0
# With these warnings, the intervals or the confidence are no ground for a forecast.
UNSOUND = {"autocorrelated", "beyond-data", "constant", "drift", "identical-runs", "infinite-mean"}


class Margin(NamedTuple):
    gap: float  # by which a claim holds, if the estimates are true
    error: float
    labels: tuple[Label, ...]


def more_needed(result: Result, settings: Settings) -> int | None:
    """Further runs or losses, in the selector's unit and in all. ``None`` where no honest figure can be given."""
    from scipy.optimize import brentq
    from scipy.special import log_ndtr, ndtr

    confidence = result.confidence
    if confidence is None or not 0 < confidence < 1 or is_settled(result, settings):
        return None
    if (
        settings.certify
        or any(not each.measure.is_tail for each in settings.judged)
        or UNSOUND & {warning.code for warning in result.warnings}
    ):
        return None
    margins = [margin for margin in _margins(result, settings) if margin.error != 0]
    z = np.array([(margin.gap + settings.tolerance) / margin.error for margin in margins])
    if not len(z) or not (z > 0).all():
        return None

    def surplus(sharpening: float) -> float:
        return float(log_ndtr(sharpening * z).sum()) - math.log(confidence)

    if not surplus(SHARPENING[0]) < 0 < surplus(SHARPENING[1]):
        return None
    z *= brentq(surplus, *SHARPENING)
    if not settings.tolerance and z.min() < DISTINCT:
        return None
    price = 1 if settings.confidence is None else PRICE_WITH_TOLERANCE if settings.tolerance else PRICE
    allowed = (1 - bar_of(settings)) / price

    def excess(growth: float) -> float:
        return float(ndtr(-z * math.sqrt(growth)).sum()) - allowed

    if not excess(MOST_GROWTH) < 0 < excess(1):
        return None
    # Each margin is widened until it is as safe as the narrowest will be, by sampling the alternatives in it.
    needed = brentq(excess, 1, MOST_GROWTH) * z.min() ** 2
    growths: dict[Label, float] = {}
    for margin, width in zip(margins, z.tolist(), strict=True):
        for label in margin.labels:
            growths[label] = max(growths.get(label, 1), needed / width**2)
    spent = result.details["runs"] if settings.counts_runs else {k: v.samples for k, v in result.estimates.items()}
    return math.ceil(sum((growth - 1) * spent[label] for label, growth in growths.items()))


def _margins(result: Result, settings: Settings) -> Iterator[Margin]:
    sign = -1 if settings.negates_risk else 1
    rows = {label: result.estimates[label] for label in result.ranking}
    table = np.array([(row.risk, row.lower, row.upper) for row in rows.values()], dtype=float)
    risks = dict(zip(rows, (sign * table[:, 0]).tolist(), strict=True))
    # An interval is lopsided, and the side that faces the other end of the comparison is the one that counts.
    with np.errstate(invalid="ignore"):
        sides = (np.abs(table[:, 1:] - table[:, :1]) / Z95)[:, ::sign]
    down, up = (dict(zip(rows, side.tolist(), strict=True)) for side in sides.T)
    rest = result.ranking[len(result.selected) :]
    if isinstance(goal := settings.goal, Cheapest) and goal.limit is not None:
        limit, price = sign * goal.limit, min((goal.known_costs[label] for label in result.selected), default=math.inf)
        yield from (Margin(limit - risks[label], up[label], (label,)) for label in result.selected)
        yield from (
            Margin(risks[label] - limit, down[label], (label,)) for label in rest if goal.known_costs[label] < price
        )
    else:
        for chosen in result.selected[-NEAREST:]:
            for rival in rest:
                yield Margin(risks[rival] - risks[chosen], math.hypot(up[chosen], down[rival]), (chosen, rival))
