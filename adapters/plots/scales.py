"""Axes that suit any losses: heavy-tailed, signed, constant, tiny or far from zero."""

import math
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from tirostream.aliases import Floats

Direction = Literal["x", "y"]

LARGEST = 1e300  # matplotlib's own arithmetic overflows not far above this
SMALLEST = 1e-280  # and it takes an axis that ends not far below this for an empty one


def drawable(values: ArrayLike) -> Floats:
    """The values, with NaN for those that have no place on an axis."""
    array = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(array) <= LARGEST, array, np.nan)


def number(value: float, _position: float | None = None) -> str:
    """A round number as a tick label.

    >>> [number(value) for value in (0.002, -50_000, 2.5e6, 3e12, 1e-12)]
    ['0.002', '−50,000', '2.5M', '3e12', '1e−12']
    """
    mantissa, exponent = f"{value:.5e}".split("e")
    text = f"{value:,g}" if -4 <= int(exponent) < 6 else f"{float(mantissa):g}e{int(exponent)}"
    if suffix := {2: "M", 3: "B"}.get(int(exponent) // 3):
        text = f"{value / 1000 ** (int(exponent) // 3):g}{suffix}"
    return text.replace("-", "−")


def percentage(share: float, _position: float | None = None) -> str:
    return f"{number(100 * share)}%"


def log_ticks(low: float, high: float, most: int) -> list[float]:
    """At most ``most`` round numbers between two positive ones."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 2, 5) if high > 10 * low else (1, 2, 3, 5, 7), (1, 3), (1,)):
        ticks = [tick for decade in decades for step in steps if low <= (tick := float(f"{step}e{decade}")) <= high]
        if len(ticks) <= most:
            return ticks
    stride = math.ceil(len(ticks) / most)
    return [tick for tick in ticks if round(math.log10(tick)) % stride == 0]


def fit(
    axes: Axes,
    name: Direction,
    quantity: str,
    values: ArrayLike,
    most_ticks: int,
    *,
    log_from: float = 4,
    margin: float = 0.04,
) -> None:
    """Name an axis, and scale it to hold ``values``.

    It is logarithmic if they span a factor of ``log_from``. If they reach zero or below and span orders of
    magnitude, it is linear around zero and logarithmic further out. Otherwise it is linear.
    """
    axis_of(axes, name).label.set_text(quantity)
    shown = drawable(values)
    shown = shown[~np.isnan(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0.0, 1.0)
    sizes = np.abs(shown[shown != 0])
    if low > 0 and high >= max(log_from * low, SMALLEST):
        low = max(low, high / LARGEST, 1 / LARGEST)
        pad = min((high / low) ** margin, 100)
        axes.set(**{f"{name}scale": "log", f"{name}lim": (low / pad, high * pad)})
        label_ticks(axes, name, log_ticks(low / pad, high * pad, most_ticks))
    elif low <= 0 and len(sizes) and SMALLEST < sizes.max() > 30 * (small := float(np.quantile(sizes, 0.2))):
        knee = 10.0 ** math.floor(math.log10(max(small, sizes.max() * 1e-12)))
        _fit_signed(axes, name, low, high, knee, most_ticks, margin)
    else:
        _fit_linear(axes, name, low, high, most_ticks, margin)


def _fit_linear(axes: Axes, name: Direction, low: float, high: float, most_ticks: int, margin: float) -> None:
    if high - low < 1 / LARGEST:
        low, high = sorted((0.9 * low, 1.1 * low)) if abs(low) > SMALLEST else (0.0, 1.0)
    axis, pad = axis_of(axes, name), max(margin * (high - low), 1e-12 * abs(high))
    axes.set(**{f"{name}lim": (low - pad, high + pad)})
    axis.set_major_locator(MaxNLocator(most_ticks - 1, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(number)
    if high - low < 1e-3 * abs(high):  # close together and far from zero: count from a round number nearby
        digits = -math.floor(math.log10(high - low + pad))
        origin = round(low, digits - 2)
        axis.set_major_formatter(lambda tick, _: number(round(float(tick) - origin, digits + 3) + 0.0))
        axis.label.set_text(f"{axis.label.get_text()} {'−' if origin > 0 else '+'} {abs(origin):,.15g}")


def _fit_signed(
    axes: Axes, name: Direction, low: float, high: float, knee: float, most_ticks: int, margin: float
) -> None:
    (axes.set_xscale if name == "x" else axes.set_yscale)("symlog", linthresh=knee)
    transform = axis_of(axes, name).get_transform()
    start, end = transform.transform(np.array([low, high]))
    pad = margin * (end - start)
    decades = math.ceil(math.log10(max(-low, high) / knee)) + 1
    stride = math.ceil((end - start) / knee / most_ticks)
    outward = [knee * 10.0**decade for decade in range(stride - 1, decades, stride)]
    low, high = transform.inverted().transform(np.array([start - pad, end + pad]))
    axes.set(**{f"{name}lim": (low, high)})
    label_ticks(axes, name, sorted(tick for tick in (0, *outward, *(-each for each in outward)) if low <= tick <= high))


def axis_of(axes: Axes, name: Direction) -> Axis:
    return axes.xaxis if name == "x" else axes.yaxis


def label_ticks(axes: Axes, name: Direction, ticks: list[float]) -> None:
    axis = axis_of(axes, name)
    axis.set_ticks(ticks)
    axis.set_major_formatter(number)
    axis.set_minor_locator(NullLocator())
