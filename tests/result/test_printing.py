import dataclasses
import re

import numpy as np
import pytest

from tirostream import Cheapest, Least, Mean, Meets, Selector, Target, VaR

# Each design's mean wait, mean stay and patients treated. The targets need waits under 10 and stays under 100.
DESIGNS = {
    "triage=2, doctors=7, scanners=3, cubicles=9": (7, 70, 215),
    "triage=2, doctors=7, scanners=3, cubicles=8": (7, 150, 215),
    "triage=1, doctors=7, scanners=3, cubicles=9": (16, 70, 215),
}
PICK, CRAMPED, SLOW = DESIGNS
COSTS = dict(zip(DESIGNS, (12_300, 12_220, 12_000), strict=True))
TARGETS = [
    Target("urgent", VaR(0.95), at_most=30, tolerance=3),
    Target("stay", VaR(0.9), at_most=230),
    Target("treated", Mean(), at_least=200),
]


def result_of(goal, labels=DESIGNS, **settings):
    selector, rng = Selector(list(labels), goal=goal, unit="runs", solver="kkt", **settings), np.random.default_rng(0)
    for label in labels:
        wait, stay, treated = DESIGNS[label]
        for _ in range(70):
            run = {"urgent": rng.exponential(wait, 30), "stay": rng.exponential(stay, 40)}
            selector.tell(label, run | {"treated": rng.normal(treated, 8)})
    return selector.result()


def prose(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def cheapest():
    return result_of(Cheapest(COSTS, targets=TARGETS))


def test_three_targets_have_their_verdicts_in_100_columns(cheapest):
    table = str(cheapest).split("\n\n")[1]
    assert max(map(len, str(cheapest).splitlines())) <= 100
    assert re.findall("meets|misses|open", table) == [
        *("meets", "meets", "meets"),
        *("meets", "misses", "meets"),
        *("misses", "meets", "meets"),
    ]
    assert prose(cheapest).startswith(f"Cheapest: {PICK}, at a cost of 12,300, meeting all 3 targets, after 210 runs.")


def test_the_binding_target_and_the_unseen_share_are_in_words(cheapest):
    for text in (prose(cheapest), cheapest._repr_html_()):
        assert re.search(f"{CRAMPED} is 80 cheaper, and misses the target on the VaR 0.9 of stay: 3.0 against", text)
        assert "less often than 1 run in 24" in text  # (1 - 1/24)^70 = 0.05


def test_the_obstacle_is_one_target_or_their_conflict():
    strict = [TARGETS[0], Target("treated", Mean(), at_least=300)]
    assert "The target on the mean of treated stands in the way" in prose(result_of(Meets(strict)))
    conflict = prose(result_of(Meets(TARGETS), [CRAMPED, SLOW]))
    assert conflict.startswith(f"No alternative meets all 3 targets, after 140 runs. Nearest miss: {SLOW}.")
    assert "not all by the same one" in conflict


def test_one_design_passes_and_the_least_risk_has_its_own_column():
    assert prose(result_of(Meets(TARGETS), [PICK])).startswith(f"Passed: {PICK}, meeting all 3 targets")
    least = result_of(Least(targets=TARGETS[:2]), risk=Mean(), output="stay")
    assert prose(least).startswith(f"Best: {PICK}, by mean of stay among those meeting both targets")
    assert "<th>mean of stay</th>" in least._repr_html_()


def test_a_seeming_contradiction_gets_its_reason(cheapest):
    assert "not ruled out" not in prose(cheapest)
    tied = prose(dataclasses.replace(cheapest, contenders=(PICK, SLOW)))
    assert f"{SLOW} is not ruled out, but the confidence counts a near tie, within the tolerance, as right." in tied
    assert f"A 95% interval beyond a limit is not enough to rule out {SLOW}" in tied
    unsettled = dataclasses.replace(cheapest, details={**cheapest.details, "settled": False})
    assert "lucky streak" in prose(unsettled)


def test_a_near_miss_is_shown_however_many_meet_the_target():
    costs, rng = list(range(40)), np.random.default_rng(0)
    selector = Selector(40, VaR(0.9), goal=Cheapest(costs, 5), policy="equal")
    for label in costs:
        selector.tell(label, rng.random(200) + 9 * (label == 0))
    assert re.search(r"^40 +0 +0 +misses", str(selector.result()), re.M)


def test_an_outputs_name_stays_text():
    name = "<b>\x1b[2J"
    selector = Selector(["a"], goal=Meets([Target(name, Mean(), at_most=1)]))
    selector.tell("a", {name: np.arange(200.0)})
    assert "\x1b" not in str(selector.result())
    assert "<b>" not in selector.result()._repr_html_()
