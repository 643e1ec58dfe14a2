"""A shop whose true percentiles are known: waits are exponential, with a mean that the design sets."""

import math

import numpy as np

from tirostream import Cheapest, Search, Selector, Target, VaR
from tirostream.adapters import grid

WAIT, PACKING = (Target(output, VaR(0.9), at_most=10, tolerance=1) for output in ("wait", "packing"))
DESIGNS = grid(tills=range(1, 11), packers=range(1, 9), lanes=range(1, 6))


def truth(design):
    return {"wait": 14 / design["tills"] + 9 / design["lanes"], "packing": 23 / design["packers"]}


def cost(design):
    return 100 * design["tills"] + 70 * design["packers"] + 130 * design["lanes"]


def day(design, number, truth=truth, size=60):
    rng = np.random.default_rng(number)
    return {name: rng.exponential(value / math.log(10), size) for name, value in truth(design).items()}


def searcher(designs=DESIGNS, goal=None, search=None, **settings):
    goal = goal or Cheapest(cost, targets=[WAIT, PACKING])
    settings = {"unit": "runs", "confidence": 0.95, "budget": 1_500, "batch_size": 24, "rarest": 0.2} | settings
    return Selector(designs, goal=goal, search=search or Search(more_helps=True), **settings)


def step(selector, designs=DESIGNS, model=day):
    batch, first = selector.ask(), selector.replications
    for label, count in batch.items():
        for number in range(first[label], first[label] + count):
            selector.tell(label, model(designs[label], number), replication=number)
    return batch


def finish(selector, designs=DESIGNS, model=day):
    while step(selector, designs, model):
        pass
    return selector.result()


def is_right(label, designs=DESIGNS, truth=truth, cost=cost):
    """By the definition, for limits of 10 and tolerances of 1."""
    safe = [cost(each) for each in designs.values() if max(truth(each).values()) < 9]
    return max(truth(designs[label]).values()) <= 11 and cost(designs[label]) <= min(safe, default=math.inf)


def codes(result):
    return {warning.code for warning in result.warnings}
