"""What the runner does for a search. The order of the designs is the test's own, so that it can lead to any case."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tirostream import Cheapest, Mean, SamplerError, Search, Selector, Target, VaR
from tirostream.adapters import Study, from_seeded, grid, run
from tirostream.selector import engine_of

DESIGNS = grid(staff=range(40), rooms=range(10))


def goal(limit=3, output="wait"):
    return Cheapest(lambda design: design["staff"], targets=[Target(output, VaR(0.9), at_most=limit)])


class Scripted(Selector):
    """Asks for three runs from each design of the next group that it has not tried."""

    def __init__(self, *groups):
        super().__init__(DESIGNS, goal=goal(), search=Search(), unit="runs", budget=1_000)
        self.groups = [
            [each if isinstance(each, str) else f"staff={each[0]}, rooms={each[1]}" for each in group]
            for group in groups
        ]
        self.numbers = {}

    @property
    def excluded(self):
        return [self.alternatives[position] for position in sorted(engine_of(self).state.excluded)]

    @property
    def done(self):
        return not self.ask()

    def ask(self, *, reserve=False):
        left = ([each for each in group if each not in (*self.numbers, *self.excluded)] for group in self.groups)
        return dict.fromkeys(next(filter(None, left), ()), 3)

    def tell(self, alt, losses, *, key=None, correlated=False, replication=None):
        self.numbers.setdefault(alt, []).append((replication, losses["seed"].item()))
        return super().tell(alt, losses, key=key, correlated=correlated, replication=replication)


def model(design, seed):
    return {"wait": np.random.default_rng(seed).exponential(10 / design["staff"], 20), "seed": seed}


def test_a_design_that_is_tried_late_or_added_has_the_seeds_of_the_first():
    selector = Scripted([(5, 0)], [(9, 3), (7, 7)], ["new"])
    staff = []

    def noting(design, seed):
        staff.append(design["staff"])
        return model(design, seed)

    def adding(each):
        if "new" not in each.alternatives:
            each.add("new", 77, design={"staff": 77, "rooms": 1})

    run(selector, from_seeded(noting, DESIGNS), seed=1, callback=adding)
    first, *others = selector.numbers.values()
    assert ([number for number, _ in first], others, staff[-3:]) == ([0, 1, 2], [first] * 3, [77] * 3)


def test_no_task_carries_the_grid():
    sizes = []

    class Measuring(ThreadPoolExecutor):
        def submit(self, *task):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(*task)

    with Measuring(2) as executor:
        run(Scripted([(5, 0), (6, 0)]), from_seeded(model, DESIGNS), seed=1, executor=executor)
    assert 0 < max(sizes) < len(pickle.dumps(DESIGNS)) / 10


@pytest.mark.parametrize("threads", [0, 3])
@pytest.mark.parametrize(
    "groups",
    [
        [[(0, 0), (4, 0), (5, 0)]],
        [[(4, 0), (5, 0)], [(0, 0)]],
        [[(0, room) for room in range(7)], [(4, 0), (5, 0)]],
    ],
)
def test_a_design_that_the_model_cannot_simulate_is_set_aside(groups, threads, caplog):
    selector = Scripted(*groups)
    run(selector, from_seeded(model, DESIGNS), seed=1, executor=ThreadPoolExecutor(threads) if threads else None)
    absurd = [label for group in selector.groups for label in group if label.startswith("staff=0")]
    assert (selector.excluded, [len(each) for each in selector.numbers.values()]) == (absurd, [3, 3])
    assert [message for message in caplog.messages if "ZeroDivisionError" in message] == [
        f"the search sets aside {label!r}, for which the sampler failed: ZeroDivisionError: division by zero"
        for label in absurd
    ]


@pytest.mark.parametrize("works_for", [0, 6, 7])
def test_a_model_that_fails_everywhere_raises_at_once_and_excludes_nothing(works_for):
    calls, selector = [], Scripted([(4, 0), (5, 0)], [(staff, 1) for staff in range(1, 40)])

    def breaking(design, seed):
        calls.append(design)
        return model(design, seed) if len(calls) <= works_for else {}["licence"]

    with pytest.raises(SamplerError, match="KeyError: 'licence'") as raised:
        run(selector, from_seeded(breaking, DESIGNS), seed=1)
    assert (selector.excluded, len(calls) - works_for < 20, type(raised.value.__cause__)) == ([], True, KeyError)
    run(selector, from_seeded(model, DESIGNS))
    assert {tuple(number for number, _ in each) for each in selector.numbers.values()} == {(0, 1, 2)}


def test_a_design_that_has_worked_is_not_set_aside():
    class Again(Scripted):
        def ask(self, *, reserve=False):
            return {"staff=4, rooms=0": 3, "staff=5, rooms=0": 3}

    calls = iter(range(7, -100, -1))
    with pytest.raises(SamplerError, match="ZeroDivisionError"):
        run(selector := Again(), from_seeded(lambda design, seed: model(design, seed + 0 // next(calls)), DESIGNS))
    assert selector.excluded == []


def test_a_live_run_follows_a_revision_to_another_output():
    def both(design, seed):
        return model(design, seed) | {"idle": np.random.default_rng(seed).random() * design["staff"]}

    def revising(each):
        each.revise(goal=Cheapest(lambda design: -design["staff"] + 99, targets=[Target("idle", Mean(), at_most=9)]))

    designs = grid(staff=[2, 10, 30])
    selector = Selector(designs, goal=goal(limit=1.5), unit="runs", budget=1_000, confidence=0.9)
    result = run(selector, from_seeded(both, designs), seed=1, callback=revising)
    assert (result.best, result.details["settled"]) == ("staff=10", True)


def test_a_real_search_ends_beside_absurd_designs_with_one_result_on_any_workers(tmp_path):
    def queue(design, seed):
        return model({"staff": design["staff"] * design["rooms"]}, seed)

    designs = grid(staff=range(6), rooms=range(5))
    cheapest = Cheapest(lambda design: 3 * design["staff"] + 2 * design["rooms"] + 1, targets=goal(limit=4.3).targets)
    settings = {"goal": cheapest, "search": Search(more_helps=True), "unit": "runs", "budget": 900, "confidence": 0.9}
    result = run(Selector(designs, **settings), from_seeded(queue, designs), seed=1)
    assert (result.best, result.details["settled"]) == ("staff=2, rooms=3", True)  # 10 ln 10 / 4.3 is 5.35
    (warning,) = (each for each in result.warnings if each.code == "excluded")
    assert all("=0" in label for label in warning.alternatives)
    with Study.create(tmp_path / "study.db", designs, **settings) as study, ThreadPoolExecutor(3) as threads:
        assert run(study, from_seeded(queue, designs), seed=1, executor=threads) == result


SERVERS = grid(web=range(1, 9), db=range(1, 9))
BEST = {"web": 5, "db": 5}


def p90(design):
    return 24 / design["web"] + 20 / design["db"]


def sizing(**search):
    targets = [Target(None, VaR(0.9), at_most=9.05, tolerance=0.2)]
    cheapest = Cheapest(lambda design: 10 * design["web"] + 7 * design["db"], targets=targets)
    search = Search(more_helps=True, **search)
    return Selector(SERVERS, goal=cheapest, search=search, unit="runs", confidence=0.95, budget=2_000)


def failing(when):
    def waits(design, seed):
        if when(design):
            raise ConnectionError("licence server busy")
        return np.random.default_rng(seed).exponential(p90(design) / np.log(10), 100)

    return from_seeded(waits, SERVERS)


@pytest.mark.parametrize("failures", [1, 2])
def test_a_design_that_failed_is_tried_again_before_its_absence_decides(failures):
    left = iter(range(failures, -10_000, -1))
    result = run(sizing(), failing(lambda design: design == BEST and next(left) > 0), seed=1)
    assert (SERVERS[result.best], result.details["settled"], result.details["ruled_out"]["excluded"]) == (BEST, True, 0)


def test_good_designs_that_raise_have_missed_no_target_and_count_once_the_model_is_mended():
    result = run(selector := sizing(), failing(lambda design: p90(design) < 9.3), seed=1)
    assert (result.best, result.confidence, result.details["settled"]) == (None, None, False)
    assert "ConnectionError: licence server busy" in " ".join(str(result).split("\n\n")[0].split())
    assert SERVERS[run(selector, failing(lambda design: False)).best] == BEST


def test_a_search_starts_from_the_one_design_that_is_known_to_run():
    result = run(sizing(start=["web=8, db=5"]), failing(lambda d: d["web"] < 7 or d["db"] not in (4, 5)), seed=1)
    assert result.best == "web=7, db=4"


def test_each_run_tries_other_designs_while_none_is_known_to_work():
    selector, tried = sizing(), [set(), set()]
    for each in tried:
        with pytest.raises(SamplerError, match="busy"):
            run(selector, failing(lambda design, each=each: each.add(tuple(design.values())) is None), seed=1)
    assert len(tried[1] - tried[0]) > 4
