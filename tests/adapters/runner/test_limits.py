import io

import pytest

from tests.decision.test_scenarios import DESIGNS, cheapest, day
from tests.search import lines
from tirostream import InvalidValueError, Least, Mean, Search, Selector, Space
from tirostream.adapters import from_seeded, plot_tradeoff, report, tradeoff

SAMPLER = from_seeded(day, DESIGNS)


@pytest.mark.parametrize("search", [None, Search(more_helps=True)])
def test_each_limit_has_its_cheapest_design_and_the_question_stays(search):
    selector = cheapest(search=search)
    goal = selector.goal
    curve = tradeoff(selector, SAMPLER, limits=[0.4, 0.1, 1.3, 0.29], seed=1)
    assert [(point.limit, point.result.best) for point in curve.points] == [
        (0.4, "size=3"),
        (0.1, None),
        (1.3, "size=1"),
        (0.29, "size=4"),
    ]
    assert selector.goal == goal
    assert selector.samples == max(point.result.samples for point in curve.points)
    assert curve.to_frame()["cost"].tolist()[::2] == [3, 1]
    assert "two size more" in repr(curve)
    assert plot_tradeoff(curve).axes[0].lines[0].get_ydata().tolist() == [1, 3, 4]


def test_the_budget_counts_all_limits_and_none_goes_without():
    selector = cheapest(search=Search(True), budget=150)
    curve = tradeoff(selector, SAMPLER, limits=[0.5, 0.334, 0.25], seed=1)
    assert sum(selector.result().details["runs"].values()) == 150
    assert all(point.result.best for point in curve.points)


def test_a_failure_leaves_the_question_as_it_was():
    selector = cheapest()
    goal = selector.goal
    with pytest.raises(ZeroDivisionError):
        tradeoff(selector, SAMPLER, limits=[0.4], seed=1, callback=lambda _: 1 / 0)
    assert selector.goal == goal


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"limits": []}, "1 to 100"), ({"limits": ["a"]}, "a limit"), ({"limits": [1], "target": 1}, "has 1 target")],
)
def test_refusals_come_before_any_run(arguments, cause):
    selector = cheapest()
    with pytest.raises(InvalidValueError, match=cause):
        tradeoff(selector, SAMPLER, **arguments)
    assert selector.samples == 0


def test_it_needs_costs():
    with pytest.raises(InvalidValueError, match="Cheapest"):
        tradeoff(Selector(DESIGNS, Mean(), goal=Least(), budget=900), SAMPLER, limits=[1])


def test_the_report_of_a_space_with_scenarios_and_a_curve():
    space = Space(dict.fromkeys(lines.AXES, range(1, 101)))
    today = space.label(dict.fromkeys(lines.AXES, 20))
    scenarios = {"<b>calm": {"load": 0.8}, "busy": {"load": 1.0}}
    selector = lines.selector(space, search=Search(True, start=[today]), scenarios=scenarios, budget=700)
    curve = tradeoff(selector, from_seeded(lines.model, space), limits=[4, 9], seed=1)
    report(selector, file := io.BytesIO(), tradeoff=curve)
    page = file.getvalue().decode()
    assert curve.points[1].cost < curve.points[0].cost
    assert all(f'id="{part}"' in page for part in ("knobs", "scenarios", "curve", "baseline", "inputs"))
    assert "<b>calm" not in page
    assert "k0=" not in page.split('id="analysts"')[0]
