"""Helpers shared by the tests of the core."""

import io

import numpy as np

from tirostream import Selector
from tirostream.summary.tail import NO_LOSSES


def pareto(beta, scale=1.0):
    return lambda rng, n: scale * rng.random(n) ** -beta


def constant(value):
    return lambda rng, n: np.full(n, float(value))


def drive(selector, laws, rng):
    """Run the loop to its end, with ``laws[label](rng, n)`` for the simulator."""
    while not selector.done:
        for alt, n in selector.ask().items():
            selector.tell(alt, laws[alt](rng, n))
    return selector.result()


def select(laws, risk, seed=0, budget=6_000, **settings):
    labels = laws if isinstance(laws, dict) else len(laws)
    selector = Selector(labels, risk, budget=budget, **{"solver": "kkt", **settings})
    return drive(selector, laws, np.random.default_rng(seed))


def told(samples, risk, **settings):
    """A selector that was told ``samples[j]`` for each alternative j."""
    selector = Selector(len(samples), risk, **{"solver": "kkt", **settings})
    for alt, losses in enumerate(samples):
        selector.tell(alt, losses)
    return selector


def tail_of(losses, risk=None, piece=None):
    tail, losses = NO_LOSSES, np.asarray(losses, dtype=float)
    for start in range(0, len(losses), piece or len(losses)):
        part = losses[start : start + (piece or len(losses))]
        tail = tail.plus(part, risk and risk.tally(part))
    return tail


def saved(selector):
    file = io.BytesIO()
    selector.save(file)
    return file.getvalue()


def warns(result, words):
    return any(words in warning for warning in result.warnings)
