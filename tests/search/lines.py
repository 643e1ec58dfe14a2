"""A small system with a known truth: each knob k adds the delay weight / level, and a run is twenty noisy delays."""

import itertools

import numpy as np

from tirostream import Cheapest, Mean, Prices, Search, Selector, Space, Target

WEIGHTS = np.array([1.0, 4, 9, 16, 25, 2])
AXES = [f"k{at}" for at in range(len(WEIGHTS))]
PRICES = Prices(dict.fromkeys(AXES, 1))


def truth(design):
    return float((WEIGHTS / [design[axis] for axis in AXES]).sum()) * design.get("load", 1) + design.get("extra", 0)


def model(design, seed):
    return truth(design) * np.random.default_rng(seed).gamma(20, 1 / 20, 20)


def least_cost(limit):
    """Of continuous levels, by Lagrange's multipliers: (Σ√w)² / limit. Whole levels cost a little more."""
    return np.sqrt(WEIGHTS).sum() ** 2 / limit


def selector(space=None, limit=4.0, goal=None, search=None, **settings):
    target = Target(None, Mean(), at_most=limit, tolerance=limit / 40)
    goal = goal or Cheapest(PRICES, targets=[target], cost_gap=0.03)
    space = space or Space(dict.fromkeys(AXES, range(1, 101)))
    settings = {"confidence": 0.95, "budget": 4_000, "unit": "runs", **settings}
    return Selector(space, goal=goal, search=search or Search(more_helps=True), **settings)


def drive(selection, simulate=model, batches=None):
    for _ in itertools.count() if batches is None else range(batches):
        if not (requests := selection.requests()):
            break
        for request in requests:
            for number in request.replications:
                losses = simulate(request.design, number)
                selection.tell(request.label, losses, scenario=request.scenario, replication=number)
    return selection
