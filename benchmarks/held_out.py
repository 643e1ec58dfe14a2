"""Simulators that no constant was fitted to, in the form of ``mechanisms``. The ablation study is run on these."""

import numpy as np
from numpy.random import Generator

from tirostream.aliases import Floats

from .mechanisms import POOL, POOL_OF_RUNS, Mechanism, delays, sizes, sweep


def checkpoints(rng: Generator) -> Floats:
    """A long job saves its state at intervals, which takes time. A crash loses the work since the last save."""
    interval, crashes = sweep(rng, 3, 30), rng.poisson(rng.uniform(0.05, 0.5), POOL)
    lost = (rng.random((4, POOL)) * (np.arange(4)[:, None] < crashes)).sum(axis=0)
    times: Floats = 3 * sizes(rng, POOL) + rng.uniform(40, 120) / interval + interval * lost + 2 * crashes
    return times[..., None]


def fan_out(rng: Generator) -> Floats:
    """A query waits for the slowest of its shards. More shards have less to do each, and one is likelier to stall."""
    work, stalls = (
        sizes(rng, 8, POOL),
        (rng.random((8, POOL)) < rng.uniform(0.0005, 0.004)) * rng.gamma(3, 3, (8, POOL)),
    )
    power = rng.uniform(0.2, 0.5)
    return np.array([(work[:n] * 4 / n**power + stalls[:n]).max(axis=0) for n in range(1, rng.integers(5, 10))])[
        ..., None
    ]


def overbooking(rng: Generator) -> Floats:
    """A flight's cost of empty seats, or of passengers turned away. Both come in whole seats."""
    absent, extra = rng.negative_binomial(8, 8 / (8 + rng.uniform(10, 16)), POOL), np.rint(sweep(rng, 3, 12))
    costs: Floats = np.maximum(absent - extra, rng.uniform(2, 5) * (extra - absent)) + 0.05 * extra
    return costs[..., None]


def suppliers(rng: Generator) -> Floats:
    """An order arrives from whichever of two suppliers is first. Customs can hold up both."""
    lead_times = rng.uniform(4, 6, (6, 1)) + rng.uniform(2, 4, (6, 1)) * sizes(rng, 6, POOL)
    customs = (rng.random(POOL) < rng.uniform(0, 0.03)) * rng.lognormal(1, 0.6, POOL)
    pairs = sorted({tuple(sorted(rng.choice(6, 2, replace=False))) for _ in range(rng.integers(5, 12))})
    times: Floats = np.array([lead_times[list(pair)].min(axis=0) for pair in pairs]) + customs
    return times[..., None]


def appointments(rng: Generator) -> Floats:
    """The cost of each patient's wait and of the doctor's time, for a choice of the length of a slot."""
    work, slots, price = sizes(rng, POOL_OF_RUNS, 60), sweep(rng, 1.25, 2.4)[..., None], rng.uniform(3, 7)
    costs: Floats = delays(work * np.ones_like(slots), slots) + price * slots
    return costs


def battery(rng: Generator) -> Floats:
    """A day's cost of a battery and of the power that it fails to supply, through spells of dull weather."""
    capacity, price, days = sweep(rng, 1, 8), rng.uniform(0.03, 0.08), 200
    weather, charge = rng.standard_normal(POOL_OF_RUNS), capacity + np.zeros(POOL_OF_RUNS)
    demand, costs = 0.5 + 0.3 * sizes(rng, days, POOL_OF_RUNS), np.empty((days, *charge.shape))
    for day in range(days):
        weather = 0.7 * weather + 0.7 * rng.standard_normal(POOL_OF_RUNS)
        charge = charge + np.exp(0.5 * weather) - demand[day]
        costs[day] = price * capacity + 0.2 * demand[day] + np.maximum(-charge, 0)
        charge = np.clip(charge, 0, capacity)
    return costs.transpose(1, 2, 0)


def two_lanes(rng: Generator) -> Floats:
    """Time at a toll with a fast lane and a slow one. A design sets the share of the cars that is sent to the slow."""
    shape = (POOL_OF_RUNS, 250)
    gaps, coin, work = rng.standard_exponential(shape), rng.random(shape), rng.uniform(0.65, 0.85) * sizes(rng, *shape)
    slower, designs = rng.uniform(1.2, 1.6), []
    for share in sweep(rng, 0.22, 0.5, 7):
        slow = coin < share
        designs.append(np.where(slow, delays(slower * work * slow, gaps), delays(work * ~slow, gaps)))
    return np.array(designs)[..., 50:]


SINGLE: tuple[Mechanism, ...] = (checkpoints, fan_out, overbooking, suppliers)
BY_RUN: tuple[Mechanism, ...] = (appointments, battery, two_lanes)
HELD_OUT = {each.__name__: each for each in SINGLE + BY_RUN}
