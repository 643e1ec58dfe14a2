"""The recipe of docs/design.md: a new goal needs no other change, on a list or under a search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pytest

from tests.search import shops
from tirostream import Search, Selector, Target
from tirostream.adapters import grid
from tirostream.goals.costs import Costs, WithCosts


@dataclass(frozen=True)
class NearestTo(WithCosts):
    """Of the designs that meet the targets, the one whose cost is nearest to a sum."""

    costs: Costs
    wanted: float
    targets: Sequence[Target]

    name = "nearest"
    compares_risks = False

    def precedence(self, costs):
        return np.abs(costs - self.wanted)


DESIGNS = grid(tills=[2, 4, 6], packers=[2, 3, 5], lanes=[2, 4])


@pytest.mark.parametrize("search", [None, Search(more_helps=True)])
def test_it_is_served(search):
    goal = NearestTo(shops.cost, 1_340, (shops.WAIT, shops.PACKING))
    selector = Selector(DESIGNS, goal=goal, search=search, unit="runs", confidence=0.95, budget=2_000)
    result = shops.finish(selector, DESIGNS)
    assert result.details["settled"]
    assert result.best == "tills=6, packers=3, lanes=4"


def test_a_search_that_has_tried_every_design_is_the_list():
    settings = {"goal": shops.searcher(DESIGNS).goal, "unit": "runs", "confidence": 0.95, "warmup": 10}
    listed, searched = Selector(DESIGNS, **settings), Selector(DESIGNS, search=Search(), **settings)
    while batch := listed.ask():
        for label, count in batch.items():
            for number in range(first := listed.replications[label], first + count):
                for each in (listed, searched):
                    each.tell(label, shops.day(DESIGNS[label], number), replication=number)
        assert (searched.done, searched.result().confidence) == (listed.done, listed.result().confidence)
