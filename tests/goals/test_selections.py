"""Whole selections under each goal, against answers that are known in closed form."""

import heapq
import math

import numpy as np
import pytest

from tests.support import pareto, select
from tirostream import Cheapest, CVaR, ExpectedExcess, Least, Selector, TailProbability, Top, VaR

SCALES = (1.6, 1.0, 3.0, 1.25, 2.2)
LAWS = [lambda rng, n, scale=scale: rng.exponential(scale, n) for scale in SCALES]
TRUTHS = {
    TailProbability(5): lambda scale: math.exp(-5 / scale),
    ExpectedExcess(5): lambda scale: scale * math.exp(-5 / scale),
    VaR(0.99): lambda scale: scale * math.log(100),
    CVaR(0.99): lambda scale: scale * (1 + math.log(100)),
}
COSTS = [1 / scale for scale in SCALES]


def settle(laws, risk, goal, **settings):
    result = select(laws, risk, budget=400_000, goal=goal, confidence=0.95, **settings)
    assert result.details["settled"]
    return result


@pytest.mark.parametrize("risk", TRUTHS, ids=str)
def test_every_goal_with_every_measure(risk):
    assert set(settle(LAWS, risk, Top(3)).selected) == {1, 3, 0}
    assert settle(LAWS, risk, Cheapest(COSTS, TRUTHS[risk](1.9))).selected == (0,)
    none = settle(LAWS, risk, Cheapest(COSTS, TRUTHS[risk](0.8)))
    assert (none.best, none.selected, none.ranking[0]) == (None, (), 1)
    steady = [lambda rng, n: rng.uniform(1.5, 2, n), *LAWS]
    assert settle(steady, risk, Least(max_mean=1.4)).selected == (2,)


def test_cheapest_spends_nothing_more_on_designs_dearer_than_one_that_is_plainly_within():
    result = settle(LAWS, VaR(0.99), Cheapest(COSTS, TRUTHS[VaR(0.99)](2.1)))
    samples = [each.samples for each in result.estimates.values()]
    assert result.best == 0
    assert samples[1] + samples[3] < 0.05 * result.samples


def test_a_risk_on_the_limit_needs_a_tolerance():
    goal, budget = Cheapest(COSTS, TRUTHS[VaR(0.99)](1.6)), 30_000
    results = [select(LAWS, VaR(0.99), seed, budget, goal=goal, confidence=0.95) for seed in range(6)]
    assert sum(result.samples == budget and {0, 3} <= set(result.contenders) for result in results) >= 5
    assert settle(LAWS, VaR(0.99), goal, tolerance=0.4).best in (0, 3)


def test_of_equal_costs_the_least_risk_is_taken():
    assert select(LAWS, VaR(0.99), goal=Cheapest([1, 2, 0, 1, 1], 12)).best == 3


@pytest.mark.parametrize("policy", ["pooled", "equal"])
@pytest.mark.parametrize(
    ("goal", "selected"), [(Top(2), {1, 3}), (Cheapest(COSTS, 4.4), {0}), (Cheapest(COSTS, 1.8), set())]
)
def test_a_certificate_for_each_goal(policy, goal, selected):
    result = settle(LAWS, VaR(0.9), goal, certify=True, policy=policy)
    assert (set(result.selected), result.certified) == (selected, True)


def test_the_contenders_hold_the_answer_while_it_is_in_doubt():
    laws = [pareto(0.3, scale) for scale in (1, 1.04, 1.08, 1.12, 4)]
    results = [select(laws, VaR(0.99), seed, 1_500, goal=Top(2)) for seed in range(20)]
    assert sum(set(result.selected) != {0, 1} for result in results) >= 3
    assert sum({0, 1} <= set(result.contenders) for result in results) >= 19
    assert not any(4 in result.contenders for result in results)


def erlang_c_percentile(servers, load, level):
    """Of the wait in M/M/c, with a mean service time of 1."""
    busy = load**servers / math.factorial(servers) * servers / (servers - load)
    waits = busy / (busy + sum(load**n / math.factorial(n) for n in range(servers)))
    return max(math.log(waits / (1 - level)), 0) / (servers - load)


def simulated_waits(servers, load, seed):
    rng, free, waits = np.random.default_rng(seed), [0.0] * servers, []
    for now, service in zip(
        rng.exponential(1 / load, 1_200).cumsum().tolist(), rng.exponential(1, 1_200).tolist(), strict=True
    ):
        waits.append(max(free[0] - now, 0))
        heapq.heapreplace(free, now + waits[-1] + service)
    return waits[200:]


@pytest.mark.parametrize("limit", [0.3, 0.6, 1.1])
def test_the_least_number_of_servers_is_erlangs(limit):
    load, staff = 6.0, range(7, 14)
    percentiles = {servers: erlang_c_percentile(servers, load, 0.95) for servers in staff}
    goal = Cheapest({servers: servers for servers in staff}, limit)
    selector = Selector(list(staff), VaR(0.95), goal=goal, unit="runs", budget=2_000, confidence=0.95, solver="kkt")
    while batch := selector.ask():
        for servers, count in batch.items():
            first = selector.replications[servers]
            for seed in range(first, first + count):
                selector.tell(servers, simulated_waits(servers, load, seed), replication=seed)
    result = selector.result()
    assert result.details["settled"]
    assert result.best == min(servers for servers in staff if percentiles[servers] <= limit)
    assert result.estimates[result.best].risk == pytest.approx(percentiles[result.best], rel=0.2)
