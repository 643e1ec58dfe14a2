"""Systems to size. One run is a day, and a seed gives the same day to every design.

Waits are drawn from the steady state at the day's load, so that a run takes microseconds and the truth can be afforded.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln

from tirostream import CVaR, Mean, TailProbability, Target, VaR
from tirostream.aliases import Floats

Design = Mapping[str, Any]
Outputs = dict[str, Floats]


class System(NamedTuple):
    axes: dict[str, Any]
    day: Callable[[Design, np.random.Generator], Outputs]
    cost: Callable[[Design, Floats], float]  # given a factor on each axis's price
    targets: list[Target]
    helps: tuple[str, ...]  # the axes on which more never hurts


def _at_most(output: str, measure: Any, limit: float) -> Target:
    return Target(output, measure, at_most=limit, tolerance=limit / 10)


def _priced(*prices: float) -> Callable[[Design, Floats], float]:
    return lambda design, factors: float(np.dot(list(design.values()), factors[: len(prices)] * prices))


def _waits(servers: Floats, loads: Floats, uniforms: Floats) -> Floats:
    """Erlang's waits in units of a service, for (queue, customer) uniforms. Overload adds a backlog that grows."""
    kept = np.minimum(loads, 0.97 * servers)
    blocked = np.exp(servers * np.log(kept) - kept - gammaln(servers + 1)) / gammaincc(servers + 1, kept)
    delayed = (blocked / (1 - kept / servers * (1 - blocked)))[:, None]
    steady = np.maximum(np.log(delayed / uniforms), 0) / np.maximum(servers - kept, 0.25)[:, None]
    waits: Floats = steady + (40 * (loads - kept) / servers)[:, None] * (1 - uniforms)
    return waits


def _ward(design: Design, rng: np.random.Generator, away: float = 0.0) -> Outputs:
    """Five stations in a row. On a share ``away`` of the days, two doctors are missing."""
    servers, minutes = np.array(list(design.values()), dtype=float), np.array([5.0, 8, 15, 12, 25])
    loads = np.array([1.1, 1.7, 3.6, 1.4, 3.1]) * rng.lognormal(0, 0.1) * rng.lognormal(0, 0.06, 5)
    servers[2] -= 2 * (rng.random() < away)
    waits = minutes[:, None] * _waits(servers, loads, rng.random((5, 150)))
    return {"seen": waits[:3, :40].sum(axis=0), "stay": waits.sum(axis=0) + rng.gamma(6, minutes.sum() / 6, 150)}


def _absences(design: Design, rng: np.random.Generator) -> Outputs:
    return _ward(design, rng, away=1 / 12)


COVER = np.array([[1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [1, 1, 1, 0, 0], [0, 1, 1, 1, 0], [0, 0, 1, 1, 1], [0, 0, 0, 1, 1]])


def _rota(design: Design, rng: np.random.Generator) -> Outputs:
    """Six periods of a help desk, and five shifts that overlap."""
    loads = np.array([1.6, 4.0, 6.2, 6.6, 5.5, 3.2]) * rng.lognormal(0, 0.09) * rng.lognormal(0, 0.07, 6)
    waits = 4 * _waits(COVER @ np.array(list(design.values()), dtype=float), loads, rng.random((6, 40)))
    return {"early": waits[:3].ravel(), "late": waits[3:].ravel(), "wait": waits.ravel()}


def _parts(design: Design, rng: np.random.Generator) -> Outputs:
    """Two products are assembled to order from four stocked parts, two of which they share."""
    demand = rng.poisson(np.array([[3.0], [2.0]]) * rng.gamma(30, 1 / 30), (2, 100))
    used = np.array([[1, 0], [0, 1], [1, 1], [2, 1]]) @ demand
    short = np.maximum(used - np.array(list(design.values()))[:, None], 0)
    late = np.array([[2.0], [3.0], [1.0], [0.7]]) * short * rng.lognormal(0, 0.3, (4, 100))
    return {"pump": late[[0, 2, 3]].max(axis=0), "on_time": np.array([100 * (late[1:] == 0).all(axis=0).mean()])}


SPEEDS, RENTS = {"small": 1.0, "large": 2.1, "last year's": 1.4}, {"small": 1.0, "large": 2.4, "last year's": 1.35}


def _cluster(design: Design, rng: np.random.Generator) -> Outputs:
    """More threads take requests sooner, and run each more slowly. The machines are in no order."""
    work = (1 + 0.09 * design["threads"]) / SPEEDS[design["machine"]]
    load = np.array([26 * work * rng.lognormal(0, 0.12)])
    queued = work * _waits(np.array([1.0 * design["nodes"] * design["threads"]]), load, rng.random((1, 200)))[0]
    return {"queued": queued, "served": work * rng.lognormal(0, 0.45, 200) * rng.lognormal(0, 0.08)}


_WARD = {
    "desk": range(1, 7),
    "nurses": range(1, 8),
    "doctors": range(3, 11),
    "x_ray": range(1, 6),
    "beds": range(3, 10),
}
_ROTA = {f"from_{hour}": range(1, 7) for hour in (7, 9, 11, 13, 15)}
_PARTS = {"casing": range(3, 13), "valve": range(2, 10), "seal": range(5, 17), "bolt": range(8, 28, 2)}
_CLUSTER = {"nodes": range(1, 25), "threads": [1, 2, 3, 4, 6, 8, 12, 16], "machine": list(SPEEDS)}
_WARD_PRICES = _priced(150, 280, 800, 450, 200)
_WARD_TARGETS = [_at_most("seen", VaR(0.95), 36), _at_most("stay", VaR(0.99), 200)]

SYSTEMS = {
    "ward": System(_WARD, _ward, _WARD_PRICES, _WARD_TARGETS, tuple(_WARD)),
    "rota": System(
        _ROTA,
        _rota,
        _priced(130, 120, 120, 125, 100),
        [*(_at_most(each, TailProbability(0.5), 0.2) for each in ("early", "late")), _at_most("wait", VaR(0.99), 8)],
        tuple(_ROTA),
    ),
    "parts": System(
        _PARTS,
        _parts,
        _priced(14, 11, 5, 2),
        [_at_most("pump", CVaR(0.95), 2.5), Target("on_time", Mean(), at_least=92, tolerance=1)],
        tuple(_PARTS),
    ),
    "cluster": System(
        _CLUSTER,
        _cluster,
        lambda design, factors: (
            design["nodes"] * RENTS[design["machine"]] * factors[list(RENTS).index(design["machine"])]
        ),
        [_at_most("queued", VaR(0.95), 0.25), _at_most("served", VaR(0.99), 3.1)],
        ("nodes",),
    ),
    "absences": System(_WARD, _absences, _WARD_PRICES, _WARD_TARGETS, tuple(_WARD)),
}
