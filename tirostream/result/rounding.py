"""Figures with the digits that their uncertainty supports."""

import math
import sys
from decimal import Decimal
from typing import NamedTuple

UNKNOWN_PRECISION = 4  # significant digits, for a figure that has no interval to go by
TYPED = 9  # significant digits
VISIBLE = 0.03  # an observed figure is shown if it is further than this share from the estimate
_FINEST = 17  # significant digits tell any two floats apart


class Figure(NamedTuple):
    """An estimate as text. A part that does not exist is empty, as is ``observed`` if it is much the same."""

    value: str = ""
    lower: str = ""
    upper: str = ""
    observed: str = ""

    @property
    def interval(self) -> str:
        return f"{self.lower} to {self.upper}" if self.lower else ""


def rounded(
    value: float | None,
    lower: float | None = None,
    upper: float | None = None,
    observed: float | None = None,
    *,
    limit: float | None = None,
) -> Figure:
    """To the first digit of the standard error. No number is rounded onto ``limit`` or across it.

    >>> rounded(22.27, 19.31, 26.21, 22.5)
    Figure(value='22', lower='19', upper='26', observed='')
    >>> rounded(1_234_567, 1_180_000, 1_300_400, limit=1.3e6).interval
    '1,180,000 to 1,300,400'
    """
    if value is None:
        return Figure()
    if (lower, upper) == (-math.inf, math.inf):
        return Figure(significant(value, 2))
    place = _last_place(value, lower, upper) if math.isfinite(value) else _plain_place(lower or 0, UNKNOWN_PRECISION)

    def text(number: float | None) -> str:
        if number is None:
            return ""
        # An end that is far out needs no more than three digits of its distance.
        own = max(place, _magnitude(number - value) - 2) if 0 < abs(number - value) < math.inf else place
        return _beside(limit, number, own)

    shown, seen = text(value), ""
    if observed is not None and text(observed) != shown:
        straddles = limit is not None and (value > limit) != (observed > limit)
        seen = text(observed) if straddles or not math.isclose(value, observed, rel_tol=VISIBLE) else ""
    return Figure(shown, text(lower), text(upper), seen)


def significant(value: float | None, digits: int = 3, *, beside: str = "") -> str:
    """For a figure without an interval. A large one gets at least the digits of the figure ``beside`` it.

    >>> significant(2.783), significant(5_540_582.1), significant(1_000_031.7, beside="1,000,042")
    ('2.78', '5,540,000', '1,000,032')
    """
    if value is None:
        return ""
    place = _plain_place(value, digits)
    if value and math.isfinite(value) and _magnitude(value) >= digits:
        place = min(_magnitude(value) - digits + 1, max(_place_of(beside), _magnitude(value) - 14, 0))
    return _to_place(value, place)


def amount(cost: float) -> str:
    """A cost or a saving.

    >>> amount(1300.0), amount(1300.5), amount(0.1 + 0.2), amount(0.04167)
    ('1,300', '1,300.50', '0.30', '0.04167')
    """
    if abs(cost) >= 1e15 or (abs(cost) < 10 and not math.isclose(cost, round(cost, 2))):
        return significant(cost, UNKNOWN_PRECISION)
    return f"{cost + 0.0:,.2f}".removesuffix(".00")


def exact(value: float) -> str:
    """A number that the user gave, such as a limit. One with more digits than anyone types was computed, and is cut.

    >>> exact(30.0), exact(1234567.5), exact(0.0443712585969)
    ('30', '1,234,567.5', '0.04437')
    """
    is_typed = f"{value:.{TYPED}g}" == f"{value:.12g}" or not 1e-6 <= abs(value) < 10**TYPED
    return f"{value + 0.0:,.12g}" if is_typed else _to_place(value, _plain_place(value, UNKNOWN_PRECISION))


def _last_place(value: float, lower: float | None, upper: float | None) -> int:
    """The power of ten of the last digit to show."""
    if lower is None or upper is None:
        return _plain_place(value, UNKNOWN_PRECISION)
    reaches = [reach for reach in (value - lower, upper - value) if 0 < reach < math.inf]
    if not reaches:
        return _plain_place(value, UNKNOWN_PRECISION)
    # A 95% interval reaches two standard errors each way. A lopsided one must still show its short side.
    place = _magnitude(min(max(reaches) / 2, *reaches))
    if value and not lower < 0 < upper:  # two digits, however wide the interval
        place = min(place, _magnitude(value) - 1)
    return max(place, _magnitude(value) - _FINEST + 2) if value else place


def _plain_place(value: float, digits: int) -> int:
    """The place for so many significant digits, without zeros at the end, and with all of an everyday whole number."""
    if not value or not math.isfinite(value):
        return 0
    place = int(Decimal(f"{value:.{digits}g}").normalize().as_tuple().exponent)
    return min(place, 0) if abs(value) < 1e15 else place


def _place_of(text: str) -> int:
    """The place of the last digit of a figure that is not a zero at its end."""
    number = Decimal(text.replace(",", "") or "inf")
    return int(number.normalize().as_tuple().exponent) if number.is_finite() and number else sys.maxsize


def _beside(limit: float | None, number: float, place: int) -> str:
    if limit is not None and math.isfinite(number):
        for _ in range(_FINEST):
            near = float(_round(number, place))
            if (near > limit, near < limit) == (number > limit, number < limit):
                break
            place -= 1
    return _to_place(number, place)


def _to_place(number: float, place: int) -> str:
    if not math.isfinite(number):
        return str(number)
    near = _round(number, place)
    if not near:
        return "0"
    return f"{near:,f}" if -6 <= near.adjusted() < 15 else f"{near:e}"


def _round(number: float, place: int) -> Decimal:
    return Decimal(round(Decimal(number).scaleb(-place))).scaleb(place)


def _magnitude(number: float) -> int:
    return Decimal(repr(float(number))).adjusted()
