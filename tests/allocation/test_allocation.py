import threading

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from tests.support import pareto, select
from tirostream import VaR
from tirostream.allocation import BernoulliRates, ExponentialRates, GaussianRates, conic, kkt, solve, track
from tirostream.policies.tiro import least_rate, rate_optimal

BETAS = 0.2 + 0.025 * np.arange(1, 11)
OPTIMUM = [0.411878, 0.419166, 0.070302, 0.032603, 0.019937, 0.013960, 0.010596, 0.008482, 0.007050, 0.006025]


def paper_rate(a, b, beta_a, beta_b):
    def kl(x, y):
        return x / y - np.log(x / y) - 1

    crossing = (a + b) / (a / beta_a + b / beta_b)
    return a * kl(crossing, beta_a) + b * kl(crossing, beta_b)


def bernoulli_rate(a, b, p, q):
    w = a / (a + b)
    return -(a + b) * np.log((1 - p) ** w * (1 - q) ** (1 - w) + p**w * q ** (1 - w))


KINDS = {
    "exponential": (lambda x: ExponentialRates(x[0], x[1:]), paper_rate),
    "bernoulli": (lambda x: BernoulliRates(x[0], x[1:]), bernoulli_rate),
    "gaussian": (
        lambda x: GaussianRates((x[1:] - x[0]) ** 2, x[0], x[1:]),
        lambda a, b, p, q: (q - p) ** 2 / (p / a + q / b),
    ),
}


@pytest.mark.parametrize("solver", ["cvxpy", "kkt"])
def test_the_papers_example(solver):
    shares, answered = rate_optimal(BETAS, solver)
    assert answered == solver
    assert shares == pytest.approx(OPTIMUM, abs=1e-6)
    assert least_rate(BETAS, shares) == pytest.approx(1.152893e-3, rel=1e-6)
    assert least_rate(BETAS, np.ones(10)) == pytest.approx(2.773927e-4, rel=1e-6)


@pytest.mark.parametrize("solver", ["cvxpy", "kkt"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SciPy 1.13, in the reference answer
def test_the_optimum_matches_a_general_optimiser_on_the_textbook_formula(kind, solver):
    make, formula = KINDS[kind]
    x = np.array([0.1, 0.2, 0.25, 0.6])
    constraints = [
        {"type": "eq", "fun": lambda v: v[:4].sum() - 1},
        {"type": "ineq", "fun": lambda v: 100 * formula(v[0], v[1:4], x[0], x[1:]) - v[4]},
    ]
    bounds = [(1e-4, 1)] * 4 + [(0, None)]
    best = minimize(lambda v: -v[4], [0.25] * 4 + [0], constraints=constraints, bounds=bounds, tol=1e-12)
    allocation = solve(make(x), 0, solver)
    assert allocation.solver == solver
    assert allocation.shares == pytest.approx(best.x[:4], abs=2e-4)


@given(
    kind=st.sampled_from(list(KINDS)),
    k=st.sampled_from([2, 3, 10, 40]),
    closeness=st.floats(-9, -0.3),
    seed=st.integers(0, 2**32),
)
@example(kind="exponential", k=1000, closeness=-1, seed=0)
@example(kind="exponential", k=1000, closeness=-5, seed=0)
@example(kind="gaussian", k=1000, closeness=-3, seed=0)
@settings(max_examples=60)
def test_the_solvers_agree(kind, k, closeness, seed):
    x = np.sort(np.random.default_rng(seed).uniform(0.1, 0.6, k))
    x[0] = x[1] * (1 - 10**closeness)
    rates = KINDS[kind][0](x)
    fast = solve(rates, 0, "kkt").shares
    assert kkt.residual(rates, fast) < 1e-4
    assert solve(rates, 0, "cvxpy").shares == pytest.approx(fast, abs=1e-3)


@given(st.lists(st.floats(-8, 3), min_size=2, max_size=12, unique=True))
def test_kkt_copes_with_indices_of_any_size(exponents):
    x = np.sort(10.0 ** np.array(exponents))
    rates = ExponentialRates(x[0], x[1:])
    assert kkt.residual(rates, solve(rates, 0, "kkt").shares) < 1e-3


def test_the_leader_goes_back_to_its_place():
    order = np.random.default_rng(0).permutation(10)
    assert rate_optimal(BETAS[order], "kkt").shares == pytest.approx(np.array(OPTIMUM)[order], abs=1e-6)


def test_an_exact_tie_is_the_limit_of_near_ties():
    exact = rate_optimal(np.array([0.3, 0.5, 0.3]), "cvxpy").shares
    assert exact.tolist() == [0.5, 0, 0.5]
    assert rate_optimal(np.array([0.3, 0.5, 0.3 + 1e-9]), "cvxpy").shares == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("fault", [lambda rates: 1 / 0, lambda rates: np.full(rates.rivals + 1, 1 / 3)])
def test_a_failing_or_wrong_solver_is_replaced(monkeypatch, fault):
    laws = [pareto(0.2), pareto(0.3), pareto(0.5)]
    expected = select(laws, VaR(0.99), budget=1_000)
    monkeypatch.setattr(conic, "optimal_shares", fault)
    assert select(laws, VaR(0.99), budget=1_000, solver="cvxpy") == expected


def test_a_conic_answer_depends_on_neither_earlier_ones_nor_other_threads():
    problems = [BETAS ** (1 + j / 7) for j in range(4)]
    expected = [rate_optimal(each, "cvxpy").shares.tolist() for each in problems]
    found = {}

    def work(j):
        found[j] = [rate_optimal(problems[j], "cvxpy").shares.tolist() for _ in range(5)]

    threads = [threading.Thread(target=work, args=(j,)) for j in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [found[j] for j in range(4)] == [[each] * 5 for each in expected]


@given(st.integers(2, 30), st.integers(1, 10**9), st.integers(1, 12), st.integers(0, 2**32))
def test_a_batch_is_the_rounded_projection(k, size, magnitude, seed):
    rng = np.random.default_rng(seed)
    shares, counts = rng.dirichlet(np.full(k, 0.3)), rng.integers(0, 10**magnitude, k).astype(float)
    batch = track(shares, counts, size)
    assert batch.sum() == size
    assert batch.min() >= 0
    shortfall = (counts.sum() + size) * shares - counts
    low, high = shortfall.max() - size, shortfall.max()
    for _ in range(100):
        cut = (low + high) / 2
        low, high = (cut, high) if np.maximum(shortfall - cut, 0).sum() > size else (low, cut)
    assert np.abs(batch - np.maximum(shortfall - cut, 0)).max() < 1.01
