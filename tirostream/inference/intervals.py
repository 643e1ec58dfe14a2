"""Closed-form intervals that assume no distribution. ``z`` is the width in standard errors."""

import math

from ..summary.tail import Tally

Z95 = 1.959963984540054


def count_bounds(share: float, count: float, z: float) -> tuple[float, float]:
    """Bounds on a binomial count: the normal ones, with the Cornish-Fisher term for skew."""
    mean = share * count
    reach = z * math.sqrt(mean * (1 - share)) + 0.5
    skew = (z * z - 1) * (1 - 2 * share) / 6
    return min(mean - reach + skew + 1, mean), max(mean + reach + skew - 1, mean)


def proportion_bounds(share: float, count: float, z: float) -> tuple[float, float]:
    """Wilson's interval, with a continuity correction."""

    def side(observed: float, sign: float) -> float:
        spread = z * math.sqrt(observed * (1 - observed) * count + z * z / 4)
        return min(max((observed * count + z * z / 2 + sign * spread) / (count + z * z), 0.0), 1.0)

    low, high = share - 0.5 / count, share + 0.5 / count
    return side(low, -1) if low > 0 else 0.0, side(high, 1) if high < 1 else 1.0


def sum_bounds(tally: Tally, count: int, effective_size: float, z: float) -> tuple[float, float]:
    """Bounds on the mean of excesses that are mostly zero, from ``count`` losses with that ``effective_size``.

    They are Fay and Feuer's Gamma quantiles. The upper one allows for one more excess as large as the
    largest seen, since a skewed sample usually lacks its share of those.
    """
    from scipy.special import gammaincinv, ndtr

    total, squared, largest = tally.excess, tally.excess_squared, tally.largest_excess
    if not 0 < total * total < math.inf or not 0 < squared < math.inf:
        return 0.0, math.inf
    inflation = count / effective_size
    variance = max(squared - total * total / count, 0.0) * inflation

    def quantile(mean: float, variance: float, z: float) -> float:
        if not variance:
            return mean / count
        scale = variance / mean
        return scale * float(gammaincinv(mean / scale, float(ndtr(z)))) / count

    extra = largest * inflation
    return quantile(total, variance, -z), max(quantile(total + extra, variance + extra * extra, z), total / count)
