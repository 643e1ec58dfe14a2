"""The benchmark suite: families of alternatives, each with four objectives."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import stats

from tirostream import CVaR, RiskMeasure, TailProbability, VaR
from tirostream.aliases import Floats

from . import laws
from .laws import Formula, Law, Record, frechet, lognormal, pareto, pareto_draws, simulated, student, weibull


def _paper(name: str) -> list[Formula]:
    """Section 6.1 of the paper: equal means, and the first alternative has the lightest tail."""
    steps = range(1, 11)
    if name == "pareto":
        return [pareto(0.2 + 0.025 * i, 0.8 - 0.025 * i) for i in steps]
    if name == "frechet":
        return [frechet(0.225 + 0.025 * i, 1 / math.gamma(0.775 - 0.025 * i)) for i in steps]

    def mean_size(freedom: float) -> float:
        return (
            2 * math.sqrt(freedom / math.pi) * math.gamma((freedom + 1) / 2) / math.gamma(freedom / 2) / (freedom - 1)
        )

    return [student(0.25 + 0.05 * i, shift=3 - mean_size(1 / (0.25 + 0.05 * i)), folded=True) for i in steps]


def _tied(name: str) -> list[Formula]:
    *kept, _ = _paper(name)
    return [*kept, replace(kept[0], scale=1.1 * kept[0].scale, shift=1.1 * kept[0].shift)]


def _wait(mean: float, beta: float, rng: np.random.Generator, count: int) -> Floats:
    """The wait of customer 61 in a one-server queue that starts empty (Lindley's recursion, unrolled)."""
    service = mean * (1 / beta - 1) * (pareto_draws(rng, beta, (count, 60)) - 1)
    waits: Floats = np.maximum((service - rng.standard_exponential((count, 60))).cumsum(axis=1).max(axis=1), 0)
    return waits


def _with_failures(scale: float, chance: float, rng: np.random.Generator, count: int) -> Floats:
    failures: Floats = (rng.random(count) < chance) * 6 * pareto_draws(rng, 0.3, count)
    return scale * rng.lognormal(0, 0.4, count) + failures


def _claims(chance: float, sigma: float, rng: np.random.Generator, count: int) -> Floats:
    claims: Floats = (rng.random(count) < chance) * rng.lognormal(0, sigma, count)
    return claims


def _gamma(shape: float, scale: float) -> Formula:
    return Formula(stats.gamma(shape), lambda rng, n: rng.standard_gamma(shape, n), scale)


def _bounded(b: float) -> Formula:
    return Formula(stats.beta(2, b), lambda rng, n: rng.beta(2, b, n))


def _counts(mean: float, rng: np.random.Generator, count: int) -> Floats:
    return rng.negative_binomial(3, 3 / (3 + mean), count).astype(np.float64)


def _project(scale: float, beta: float, rng: np.random.Generator, count: int) -> Floats:
    """The longer of two paths of three tasks, one of which has a heavy tail."""
    steady = rng.gamma(12, 0.5, count)
    return np.maximum(steady, rng.gamma(6, 0.5, count) + scale * pareto_draws(rng, beta, count))


def _pools(name: str, sample: Callable[..., Floats], *columns: list[float]) -> list[Record]:
    return [simulated(f"{name}{j}", partial(sample, *row)) for j, row in enumerate(zip(*columns, strict=True))]


TEN = range(10)
BUILDERS: dict[str, dict[str, Callable[[], list[Formula] | list[Record]]]] = {
    "setup I": {name: partial(_paper, name) for name in ("pareto", "t", "frechet")},
    "setup II": {f"{name}_tie": partial(_tied, name) for name in ("pareto", "t", "frechet")},
    "stress": {
        "queue": lambda: _pools(
            "queue", _wait, [0.6, 0.5, 0.5, 0.45, 0.45, 0.4, 0.35, 0.35], [0.1 + 0.05 * j for j in range(8)]
        ),
        "scale": lambda: [pareto(0.35, 1 + 0.12 * j, -1 - 0.12 * j) for j in TEN],
        "crossing": lambda: [
            pareto(0.15 + 0.025 * j, (1 + 0.12 * abs(j - 5)) * math.exp(-0.14375 * (j - 5))) for j in TEN
        ],
        "offset": lambda: [pareto(0.3, 1 + 0.12 * j, 100 - 0.1 * j) for j in TEN],
        "lognormal": lambda: [lognormal(0.8 + 0.07 * j, math.exp(-((0.8 + 0.07 * j) ** 2) / 2)) for j in TEN],
        "weibull": lambda: [weibull(2 * 0.93**j, 1) for j in TEN],
        "signed_t": lambda: [student(0.2 + 0.02 * j, 1 + 0.05 * j, -0.1 * j) for j in TEN],
        "hidden": lambda: _pools(
            "hidden", _with_failures, [1.5, 1.7, 1.9, 1.3, 1.2, 1.1, 1.0, 0.9], [0, 0, 0, 0.02, 0.02, 0.025, 0.03, 0.03]
        ),
        "mixed": lambda: [weibull(1, 2.2), lognormal(0.92, 1.05), pareto(0.3, 3.3, -3.3), pareto(0.38, 1.9)],
    },
    "real": {
        "flights_carrier": lambda: [Record(delays) for delays in laws.flight_delays().values()],
        "randhie_site": lambda: [Record(costs) for costs in laws.medical_costs()],
    },
    # Kinds of loss that the groups above lack.
    "further": {
        "gamma": lambda: [_gamma(1 + j, (1 + 0.06 * j) * 7.4 / stats.gamma.isf(0.005, 1 + j)) for j in range(6)],
        "bounded": lambda: [_bounded(6 - 0.4 * j) for j in range(6)],
        "claims": lambda: _pools("claims", _claims, [0.3, 0.2, 0.15, 0.1, 0.06], [0.7, 0.9, 1.05, 1.2, 1.5]),
        "counts": lambda: _pools("counts", _counts, [2, 2.2, 2.4, 2.6, 2.8, 3]),
        "project": lambda: _pools("project", _project, [2.2, 2, 1.8, 1.6, 1.4], [0.2, 0.28, 0.34, 0.4, 0.46]),
        "pair": lambda: [lognormal(1, 1), pareto(0.4, 2.2, -0.5)],
        "fifty": lambda: [lognormal(0.6 + 0.01 * (j % 7), 1 + 0.05 * j + 0.05 * (j > 0)) for j in range(50)],
    },
}
GROUP = {family: group for group, members in BUILDERS.items() for family in members}
PAPER = [family for family, group in GROUP.items() if group.startswith("setup")]


@cache
def alternatives(family: str) -> tuple[Law, ...]:
    return tuple(BUILDERS[GROUP[family]][family]())


@cache
def objectives(family: str) -> tuple[RiskMeasure, ...]:
    first, *_ = members = alternatives(family)
    if family in PAPER and isinstance(first, Formula):
        mean, deviation = first.moments()
        return TailProbability(mean + 2 * deviation), TailProbability(mean + 3 * deviation), VaR(0.99), VaR(0.995)
    return TailProbability(min(law.quantile(0.995) for law in members)), VaR(0.99), VaR(0.999), CVaR(0.99)


@cache
def truths(family: str, risk: RiskMeasure) -> Floats:
    return np.array([law.truth(risk) for law in alternatives(family)])
