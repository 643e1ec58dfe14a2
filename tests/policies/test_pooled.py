"""The default policy on the kinds of loss that break a Pareto fit."""

import math

import numpy as np
import pytest

from benchmarks import families
from benchmarks.laws import lognormal, student, weibull
from tests.support import constant, pareto, select, told, warns
from tirostream import CVaR, ExpectedExcess, TailProbability, VaR

HEAVY = pareto(0.3)  # VaR 0.99 is 3.98 and CVaR 0.99 is 5.69


def rare(chance, law, usual=0.0):
    return lambda rng, n: np.where(rng.random(n) < chance, law(rng, n), usual)


def failing(chance):
    return lambda rng, n: rng.lognormal(-0.7, 0.4, n) + rare(chance, pareto(0.3, 20))(rng, n)


def poisson(mean):
    return lambda rng, n: rng.poisson(mean, n)


def capped(law, cap):
    return lambda rng, n: np.minimum(law(rng, n), cap)


# The first of each list is the best.
CASES = {
    "nearly always zero": ([HEAVY, rare(0.03, pareto(0.3, 200))], CVaR(0.99)),
    "rarer than the level": ([HEAVY, rare(0.004, pareto(0.3, 200))], CVaR(0.99)),
    "a failure mode behind a good body": ([lognormal(0.4, 1.5).draw, failing(0.015)], VaR(0.99)),
    "a rarer failure mode": ([lognormal(0.4, 1.5).draw, failing(0.004)], VaR(0.999)),
    "a failure mode that moves the mean": ([lognormal(0.4, 1.5).draw, failing(0.004)], CVaR(0.99)),
    "an atom that is not zero": ([HEAVY, rare(0.03, pareto(0.3, 200), usual=-5)], ExpectedExcess(4)),
    "zero wins below its jump": ([rare(0.03, pareto(0.3, 200)), HEAVY], VaR(0.9)),
    "rare and small wins": ([rare(0.03, pareto(0.3, 0.5)), HEAVY], CVaR(0.99)),
    "two atoms of zeros": ([rare(0.05, HEAVY), rare(0.02, pareto(0.3, 3))], VaR(0.995)),
    "a constant wins": ([constant(3), HEAVY], VaR(0.99)),
    "a constant wins on CVaR": ([constant(4.4), HEAVY], CVaR(0.99)),
    "a constant loses": ([HEAVY, constant(5)], VaR(0.99)),
    "a constant over the threshold": ([HEAVY, constant(5)], TailProbability(4)),
    "a constant at the threshold": ([constant(4), HEAVY], TailProbability(4)),
    "a constant wins far out": ([constant(12), HEAVY], VaR(0.999999)),
    "constants": ([constant(-1), constant(0), constant(2)], CVaR(0.99)),
    "small integers": ([poisson(1), poisson(1.6), poisson(3)], VaR(0.99)),
    "small integers by probability": ([poisson(1), poisson(1.3), poisson(3)], TailProbability(3)),
    "small integers by CVaR": ([poisson(0.3), poisson(0.5), poisson(3)], CVaR(0.99)),
    "coins": ([rare(0.02, constant(1)), rare(0.04, constant(1))], TailProbability(0.5)),
    "a timeout wins": ([capped(pareto(0.8), 3.2), HEAVY], CVaR(0.99)),
    "a timeout loses": ([HEAVY, capped(pareto(0.8), 6)], VaR(0.99)),
    "one timeout for all": ([capped(pareto(beta), 5) for beta in (0.3, 0.4, 0.8)], CVaR(0.95)),
    "a timeout below the threshold": ([capped(pareto(0.8), 6), HEAVY], ExpectedExcess(7)),
    "nothing exceeds": ([pareto(0.2), pareto(0.3), pareto(0.4)], TailProbability(1e4)),
    "no excess yet": ([pareto(0.2), pareto(0.3), pareto(0.4)], ExpectedExcess(1e4)),
    "nearly everything exceeds": ([lognormal(1, scale).draw for scale in (1, 1.6, 3)], TailProbability(0.2)),
    "the median": ([pareto(0.9), pareto(0.1, 2), pareto(0.3, 2)], VaR(0.5)),
    "a low level": ([lognormal(2, 1).draw, lognormal(0.2, 0.3).draw], VaR(0.1)),
    "one in a million": ([pareto(0.2, 2), pareto(0.35), pareto(0.45)], VaR(0.999999)),
    "all negative": ([lambda rng, n, s=s: -100 + s * rng.exponential(size=n) for s in (1, 1.3)], CVaR(0.99)),
    "a huge offset": ([lambda rng, n, s=s: 1e12 + s * HEAVY(rng, n) for s in (1, 1.3)], VaR(0.99)),
    "bounded": ([lambda rng, n, s=s: rng.uniform(0, s, n) for s in (1, 1.05)], VaR(0.99)),
    "scales far apart": ([HEAVY, pareto(0.3, 1.3), student(0.3, 1e6).draw], VaR(0.99)),
    "a user's h": ([pareto(0.2), pareto(0.3)], ExpectedExcess(2, h=math.log)),
}
FAR_OUT = {"a constant wins far out", "nothing exceeds", "no excess yet", "one in a million"}


@pytest.mark.parametrize("name", CASES)
def test_small_cases(name):
    laws, risk = CASES[name]
    for seed in range(4):
        turned = laws[::-1] if seed % 2 else laws
        assert select(turned, risk, seed).best == turned.index(laws[0])


@pytest.mark.parametrize("name", CASES)
def test_small_cases_stop_on_the_right_one(name):
    laws, risk = CASES[name]
    result = select(laws[::-1], risk, seed=4, budget=300_000, confidence=0.95)
    assert result.best == len(laws) - 1
    assert (result.samples < 300_000) == (name not in FAR_OUT)
    assert warns(result, "do not reach the target") == (name in FAR_OUT)


@pytest.mark.parametrize("family", ["pareto_tie", "crossing", "signed_t", "weibull"])
def test_it_is_usually_right_on_the_suite(family):
    laws, risk = families.alternatives(family), VaR(0.99)
    best = families.truths(family, risk).argmin()
    assert sum(select([law.draw for law in laws], risk, seed, 10_000).best == best for seed in range(10)) >= 8


@pytest.mark.parametrize("risk", [TailProbability(4.5), ExpectedExcess(4.5), VaR(0.98), CVaR(0.98)], ids=str)
def test_with_much_data_it_agrees_with_the_standard_estimator(risk):
    rng, n = np.random.default_rng(0), 600_000
    samples = [
        HEAVY(rng, n),
        weibull(2, 2.2).draw(rng, n),
        rng.uniform(-3, 5, n),
        rng.poisson(2, n),
        np.minimum(pareto(0.6)(rng, n), 5),
        rng.normal(size=n) + 20 * (rng.random(n) < 0.023),
        rare(0.015, pareto(0.2, 9))(rng, n),
    ]
    pooled, standard = (told(samples, risk, policy=policy).result().estimates for policy in ("pooled", "equal"))
    for alt in range(len(samples)):
        assert pooled[alt].risk == pytest.approx(standard[alt].risk, rel=0.005, abs=1e-12)


def test_risks_are_reported_in_the_users_units_with_intervals_that_hold():
    laws = [lognormal(0.5, 30), lognormal(0.6, 30), lognormal(0.7, 30)]
    covered = []
    for risk in (TailProbability(120), ExpectedExcess(120), VaR(0.995), CVaR(0.99)):
        for seed in range(15):
            rng = np.random.default_rng(seed)
            estimates = told([law.draw(rng, 3_000) for law in laws], risk).result().estimates.values()
            covered += [each.lower <= law.truth(risk) <= each.upper for each, law in zip(estimates, laws, strict=True)]
            assert all(each.upper < 6 * each.risk for each in estimates)
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(("scale", "in_doubt"), [(0.9, True), (0.3, False)])
def test_the_least_estimate_wins_and_a_thin_record_shows(scale, in_doubt):
    rng = np.random.default_rng(0)
    losses = HEAVY(rng, 20_000)
    result = told([losses, 1.2 * losses, scale * rng.permutation(np.sort(losses)[50::100])], CVaR(0.99)).result()
    long, _, thin = result.estimates.values()
    assert result.best == 2
    assert thin.risk < long.risk
    assert thin.upper / thin.lower > long.upper / long.lower
    assert "thin-record" in result.to_dict()["warning_codes"]
    assert (result.confidence < 0.8) == in_doubt


@pytest.mark.parametrize("risk", [ExpectedExcess(3), TailProbability(3), VaR(0.999), CVaR(0.999)], ids=str)
def test_a_short_record_with_no_tail_does_not_give_way(risk):
    assert told([np.ones(200), HEAVY(np.random.default_rng(0), 20_000)], risk).result().best == 0


def test_atoms_are_reported_exactly():
    result = select([poisson(2), constant(6.5), capped(pareto(0.9), 30)], VaR(0.99), budget=20_000)
    assert [each.risk for each in result.estimates.values()] == [6, 6.5, 30]
    assert result.estimates[1].tail_index == 0
    assert warns(result, "constant")


@pytest.mark.parametrize("unit", [1e-12, 1e12, 2.0**-400, 2.0**400])
@pytest.mark.parametrize("make", [TailProbability, ExpectedExcess, lambda _: VaR(0.99), lambda _: CVaR(0.99)])
def test_the_unit_changes_nothing(unit, make):
    def run(scale):
        return select([student(beta, scale).draw for beta in (0.3, 0.2, 0.35)], make(3 * scale), budget=2_000)

    plain, scaled = run(1), run(unit)
    assert scaled.confidence == pytest.approx(plain.confidence, abs=1e-6)
    assert [each.samples for each in scaled.estimates.values()] == [each.samples for each in plain.estimates.values()]


def test_both_solvers_give_the_same_shares_and_batches_grow():
    rng = np.random.default_rng(0)
    samples = [pareto(beta)(rng, 2_000) for beta in (0.3, 0.25, 0.4)]
    conic, fast = (told(samples, VaR(0.99), solver=solver) for solver in ("cvxpy", "kkt"))
    assert (conic.result().details["solver"], fast.result().details["solver"]) == ("cvxpy", "kkt")
    assert dict(conic.result().details["shares"]) == pytest.approx(dict(fast.result().details["shares"]), abs=1e-4)
    assert sum(conic.ask().values()) == 600


def test_the_model_is_trusted_on_smooth_or_rounded_losses_and_not_across_a_gap():
    rng = np.random.default_rng(0)
    smooth = rng.gamma(3, 1, (3, 3_000))
    gapped = smooth + 30 * (rng.random(smooth.shape) < 0.02)
    results = (told(losses, VaR(0.99)).result() for losses in (smooth, np.rint(smooth), gapped))
    weights = [result.details["model_weights"][0] for result in results]
    assert min(weights[:2]) > 0.6 > 0.1 > weights[2]
