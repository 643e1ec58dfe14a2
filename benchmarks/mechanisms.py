"""Small simulators whose losses have what named laws lack: kinks, gaps, caps, mixtures and clusters.

Each draws its own parameters and designs, and returns an array of (design, replication, loss). A replication has the
same random inputs in every design.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tirostream.aliases import Floats

Mechanism = Callable[[Generator], Floats]
POOL, POOL_OF_RUNS = 250_000, 2_500


def sizes(rng: Generator, *shape: int) -> Floats:
    """Positive amounts with a mean of 1, whose tail is light, moderate or heavy."""
    kind, spread = rng.integers(3), rng.uniform(0.5, 1.1)
    if kind == 0:
        return rng.gamma(spread**-2, spread**2, shape)
    if kind == 1:
        return np.exp(spread * rng.standard_normal(shape) - spread**2 / 2)
    index = 0.3 * spread
    return np.expm1(index * rng.standard_exponential(shape)) * (1 - index) / index


def sweep(rng: Generator, first: float, last: float, most: int = 9) -> Floats:
    """A column of settings for one knob, with ends that vary from problem to problem."""
    first, last = np.array([first, last]) * rng.uniform(0.85, 1.15, 2)
    return np.geomspace(first, last, rng.integers(4, most + 1))[:, None]


def newsvendor(rng: Generator) -> Floats:
    """The cost of leftovers, which is bounded, or of lost sales, which is not. The tail has a kink between them."""
    spread = rng.uniform(0.2, 0.45)
    demand, stock = rng.lognormal(0, spread, POOL), np.exp(spread * sweep(rng, 1.5, 2.9))
    return 100 * np.maximum(stock - demand, rng.uniform(5, 20) * (demand - stock))[..., None]


def cold_start(rng: Generator) -> Floats:
    """A request finds a warm worker or waits for a new one. More workers are warm more often, and each is slower."""
    workers, chance = sweep(rng, 1, 9), rng.uniform(0.06, 0.25)
    boot = rng.gamma(shape := rng.uniform(4, 30), 400 / shape, POOL) * workers ** rng.uniform(0.05, 0.25)
    return (8 * sizes(rng, POOL) + (rng.random(POOL) < chance / workers) * boot)[..., None]


def hedging(rng: Generator) -> Floats:
    """A slow request is sent to a second server after a delay, and fails at a deadline. Early copies add load."""
    first, second = 10 * sizes(rng, 2, POOL) + (rng.random((2, POOL)) < rng.uniform(0.01, 0.08)) * rng.uniform(60, 300)
    delay = sweep(rng, 8, 70)
    load = 1 + rng.uniform(0.5, 1.5) * (first > delay).mean(axis=1, keepdims=True)
    latency: Floats = np.minimum(np.minimum(load * first, delay + load * second), 250)
    return latency[..., None]


def levee(rng: Generator) -> Floats:
    """A year's upkeep of a wall and damage from rain, with a flood's if the river tops the wall."""
    river, height = rng.gumbel(0, 1, POOL), sweep(rng, 2.8, 6.5)
    flood = rng.uniform(20, 60) * -np.expm1(-np.maximum(river - height, 0) / rng.uniform(1, 4))
    return (rng.uniform(0.3, 0.9) * height + sizes(rng, POOL) + flood * rng.lognormal(0, 0.3, POOL))[..., None]


def options(rng: Generator) -> Floats:
    """A month's loss on a stock, less what a put on its index pays, and plus that put's price."""
    index, own = rng.standard_t(rng.uniform(3, 7), (2, POOL))
    count = rng.integers(3, 11)
    payoff = rng.uniform(0.4, 1, (count, 1)) * np.maximum(index - rng.uniform(0.5, 3, (count, 1)), 0)
    price = rng.uniform(2, 6) * payoff.mean(axis=1, keepdims=True)
    losses: Floats = index + rng.uniform(0.2, 0.7) * own - payoff + price
    return losses[..., None]


def delivery(rng: Generator) -> Floats:
    """The time along a route of four roads out of nine. Rain slows them all, and a few can jam."""
    roads = rng.uniform(6, 10, (9, 1)) + rng.uniform(1, 3, (9, 1)) * sizes(rng, 9, POOL)
    roads += (rng.random((9, POOL)) < rng.uniform(0, 0.15, (9, 1)) ** 2) * rng.gamma(6, 3, (9, POOL))
    routes = {tuple(sorted(rng.choice(9, 4, replace=False))) for _ in range(rng.integers(4, 14))}
    times: Floats = np.array([roads[list(route)].sum(axis=0) for route in sorted(routes)]) * rng.lognormal(0, 0.1, POOL)
    return times[..., None]


def warranty(rng: Generator) -> Floats:
    """A year's repairs of parts from four suppliers, any of which may have a recall. A design splits the order."""
    repairs = sizes(rng, 4, POOL) * rng.uniform(0.7, 1.3, (4, 1))
    recalls = (rng.random((4, POOL)) < rng.uniform(0.003, 0.03, (4, 1))) * rng.uniform(6, 14, (4, POOL))
    return (rng.dirichlet([6] * 4, rng.integers(2, 13)) @ (repairs + recalls))[..., None]


def delays(work: Floats, gaps: Floats) -> Floats:
    """The time in a one-server queue of each job along the last axis."""
    slack = (work - gaps).cumsum(axis=-1) - work
    times: Floats = slack - np.minimum.accumulate(slack, axis=-1) + work
    return times


def split_desk(rng: Generator) -> Floats:
    """Short and long jobs queue at separate desks. A design divides the staff between them."""
    shape = (POOL_OF_RUNS, 300)
    gaps, is_long = rng.standard_exponential(shape), rng.random(shape) < rng.uniform(0.2, 0.4)
    work = sizes(rng, *shape) * np.where(is_long, 2.5, 1)
    work *= rng.uniform(0.45, 0.6) / work.mean()
    fair = (work * is_long).sum() / work.sum()
    designs = [
        np.where(is_long, delays(work * is_long / part, gaps), delays(work * ~is_long / (1 - part), gaps))
        for part in fair * sweep(rng, 0.9, 1.15, 7)
    ]
    return np.array(designs)[..., 50:]


def batching(rng: Generator) -> Floats:
    """An oven waits for a full load. Small loads waste its heating time, and large ones wait to be filled."""
    shape = (POOL_OF_RUNS, 360)
    arrivals, work = rng.standard_exponential(shape).cumsum(axis=1), rng.uniform(0.35, 0.5) * sizes(rng, *shape)
    heating, designs = rng.uniform(1, 1.8), []
    for load in (3, 4, 5, 6, 8, 10)[: rng.integers(4, 7)]:
        full = arrivals[:, load - 1 :: load]
        baking = heating + work.reshape(POOL_OF_RUNS, -1, load).sum(axis=2)
        done = full + delays(baking, np.diff(full, prepend=0))
        designs.append(done.repeat(load, axis=1) - arrivals)
    return np.array(designs)[..., 60:]


def reservoir(rng: Generator) -> Floats:
    """A week's cost of drought or spill. A design sets the level above which water is let out early."""
    weeks, target, drought = 260, sweep(rng, 4, 11, 8), rng.uniform(2, 6)
    inflow, use, level = sizes(rng, weeks, POOL_OF_RUNS), rng.uniform(0.8, 0.95), target + np.zeros(POOL_OF_RUNS)
    costs = np.empty((weeks, *level.shape))
    for week in range(weeks):
        level = level + inflow[week] - use - (early := 0.4 * np.maximum(level - target, 0))
        costs[week] = 0.3 * early + 0.5 * np.maximum(level - 12, 0) + drought * np.maximum(2 - level, 0) / 2
        level = np.clip(level, 0, 12)
    return costs.transpose(1, 2, 0)[..., 20:]


def collector(rng: Generator) -> Floats:
    """Latency of a service that stops to collect garbage. A larger heap stops less often, and for longer."""
    shape = (POOL_OF_RUNS, 400)
    gaps, work = rng.standard_exponential(shape), rng.uniform(0.3, 0.45) * sizes(rng, *shape)
    garbage, luck = work.cumsum(axis=1) + 500 * rng.random((POOL_OF_RUNS, 1)), rng.lognormal(0, 0.4, shape)
    fixed, designs = rng.uniform(1, 3), []
    for heap in sweep(rng, 5, 80, 7):
        stops = np.diff(garbage // heap, prepend=garbage[:, :1] // heap) > 0
        designs.append(delays(work + stops * (fixed + 0.05 * heap) * luck, gaps))
    return np.array(designs)[..., 50:]


SINGLE: tuple[Mechanism, ...] = (newsvendor, cold_start, hedging, levee, options, delivery, warranty)
BY_RUN: tuple[Mechanism, ...] = (split_desk, batching, reservoir, collector)
MECHANISMS = {each.__name__: each for each in SINGLE + BY_RUN}
