"""Roughly how much more sampling would settle an answer.

The answer rests on a few margins, each so many standard errors wide. If the estimates stay where they are, the margins
grow with the square root of the sample. ``python -m benchmarks.forecast`` compares the figure with what it then takes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tirostream.aliases import Label
from tirostream.inference.observed import Z95
from tirostream.inference.rare import RAREST_RUN, STOP_FACTOR
from tirostream.result.records import ResultData
from tirostream.result.wording import Wording
from tirostream.state.settings import Settings
from tirostream.stopping.looks import LOOKS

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
    tolerance: float
    labels: tuple[Label, ...]

    @property
    def z(self) -> float:
        """Its width with the tolerance, in standard errors."""
        return (self.gap + self.tolerance) / self.error if self.error else math.copysign(math.inf, self.gap)


class Spread(NamedTuple):
    """An estimate as it is minimised. Its interval is lopsided, so it has a standard error for each side."""

    value: float
    down: float
    up: float

    @classmethod
    def of(cls, sign: int, *figures: float | None) -> "Spread":
        value, lower, upper = (math.nan if each is None else each for each in figures)
        return cls(sign * value, *((value - lower) / Z95, (upper - value) / Z95)[::sign])


def more_needed(result: ResultData, settings: Settings) -> int | None:
    """Further runs or losses, in the selector's unit and in all. ``None`` where no honest figure can be given."""
    from scipy.optimize import brentq
    from scipy.special import log_ndtr, ndtr

    confidence = result.confidence
    if confidence is None or not 0 < confidence < 1 or result.details["settled"]:
        return None
    # A search has yet to choose the designs that its answer will rest on.
    if settings.certify or settings.search or UNSOUND & {warning.code for warning in result.warnings}:
        return None
    margins = [margin for margin in _margins(result, settings) if margin.error != 0]
    z = np.array([margin.z for margin in margins])
    if not len(z) or not (z > 0).all():
        return None

    def surplus(sharpening: float) -> float:
        return float(log_ndtr(sharpening * z).sum()) - math.log(confidence)

    if not surplus(SHARPENING[0]) < 0 < surplus(SHARPENING[1]):
        return None
    z *= brentq(surplus, *SHARPENING)
    tolerance = margins[z.argmin()].tolerance
    if not tolerance and z.min() < DISTINCT:
        return None
    price = 1 if settings.confidence is None else PRICE_WITH_TOLERANCE if tolerance else PRICE
    allowed = (1 - settings.level) / price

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
    if settings.confidence is not None and settings.counts_runs:  # a stop also waits for the rarest kind of run
        fewest = math.log((1 - settings.confidence) / STOP_FACTOR) / math.log1p(-(settings.rarest or RAREST_RUN))
        growths |= {label: max(growths.get(label, 1), fewest / spent[label]) for label in result.selected}
    return math.ceil(sum((growth - 1) * spent[label] for label, growth in growths.items()))


def _margins(result: ResultData, settings: Settings) -> Iterator[Margin]:
    """The selected meet every target, and each rival is out by whichever is plainest: a target, or its risk."""
    words, sign = Wording(result), -1 if settings.negates_risk else 1
    risks = {label: Spread.of(sign, row.risk, row.lower, row.upper) for label, row in result.estimates.items()}

    def from_limits(label: Label, *, meets: bool) -> Iterator[Margin]:
        for target, entry in zip(settings.targets, result.targets[label], strict=True):
            value, down, up = Spread.of(target.quantity.sign, entry.value, entry.lower, entry.upper)
            room = target.minimised.bound - value
            yield Margin(room if meets else -room, up if meets else down, target.tolerance, (label,))

    def behind(rival: Label, chosen: Label) -> Margin:
        error = math.hypot(risks[chosen].up, risks[rival].down)
        return Margin(risks[rival].value - risks[chosen].value, error, settings.tolerance, (chosen, rival))

    for label in result.selected:
        yield from from_limits(label, meets=True)
    price = min((words.costs.get(label, math.inf) for label in result.selected), default=math.inf)
    for rival in result.ranking[len(result.selected) :]:
        misses = list(from_limits(rival, meets=False))
        if words.chosen_by == "risk" and result.selected:
            for chosen in result.selected[-NEAREST:]:
                yield _plainest([behind(rival, chosen), *misses])
        elif not words.costs or settings.goal.undercut(np.array(words.costs[rival])) < price:
            yield _plainest(misses)


def _plainest(margins: list[Margin]) -> Margin:
    return max(margins, key=lambda margin: -math.inf if math.isnan(margin.z) else margin.z)
