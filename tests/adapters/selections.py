"""Seeded selections for the tests of the plots and the report."""

import numpy as np

from tirostream import Cheapest, Mean, Search, Selector, Target, VaR

MARKUP = [
    "<script>window.ran = 1</script>",
    '"><img src=x onerror="window.ran = 1">',
    "</title></text>]]>&amp;",
]
PLAIN = ["東京", "$x^2$", "_x", "a; rm x", "{n}", "{{ 7 * 7 }}", "NA", "007", r"\$ $\oops$"]
CONTROL = "a\x1b[0m\n\u202e\ud800"
CONTROL_SHOWN = r"a\x1b[0m\n\u202e\ud800"
LONG = ["W" * 1000, "W" * 500 + "x" + "W" * 499]


def pareto(index, size, seed=0):
    """P(L > x) = x ** (-1 / index), from 1 up."""
    return np.random.default_rng(seed).random(size) ** -index


def told(losses, risk, **settings):
    """A selector that was told each alternative's losses at once."""
    selector = Selector(list(losses), risk, solver="kkt", **settings)
    for label, each in losses.items():
        selector.tell(label, each)
    return selector


def in_order(labels, risk, size=200, **settings):
    """A selector that ranks the labels as they are given."""
    losses = pareto(0.3, size)
    return told({label: losses * (1 + place / 4) for place, label in enumerate(labels)}, risk, **settings)


def driven(indices, risk, **settings):
    """A selector that was run to its end on Pareto losses with these tail indices."""
    selector, rng = Selector(list(indices), risk, solver="kkt", **settings), np.random.default_rng(5)
    while not selector.done:
        for label, count in selector.ask().items():
            selector.tell(label, rng.random(count) ** -indices[label])
    return selector


TARGETS = [
    Target("wait", VaR(0.9), at_most=30, tolerance=1),
    Target("stay", VaR(0.9), at_most=100),
    Target("treated", Mean(), at_least=200),
]


def clinic_day(design, rng):
    """The 90th percentile wait is 80 / nurses and that of the stay is 350 / rooms, so the targets take 3 and 4."""
    wait, stay = 80 / design["nurses"] / np.log(10), 350 / design["rooms"] / np.log(10)
    return {"wait": rng.exponential(wait, 100), "stay": rng.exponential(stay, 100), "treated": rng.normal(220, 5)}


def wages(design):
    return 300 * design["nurses"] + 80 * design["rooms"]


def clinics(designs, goal=None, runs=50, **settings):
    """A selector that was told the same days of each design."""
    selector = Selector(designs, goal=goal or Cheapest(wages, targets=TARGETS), unit="runs", solver="kkt", **settings)
    for label, design in designs.items():
        for day in range(runs):
            selector.tell(label, clinic_day(design, np.random.default_rng(day)), replication=day)
    return selector


def searched(designs, budget):
    goal, rng = Cheapest(wages, targets=TARGETS), np.random.default_rng(0)
    search = Search(more_helps=True)
    selector = Selector(designs, goal=goal, search=search, unit="runs", confidence=0.95, budget=budget, batch_size=40)
    while not selector.done:
        for label, count in selector.ask().items():
            for _ in range(count):
                selector.tell(label, clinic_day(designs[label], rng))
    return selector
