"""The report on named outputs and several targets, on a clinic whose true figures are known."""

import re

import numpy as np
import pytest

from tests.adapters.pages import figure_texts, opening, page_of, part, rows, words
from tests.adapters.selections import TARGETS, clinic_day, clinics, searched, wages
from tirostream import Cheapest, InvalidValueError, Least, Mean, Meets, Search, Selector, Target, VaR
from tirostream.adapters import from_seeded, grid, run
from tirostream.adapters.cli.wording import with_labels
from tirostream.adapters.plots.scene import Scene, inspection_of
from tirostream.adapters.reporting import decision, sureness
from tirostream.adapters.reporting.prose import Prose, plain
from tirostream.selector import engine_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a collapsed layout

DESIGNS = grid(nurses=[2, 3, 4], rooms=[3, 4])
WORDS = {"quantity": {"wait": "wait", "stay": "stay"}, "unit": {"wait": "minutes", "stay": "minutes"}}


def prose_of(selector):
    return Prose(Scene.of(inspection_of(selector), **WORDS))


def numbers(pattern, text):
    return [float(each) for each in re.search(pattern.replace("#", r"([\d.]+)"), text).groups()]


@pytest.fixture(scope="module")
def page():
    return page_of(clinics(DESIGNS, runs=60), **WORDS, cost_unit="£ a day", baseline="nurses=2, rooms=4")


def test_the_opening_names_the_pick_and_the_target_that_binds(page):
    assert opening(page).startswith(
        "3 nurses and 4 rooms is the cheapest design that meets all 3 targets. It costs £1,220 a day. 3 nurses and 3 "
        "rooms is £80 a day cheaper, and misses the target on the 90th percentile stay: 11"
    )
    assert "Mean of treated at least 200 2" in opening(page)
    assert "If something bad happens less often than 1 run in 21" in opening(page)


def test_the_table_has_a_verdict_for_each_design_and_target(page):
    found = {row[0]: [cell.split()[1] for cell in row[3:6]] for row in rows(page)}
    assert found == {
        f"{nurses} nurses and {rooms} rooms": [
            *("meets" if ok else "misses" for ok in (nurses > 2, rooms > 3)),
            "meets",
        ]
        for nurses in (2, 3, 4)
        for rooms in (3, 4)
    }
    assert {"Limit 30", "Limit 100", "Limit 200", "Wait, p90 (minutes)"} <= set(figure_texts(page)[3])


def test_the_baseline_has_the_true_change_within_its_interval(page):
    changes = words(part(page, "baseline"))
    value, lower, upper = numbers(r"90th percentile wait is # minutes shorter \(# to #\)", changes)
    assert lower < 80 / 2 - 80 / 3 < upper < 1.2 * value
    assert "The cost is £300 a day more." in changes
    assert re.search("The mean of treated (is the same|shows no clear change)", changes)


def test_other_limits_name_the_next_design_and_its_price(page):
    limits = words(part(page, "limits"))
    (looser,) = numbers(r"limit of # minutes would admit 2 nurses and 4 rooms, which saves £300 a day", limits)
    (tighter,) = numbers(r"limit of # minutes, take 4 nurses and 4 rooms, which costs £300 a day more", limits)
    assert 40 < looser < 44  # the true figures are 40 and 20, and an offer is the end of an interval
    assert 20 <= tighter < 22
    assert "No design with enough runs shows a saving." in limits


def test_a_design_with_few_runs_is_not_offered():
    assert "would admit" not in words(part(page_of(clinics(DESIGNS, runs=12), **WORDS), "limits"))


@pytest.mark.parametrize(
    ("labels", "settings", "expected"),
    [
        (["nurses=3, rooms=4"], {"goal": Meets(TARGETS)}, "3 nurses and 4 rooms meets all 3 targets."),
        (["nurses=2, rooms=4"], {"goal": Meets(TARGETS[:2])}, "2 nurses and 4 rooms does not meet both targets."),
        (
            DESIGNS,
            {"goal": Meets(TARGETS[:2])},
            "“4 nurses and 4 rooms” and “3 nurses and 4 rooms” meet both targets.",
        ),
        (
            ["nurses=2, rooms=4", "nurses=3, rooms=3"],
            {},
            "No design meets all 3 targets; the nearest is 3 nurses and 3 rooms.",
        ),
        (
            DESIGNS,
            {"goal": Least(targets=TARGETS[1:]), "risk": Mean(), "output": "wait"},
            "4 nurses and 4 rooms has the lowest mean wait among those that meet both targets.",
        ),
    ],
)
def test_the_sentence_of_each_goal(labels, settings, expected):
    sentence = plain(decision.headline(prose_of(clinics({label: DESIGNS[label] for label in labels}, **settings))))
    assert sorted(sentence.split()) == sorted(expected.split())  # two that meet the targets alike come in either order


@pytest.mark.parametrize(("tolerance", "advised"), [(0, True), (0.01, False)])
def test_a_tolerance_is_advised_only_where_none_is_set(tolerance, advised):
    design = {"nurses=3, rooms=4": DESIGNS["nurses=3, rooms=4"]}
    observed = clinics(design, Meets(TARGETS)).result().targets["nurses=3, rooms=4"][0].value
    close = Target("wait", VaR(0.9), at_most=observed + 0.01, tolerance=tolerance)
    advice = sureness.cards(prose_of(clinics(design, Meets([close, TARGETS[1]]))))[-1]
    assert (advice.heading, "tolerance on the 90th percentile wait" in advice.text) == ("To settle it", advised)


@pytest.mark.parametrize("absent", [["nurses=4, rooms=4"], list(DESIGNS)])
def test_an_absent_output_has_no_figure_and_no_verdict(absent):
    selector, rng = Selector(DESIGNS, goal=Cheapest(wages, targets=TARGETS), unit="runs"), np.random.default_rng(0)
    for label, design in list(DESIGNS.items()) * 10:
        selector.tell(label, clinic_day(design, rng) | ({"wait": []} if label in absent else {}))
    page = page_of(selector, baseline=absent[0] if len(absent) == 1 else None)
    assert {row[0]: row[3] for row in rows(page)}["4 nurses and 4 rooms"] == "none open"
    assert "An output has had no values" in opening(page)
    assert len(absent) > 1 or "percentile of wait cannot be compared" in words(page)


@pytest.mark.parametrize(
    ("wording", "complaint"),
    [
        ({"baseline": "today"}, "baseline is 'today', which is no alternative"),
        ({"unit": {"wiat": "minutes"}}, "unit names 'wiat'.* Use 'wait', 'stay' and 'treated'"),
        ({"quantity": {"wait": 3}}, "quantity must be text"),
    ],
)
def test_a_mistake_in_the_wording_is_named(wording, complaint):
    with pytest.raises(InvalidValueError, match=complaint):
        page_of(clinics(DESIGNS, runs=10), **wording)


def test_the_flags_give_units_by_output_and_a_baseline():
    settings = engine_of(clinics(DESIGNS, runs=0)).settings
    flags = {"unit": ("wait=minutes", "stay=hours"), "quantity": ("delay",), "baseline": "nurses=2, rooms=4"}
    expected = {"unit": {"wait": "minutes", "stay": "hours"}, "quantity": "delay", "names": {}}
    assert with_labels(flags, settings) == flags | expected
    with pytest.raises(InvalidValueError, match="names no output"):
        with_labels({"unit": ("wait=minutes", "hours")}, settings)


def test_a_search_of_ten_thousand_stays_short_and_says_what_each_step_down_breaks():
    selector = searched(grid(nurses=range(1, 101), rooms=range(1, 101)), budget=600)
    page, printed = page_of(selector, **WORDS, baseline="nurses=77, rooms=76"), str(selector.result())
    search = words(part(page, "search"))
    assert re.search("3 nurses and 4 rooms (is|seems to be) the cheapest design that meets all 3", opening(page))
    assert re.search("nurses from 3 to 2 saves 300, and [a-z ]+ the target on the 90th percentile wait", search)
    assert re.search("rooms=3 saves 80, and [a-z ]+ the target on the VaR 0.9 of stay", printed)
    counts = re.findall(r"(\d[\d,]*) by (?:cost|their own runs|the stated order|prediction)", search)
    still_open = selector.result().details["search"]["open"]
    assert sum(int(count.replace(",", "")) for count in counts) + still_open == 9_999
    assert "77 nurses and 76 rooms, has not been simulated" in words(page)
    assert len(printed.splitlines()) < 45
    assert len(page.encode()) < 1_000_000


def test_an_unfinished_search_gives_the_least_cost_still_open():
    result = searched(grid(nurses=range(1, 31), rooms=range(1, 31)), budget=40).result()
    least = result.details["search"]["least_open_cost"]
    assert f"not yet ruled out is {least:,.0f}." in " ".join(str(result).split())
    assert "The pick is shown" not in " ".join(str(result).split())


def test_the_opening_gives_the_error_of_designs_that_might_have_been_the_answer():
    designs = grid(nurses=range(1, 7))

    def day(design, seed):
        if design["nurses"] > 3:
            raise MemoryError("out of room")
        return np.random.default_rng(seed).exponential(60 / design["nurses"], 30)

    goal = Cheapest(lambda design: design["nurses"], targets=[Target(None, VaR(0.9), at_most=30)])
    selector = Selector(designs, goal=goal, search=Search(), unit="runs", confidence=0.95, budget=200)
    run(selector, from_seeded(day, designs), seed=1)
    header = words(page_of(selector).split("</header>")[0].split("<header>")[1])
    assert header.startswith("Not settled")
    assert "could not be judged" in header
    assert "out of room" in header
