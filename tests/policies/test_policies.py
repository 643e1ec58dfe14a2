"""The paper's policies and baselines, and a user's own."""

import numpy as np
import pytest
from scipy import stats

from tests.support import constant, pareto, select, told, warns
from tirostream import ITIRO, TIRO, CVaR, InvalidValueError, Policy, Selector, TailProbability, VaR
from tirostream.allocation import GaussianRates, solve, track
from tirostream.policies.tiro import rate_optimal

BETAS = np.array([0.225, 0.25, 0.3, 0.4])
LAWS = [pareto(beta, 1 - beta) for beta in BETAS]


def indices(losses, delta):
    total, found = sum(map(len, losses)), []
    for each in losses:
        rank = min(max(round(len(each) * total ** (delta - 1)), 1), len(each) - 1)
        threshold = np.sort(each)[-rank - 1]
        found.append(np.log(each[each > threshold] / threshold).mean())
    return np.array(found)


def rate(losses, delta):
    """Equation (12), as printed."""
    beta, alpha = indices(losses, delta), np.array(list(map(len, losses))) / sum(map(len, losses))
    b = beta.argmin()
    x = (alpha[b] + alpha) / (alpha[b] / beta[b] + alpha / beta)
    pairs = alpha[b] * (x / beta[b] - np.log(x / beta[b]) - 1) + alpha * (x / beta - np.log(x / beta) - 1)
    return np.delete(pairs, b).min()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("risk", [VaR(0.995), TailProbability(3.0)], ids=str)
@pytest.mark.parametrize("policy", ["tiro", "itiro"])
def test_every_step_is_the_papers_algorithm(policy, risk, seed):
    rng, budget, delta = np.random.default_rng(seed), 3_050, 0.8
    losses = [law(rng, 100) for law in LAWS]
    selector = told(losses, risk, policy=policy, budget=budget)
    while (total := sum(map(len, losses))) < budget:
        if policy == "itiro":
            options = [each for each in (delta, delta - 0.05, delta + 0.05) if 0.549 < each < 0.951]
            delta = max(options, key=lambda each: budget**each * rate(losses, each))
        shares = rate_optimal(indices(losses, delta), "kkt").shares
        batch = track(shares, np.array(list(map(len, losses)), dtype=float), min(100, budget - total))
        assert selector.ask() == {alt: n for alt, n in enumerate(batch) if n}
        for alt, n in enumerate(batch):
            losses[alt] = np.append(losses[alt], new := LAWS[alt](rng, n))
            selector.tell(alt, new)

    beta = indices(losses, delta)
    anchor = np.array([np.sort(each)[-(len(each) // 10) - 1] for each in losses])
    risks = anchor * (200 * 0.1) ** beta if isinstance(risk, VaR) else 0.1 * (anchor / 3.0) ** (1 / beta)
    result = selector.result()
    assert result.best == (beta if policy == "tiro" else risks).argmin()
    assert result.details["delta"] == pytest.approx(delta)
    assert [each.tail_index for each in result.estimates.values()] == pytest.approx(beta)
    assert [each.risk for each in result.estimates.values()] == pytest.approx(risks)
    assert result.confidence is None


def test_delta_moves_once_a_batch_however_it_is_told():
    rng = np.random.default_rng(1)
    losses = [law(rng, 100) for law in LAWS]
    whole, piecemeal = (told(losses, VaR(0.99), policy="itiro", budget=2_000) for _ in range(2))
    deltas = set()
    while batch := whole.ask():
        for alt, n in batch.items():
            whole.tell(alt, new := LAWS[alt](rng, n))
            for loss in new.tolist():
                piecemeal.tell(alt, loss)
                piecemeal.ask()
        assert piecemeal.result() == whole.result()
        deltas.add(whole.result().details["delta"])
    assert len(deltas) > 1


def test_tiro_needs_no_measure():
    result = select([pareto(0.6), pareto(0.2, 100)], None, policy=TIRO(delta=0.7), budget=1_500)
    assert (result.best, result.estimates[1].risk, result.details["delta"]) == (1, None, 0.7)


def test_itiro_compares_in_logs_where_probabilities_underflow():
    result = select([pareto(0.3), pareto(0.1), pareto(0.2)], TailProbability(1e200), policy="itiro", budget=1_500)
    assert (result.best, result.estimates[0].risk) == (1, 0)


@pytest.mark.parametrize("policy", ["tiro", "itiro"])
@pytest.mark.parametrize(
    ("law", "words"),
    [
        (lambda rng, n: rng.standard_t(3, n) - 2, "lifted"),
        (constant(4), "No tail index"),
        (lambda rng, n: -rng.random(n), "No tail index"),
        (lambda rng, n: rng.weibull(3, n), "contradict the Pareto fit"),
    ],
)
def test_losses_outside_the_paper_get_an_answer_and_a_warning(policy, law, words):
    rng = np.random.default_rng(0)
    selector = told([law(rng, 8_000), LAWS[0](rng, 8_000)], VaR(0.99), policy=policy)
    assert any(words in warning and "pooled" in warning for warning in selector.result().warnings)
    assert sum(selector.ask().values()) == 100


def test_a_pick_against_the_observed_tail_is_flagged_and_a_sound_one_is_not():
    assert warns(select([pareto(0.2, 5), pareto(0.35)], VaR(0.99), policy="tiro"), "contradicts the observed tail")
    assert not any(select(LAWS, VaR(0.99), seed, policy="itiro").warnings for seed in range(5))


def test_gj_goes_on_without_exceedances_and_picks_by_counts():
    assert select(LAWS, TailProbability(1e9), policy="gj", budget=900).samples == 900
    result = select([pareto(0.5), pareto(0.25), pareto(0.3)], TailProbability(2), policy="gj", solver="cvxpy")
    assert result.best == 1
    assert result.estimates[1].risk == pytest.approx(2**-4, rel=0.2)
    assert result.estimates[0].samples < result.estimates[2].samples / 4


def test_aqd_gives_ten_to_the_alternative_furthest_below_its_kernel_based_target():
    rng = np.random.default_rng(0)
    losses = [law(rng, 300) for law in LAWS]
    quantiles = np.array([np.sort(each)[284] for each in losses])
    densities = np.array(
        [
            stats.norm.pdf(q, each, 1.06 * each.std() * 300**-0.2).mean()
            for q, each in zip(quantiles, losses, strict=True)
        ]
    )
    b, variances = quantiles.argmin(), 2 * 0.95 * 0.05 / densities**2
    rates = GaussianRates(np.delete(quantiles - quantiles[b], b) ** 2, variances[b], np.delete(variances, b))
    shares = solve(rates, b, "kkt").shares
    selector = told(losses, VaR(0.95), policy="aqd")
    assert list(selector.result().details["shares"].values()) == pytest.approx(shares)
    assert selector.ask() == {shares.argmax(): 10}


def test_equal_shares_equally():
    result = select(LAWS, CVaR(0.9), policy="equal", budget=4_002)
    assert sorted(each.samples for each in result.estimates.values()) == [1000, 1000, 1001, 1001]


class Lopsided(Policy):
    def __init__(self, shares=(3, 1)):
        self.answer = shares

    def shares(self, evidence):
        return self.answer

    def scores(self, evidence):
        return [evidence.memory["batches"], 5.5]

    def batch_size(self, samples):
        return 200

    def advance(self, evidence):
        return {"batches": evidence.memory.get("batches", 0) + 1}


def test_a_users_policy_decides_shares_batches_and_the_pick():
    short, long = (select(LAWS[:2], VaR(0.9), policy=Lopsided(), budget=budget) for budget in (1_200, 1_400))
    assert [each.samples for each in short.estimates.values()] == [900, 300]
    assert (short.best, long.best) == (0, 1)


@pytest.mark.parametrize("shares", [[1], [1, -1], [0, 0], [1, np.nan], [1, np.inf], "ab", None])
def test_a_users_bad_shares_are_named(shares):
    with pytest.raises(InvalidValueError, match=r"Lopsided\.shares must"):
        select(LAWS[:2], VaR(0.9), policy=Lopsided(shares))


@pytest.mark.parametrize("options", [{"delta": 0.5}, {"delta": "x"}, {"step": -0.1}, {"u": 90}])
def test_bad_options(options):
    with pytest.raises(InvalidValueError, match=next(iter(options))):
        Selector(2, VaR(0.9), policy=ITIRO(**options))
