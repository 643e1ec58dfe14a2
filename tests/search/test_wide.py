import io

import numpy as np
import pytest

from tests.search.lines import AXES, PRICES, WEIGHTS, drive, least_cost, model, selector, truth
from tirostream import (
    Between,
    Cheapest,
    Constraint,
    InvalidValueError,
    Least,
    Mean,
    Prices,
    Search,
    Selector,
    Space,
    Target,
)
from tirostream.adapters import Study, from_seeded, run
from tirostream.search.wide.convexity import convex
from tirostream.search.wide.program import Linear, Program

WHOLE = dict.fromkeys(AXES, range(1, 101))


def is_right(result, limit=4.0):
    design = result.design
    return truth(design) <= limit * 1.025 and PRICES(design) <= 1.03 * 1.01 * least_cost(limit * 0.975)


@pytest.fixture(scope="module")
def solved():
    return drive(selector())


def test_it_stops_near_the_known_least_cost(solved):
    result = solved.result()
    assert result.details["settled"]
    assert is_right(result)
    assert result.details["search"]["scope"] == "local"
    assert result.details["search"]["is_shown"]


def test_no_long_label_is_printed(solved):
    text = str(solved.result())
    assert "k0=" not in text.replace("with k0=", "")
    assert [line.split() for line in text.splitlines() if line.split() == AXES]
    assert "the pick" in text


def test_it_depends_only_on_what_was_told():
    first = drive(selector(), batches=4)
    first.save(file := io.BytesIO())
    assert Selector.load(io.BytesIO(file.getvalue())).requests() == first.requests() == first.requests()


def test_an_early_answer_says_what_may_be_saved():
    result = drive(selector(budget=260)).result()
    assert truth(result.design) <= 4.1
    assert not result.details["settled"]
    assert (result.details["search"]["least_open_cost"] or 0) <= PRICES(result.design)


def test_continuous_levels_are_rounded_and_free_or_idle_knobs_do_no_harm():
    axes = dict.fromkeys(AXES, Between(0.5, 500, log=True)) | {"idle": range(10), "extra": Between(0, 3)}
    goal = Cheapest(
        Prices(dict.fromkeys([*AXES, "idle"], 1)),
        targets=[Target(None, Mean(), at_most=4, tolerance=0.1)],
        cost_gap=0.03,
    )
    result = drive(selector(Space(axes), goal=goal, search=Search())).result()
    assert result.details["settled"]
    assert is_right(result)
    assert result.design["idle"] == 0
    assert result.design["extra"] < 0.05
    assert all(len(repr(level).replace(".", "").strip("0")) <= 4 for level in result.design.values())


def test_a_fixed_total_is_kept_and_shared_by_the_roots_of_the_weights():
    space, asked = Space(WHOLE, constraints=[Constraint(dict.fromkeys(AXES, 1), exactly=80)]), []

    def watched(design, seed):
        asked.append(sum(design.values()))
        return model(design, seed)

    found = drive(selector(space, risk=Mean(), goal=Least(), tolerance=0.1), watched).result()
    assert set(asked) == {80}
    assert found.details["settled"]
    assert truth(found.design) <= np.sqrt(WEIGHTS).sum() ** 2 / 80 + 0.12


def test_the_least_risk_that_a_sum_buys():
    found = drive(selector(risk=Mean(), goal=Least(costs=PRICES, max_cost=60), tolerance=0.1)).result()
    assert PRICES(found.design) <= 60
    assert truth(found.design) <= np.sqrt(WEIGHTS).sum() ** 2 / 60 + 0.13


def test_a_named_level_and_a_knob_that_is_best_in_the_middle():
    def simulate(design, seed):
        extra = {"a": 1, "b": 0, "c": 0.6}[design["rule"]] + (design["pace"] - 7) ** 2 / 10
        return model(design | {"extra": extra}, seed)

    space = Space(WHOLE | {"rule": ["a", "c", "b"], "pace": range(30)})
    result = drive(selector(space, search=Search(more_helps=AXES)), simulate).result()
    assert (result.design["rule"], result.design["pace"]) == ("b", 7)
    assert is_right(result)


def test_the_hardest_scenario_decides():
    result = drive(selector(scenarios={"calm": {"load": 0.7}, "busy": {"load": 1.0}})).result()
    assert is_right(result)
    assert result.details["scenario_runs"]["calm"] < result.details["scenario_runs"]["busy"]


def test_a_limit_that_nothing_meets():
    result = drive(selector(limit=0.3)).result()
    assert result.best is None
    assert "Nearest miss: the design" in str(result)


def test_a_limit_that_is_moved_far_is_walked_to_and_not_called_impossible(solved):
    solved.save(file := io.BytesIO())
    moved = Selector.load(io.BytesIO(file.getvalue()))
    moved.revise(goal=selector(limit=1.5).goal)
    assert truth(drive(moved).result().design) <= 1.54


def test_a_better_design_that_the_user_tells_is_not_passed_over(solved):
    """It is in another valley: with every knob at 2, the system changes its ways."""
    solved.save(file := io.BytesIO())
    again, own = Selector.load(io.BytesIO(file.getvalue())), dict.fromkeys(AXES, 2)

    def simulate(design, seed):
        return model(design, seed) / (10 if design == own else 1)

    for number in range(6):
        again.tell(Space(WHOLE).label(own), simulate(own, number), replication=number)
    again.budget = 2_500
    assert drive(again, simulate).result().design == own


def test_designs_that_fail_are_walked_around():
    def fragile(design, seed):
        if design["k0"] > 45:
            raise MemoryError("too large")
        return model(design, seed)

    space = Space(WHOLE)
    assert is_right(run(selector(space), from_seeded(fragile, space), seed=1))


def test_a_study_takes_a_design_that_it_did_not_ask_for_and_resumes(tmp_path):
    space, goal = Space(WHOLE), selector().goal
    own = space.label(dict.fromkeys(AXES, 20))
    with Study.create(tmp_path / "s.db", space, goal=goal, search=Search(True), unit="runs", budget=900) as study:
        study.tell(own, model(space[own], 0), replication=0)
        expected = drive(study, batches=2).requests()
    with Study.open(tmp_path / "s.db") as study:
        assert own in study.alternatives
        assert study.requests() == expected


def test_a_space_that_can_be_listed_is_searched_as_a_grid():
    space = Space(dict.fromkeys(AXES, range(4, 28, 6)))
    result = drive(selector(space, limit=6)).result()
    assert result.details["search"]["designs"] == 4**6
    assert truth(result.design) <= 6.15


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Space({f"x{at}": range(2) for at in range(101)}), "at most 100 axes"),
        (lambda: Space(WHOLE, constraints=[Constraint({"k0": 2, "k1": 2}, exactly=7)]), "no design keeps"),
        (lambda: Space(WHOLE, constraints=[Constraint({"nope": 1}, at_most=7)]), "unknown axis 'nope'"),
        (lambda: Between(0, 1, log=True), "low above 0"),
        (lambda: selector().tell("k0=1", [1.0]), "unknown alternative"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InvalidValueError, match=cause):
        make()


def test_the_program_finds_what_brute_force_does():
    rng, knobs = np.random.default_rng(0), np.repeat(np.arange(4), 2)
    rows = Linear(np.array([0.0, -1.0]), np.array([[-1, 1] * 4, [1, -1] * 4]) * rng.uniform(0.2, 2, (2, 8)))
    choices = [np.concatenate([[[0, 0], [1, 0], [0, 1]][at] for at in each]) for each in np.ndindex(3, 3, 3, 3)]
    least = min(rows.effects[0] @ each for each in choices if rows.effects[1] @ each <= 1)
    program = Program(knobs, np.ones(8, bool), Linear(-np.ones(1), np.zeros((1, 8))), 1, 1)
    assert rows.effects[0] @ program.best(rows).taken == pytest.approx(least, rel=0.02)
    assert program.can_reach(rows, least + 0.01)
    assert not program.can_reach(rows, least - 0.01)


def test_convex_draws_stay_and_others_become_so():
    offsets = np.array([-1.0, 1, -2, 2])
    draws = np.column_stack([offsets**2, offsets**2 - offsets, [1, -1, 3, -4]])
    kept = convex(offsets, draws)
    assert kept[:, :2] == pytest.approx(draws[:, :2])
    assert (np.diff(np.insert(kept[[2, 0, 1, 3], 2], 2, 0), 2) >= -1e-9).all()
