"""Named outputs, from each sampler to the selector's ``tell``."""

import sys
from collections import defaultdict, namedtuple
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from tests.adapters.simulators import clinic
from tirostream import InvalidValueError, Mean, Meets, SamplerError, Selector, Target, VaR
from tirostream.adapters import (
    Correlated,
    Study,
    from_batched,
    from_callables,
    from_command,
    from_seeded,
    from_simpy,
    grid,
    replay,
    run,
)

GOAL = Meets([Target("wait", VaR(0.9), at_most=2), Target("cost", Mean(), at_most=20)])
Pair = namedtuple("Pair", "cost wait")


@dataclass
class Figures:
    cost: object
    wait: object


class Keeping(Selector):
    def __init__(self, alternatives=("a", "b"), **settings):
        super().__init__(alternatives, **{"goal": GOAL, "warmup": 4, "budget": 20} | settings)
        self.tells, self.waits = [], defaultdict(list)

    def tell(self, alt, losses, *, key=None, correlated=False, replication=None):
        self.tells.append(({name: each.tolist() for name, each in losses.items()}, correlated))
        self.waits[alt] += losses["wait"].tolist()
        return super().tell(alt, losses, key=key, correlated=correlated, replication=replication)


def draw(rng, size=None):
    """A cost shows which wait it belongs to."""
    wait = rng.random(size)
    return {"cost": wait + 10, "wait": wait}


def seeded(shape, size=None):
    return from_seeded(lambda label, seed: shape(**draw(np.random.default_rng(seed), size)))


def process(env, alt, rng):
    yield env.timeout(1)
    return draw(rng)


def filling(env, alt, rng):
    figures = Figures([], [])

    def customers():
        while True:
            yield env.timeout(1)
            figures.wait.append(wait := rng.random())
            figures.cost.append(wait + 10)

    env.process(customers())
    return figures


def program(printing, *arguments, **options):
    code = f"import json, random, sys; random.seed(sys.argv[1]); w = [random.random() for _ in range(3)]; {printing}"
    return from_command([sys.executable, "-IS", "-c", code, "{seed}", *arguments], **options)


def series(**figures):
    return pd.Series(figures)


def frame(**columns):
    return pd.DataFrame(columns)


SINGLES = {
    **{shape.__name__: seeded(shape) for shape in (dict, Pair, Figures, series)},
    "own": lambda alt, n, rng: draw(rng, n),
    "own frame": lambda alt, n, rng: pd.DataFrame(draw(rng, n)),
    "functions": from_callables(dict.fromkeys("ab", draw)),
    "functions of named tuples": from_callables(dict.fromkeys("ab", lambda rng: Pair(**draw(rng)))),
    "batched": from_batched(lambda label, n, rng: Figures(**draw(rng, n))),
    "simpy": from_simpy(process),
    "replay": replay(dict.fromkeys("ab", frame(**draw(np.random.default_rng(0), 50)))),
    "shared replay": replay(dict.fromkeys("ab", draw(np.random.default_rng(0), 50)), common_random_numbers=True),
    "json": program("print(json.dumps({'wait': w[0], 'cost': w[0] + 10, 'design': 'x'}, indent=1))"),
}
RUNS = {
    **{shape.__name__: seeded(shape, 3) for shape in (dict, Pair, Figures, frame)},
    "records": from_seeded(lambda label, seed: [draw(np.random.default_rng([seed, each])) for each in range(3)]),
    "own": lambda alt, n, rng: Correlated(draw(rng, 3)),
    "simpy": from_simpy(filling, until=3.5),
    "table": program("print('who,wait,cost'); [print(f'p,{x},{x + 10}') for x in w]", correlated=True),
}
ONLY_WHERE_RUNS_ARE_COUNTED = {
    "functions": from_callables(dict.fromkeys("ab", lambda rng: draw(rng, 3))),
    "matrices": from_batched(lambda label, n, rng: draw(rng, (n, 3))),
    "json": program("print(json.dumps({'wait': w, 'cost': [x + 10 for x in w]}))"),
    "json lines": program("[print(json.dumps({'wait': x, 'cost': x + 10})) for x in w]"),
}


def check(selector, result):
    assert all(told["cost"] == [wait + 10 for wait in told["wait"]] for told, _ in selector.tells)
    for label, waits in selector.waits.items():
        assert result.targets[label][1].observed == pytest.approx(np.mean(waits) + 10)


@pytest.mark.parametrize("name", SINGLES)
def test_single_replications_keep_their_outputs_together(name):
    check(selector := Keeping(), result := run(selector, SINGLES[name], seed=1))
    assert (result.samples, any(correlated for _, correlated in selector.tells)) == (20, False)


@pytest.mark.parametrize(
    ("unit", "sampler"),
    [pytest.param("losses", sampler, id=name) for name, sampler in RUNS.items()]
    + [pytest.param("runs", sampler, id=name) for name, sampler in (RUNS | ONLY_WHERE_RUNS_ARE_COUNTED).items()],
)
def test_a_run_is_told_whole(unit, sampler):
    check(selector := Keeping(unit=unit, budget=12), run(selector, sampler, seed=1))
    assert {(len(told["wait"]), correlated) for told, correlated in selector.tells} == {(3, True)}


def test_run_tells_a_study_what_a_loop_of_ones_own_would(tmp_path):
    designs, calls = grid(doctors=[1, 3]), []
    targets = [Target("urgent", VaR(0.9), at_most=3), Target("treated", Mean(), at_least=22)]
    settings = {"goal": Meets(targets), "unit": "runs", "budget": 20}

    def model(design, seed):
        calls.append((f"doctors={design['doctors']}", clinic(design, seed)))
        return calls[-1][1]

    with Study.create(tmp_path / "study.db", designs, **settings) as study:
        run(study, from_seeded(model, designs), seed=1)
    by_hand = Selector(designs, **settings)
    for label, outputs in calls:
        by_hand.tell(label, outputs, replication=by_hand.replications[label])
    with Study.open(study.path) as reopened:
        assert reopened.result().targets == by_hand.result().targets


def test_a_class_that_never_comes_is_no_error():
    sampler = from_seeded(lambda label, seed: {"wait": [], "cost": seed % 7})
    result = run(Keeping(unit="runs", budget=300), sampler, seed=1)
    assert [each.verdict for each in result.targets["a"]] == ["open", "meets"]


def test_an_extra_output_may_come_and_go():
    def model(label, seed):
        return draw(np.random.default_rng(seed)) | ({"fine": 1.0} if seed % 2 else {})

    check(selector := Keeping(budget=200), run(selector, from_seeded(model), seed=1, chunk_size=50))
    assert 50 < sum(len(told.get("fine", ())) for told, _ in selector.tells) < 150


def test_a_run_of_zeros_beside_a_constant_cost_is_no_sign_of_a_lost_seed():
    def codes(waits):
        sampler = from_seeded(lambda label, seed: {"wait": waits, "cost": 5})
        return {each.code for each in run(Keeping(unit="runs"), sampler, seed=1).warnings}

    assert ("identical-runs" in codes([0, 0, 0]), "identical-runs" in codes([0, 2, 1])) == (False, True)


def test_a_program_gets_the_levels_of_its_design():
    sampler = program("print(json.dumps({'wait': int(sys.argv[2]), 'cost': len(sys.argv[3])}))", "{beds}", "{other}")
    result = run(selector := Keeping(grid(beds=[3, 5]), budget=8), sampler, seed=1)
    assert selector.waits == {"beds=3": [3] * 4, "beds=5": [5] * 4}
    assert result.targets["beds=3"][1].observed == len("{other}")


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (from_seeded(lambda label, seed: (1.0, 2.0)), "need names"),
        (from_seeded(lambda label, seed: {"waits": 1.0, "cost": 2.0}), "'wait' is missing.*Is it 'waits'"),
        (from_seeded(lambda label, seed: {"wait": [1, None], "cost": 2}), "output 'wait' holds NaN.*had not finished"),
        (lambda alt, n, rng: {"wait": [1, 2], "cost": [1]}, "differ in length"),
        (from_batched(lambda label, n, rng: rng.random(n)), "must return a dict"),
        (from_batched(lambda label, n, rng: {"wait": rng.random(n), "cost": 3}), "n replications of 'cost'"),
        (program("print(1, 2)"), "no names for its outputs"),
        (program("print([1, 2])"), "JSON with no names"),
        (program("print({'wait': 1})"), "not JSON"),
        (program("print('wait wait cost')"), "'wait' of 'a' came twice"),
        (program("print('wait,cost\\n1,2\\n,3')"), "'' for 'wait' on line 3"),
        (program("print('wait,cost\\n1,2\\ndone')"), "1 columns on line 3"),
        (program("print(json.dumps({'wait': float('nan'), 'cost': 1}))"), "'wait'.*NaN"),
    ],
)
def test_mistakes_are_refused_by_name_with_nothing_recorded(sampler, message):
    with pytest.raises(SamplerError, match=message):
        run(selector := Keeping(), sampler, seed=1)
    assert selector.samples == 0


@pytest.mark.parametrize("sampler", [SINGLES["dict"], SINGLES["functions"], SINGLES["json"]])
def test_names_for_a_selector_without_any_are_refused_with_the_remedy(sampler):
    with pytest.raises(SamplerError, match="output="):
        run(Selector(["a", "b"], VaR(0.9), budget=200), sampler, seed=1)


def test_a_column_of_losses_cannot_be_named_beside_named_outputs():
    with pytest.raises(InvalidValueError, match="leave out loss"):
        run(Keeping(), program("pass", loss="wait"))


@pytest.mark.parametrize("fail_at", [9, 20, 33])
def test_runs_whose_longest_output_varies_go_on_alike_after_a_failure(fail_at):
    def model(label, seed):
        rng = np.random.default_rng(seed)
        return {name: rng.random(rng.integers(1, 9)) for name in ("wait", "cost")}

    calls, settings = iter(range(fail_at, -1, -1)), {"warmup": 60, "budget": 300}
    with pytest.raises(SamplerError):
        run(stopped := Keeping(**settings), from_seeded(lambda *call: model(*call) if next(calls) else None), seed=1)
    run(stopped, from_seeded(model))
    run(undisturbed := Keeping(**settings), from_seeded(model), seed=1)
    assert stopped.tells == undisturbed.tells
