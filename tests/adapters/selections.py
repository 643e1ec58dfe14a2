"""Seeded selections for the tests of the plots and the report."""

import numpy as np

from tirostream import Selector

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
