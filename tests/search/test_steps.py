"""The steps of a search of a grid, each against an answer that is known by other means."""

import numpy as np
import pytest

from tests.search import shops
from tirostream import Cheapest, Mean, Search, Selector, Target
from tirostream.adapters import grid
from tirostream.selector import engine_of

LINE = grid(size=range(1, 41))


def told(means, runs=12, luck=0.0, search=None):
    """A search of a line with a limit of 10, told some sizes. ``luck`` is added to the first three runs of each."""
    goal = Cheapest(lambda design: design["size"], targets=[Target(None, Mean(), at_most=10, tolerance=0.2)])
    selector = Selector(LINE, goal=goal, search=search or Search(more_helps=True), unit="runs", confidence=0.95)
    for size, mean in means.items():
        for number in range(runs[size] if isinstance(runs, dict) else runs):
            noise = np.random.default_rng(number).normal(0, 0.3, 20)
            selector.tell(f"size={size}", mean + noise + luck * (number < 3), replication=number)
    return selector


def procedure(selector):
    from tirostream.decision.procedure import procedure_of

    engine = engine_of(selector)
    return procedure_of(engine.state, engine.evidence)


def test_the_order_rules_out_exactly_what_lies_below_a_miss():
    selector = told({size: 200 / size for size in (4, 10, 17, 22, 26, 30, 35, 40)})
    selector.exclude("size=2")
    is_dominated = procedure(selector).is_dominated
    assert [size for size in (1, 2, 9, 16, 18, 21, 25) if is_dominated(size - 1)] == [1, 2, 9, 16]


def test_the_pick_is_the_cheapest_that_its_runs_support_and_not_a_lucky_one():
    means = {size: 200 / size for size in (4, 10, 17, 22, 26, 30, 35, 40)}
    selector = told(means)
    selector.tell("size=19", [9.0, 9.5], replication=0)
    assert selector.result().best == "size=22"


def test_the_probes_go_between_the_last_miss_and_the_pick():
    batch = told({size: 200 / size for size in (2, 6, 10, 14, 26, 30, 35, 40)}).ask()
    between = sum(count for label, count in batch.items() if 14 < LINE[label]["size"] <= 26)
    assert between >= 0.8 * sum(batch.values())


def test_the_luck_of_the_first_runs_is_taken_out_by_a_well_run_design():
    """Size 21 truly has 9.52. Its three runs are all 1 too high, as the well run designs show."""
    means = {size: 200 / size for size in (10, 15, 18, 21, 22, 26, 30, 40)}
    selector = told(means, runs=dict.fromkeys(means, 3) | {22: 120, 26: 60, 18: 60}, luck=1.0)
    scores = procedure(selector)._survey.targets[0].means
    assert selector.result().targets["size=21"][0].observed == pytest.approx(10.52, abs=0.1)
    assert scores[20] < 0 < scores[17]


def test_a_name_is_ruled_out_only_by_runs_at_it():
    designs = grid(supplier=[f"s{at}" for at in range(12)], packers=range(1, 5))

    def day(design, number):
        return shops.day(design, number, lambda each: {"wait": 5 if each["supplier"] == "s7" else 40, "packing": 5})

    goal = Cheapest(lambda design: design["packers"], targets=[shops.WAIT])
    assert shops.finish(shops.searcher(designs, goal), designs, day).best == "supplier=s7, packers=1"


def test_the_confidence_allows_for_valleys_that_are_not_yet_looked_for():
    designs = grid(a=range(12), b=range(12))
    selector = Selector(designs, Mean(), search=Search(), unit="runs", tolerance=0.5)
    for label, design in designs.items():
        if max(design.values()) < 4:
            for number in range(20):
                noise = np.random.default_rng(number).normal(0, 0.1, 20)
                selector.tell(label, (design["a"] - 1) ** 2 + (design["b"] - 1) ** 2 + noise, replication=number)
    assert selector.result().best == "a=1, b=1"
    assert selector.result().confidence < 0.3
