"""Each step of the default policy, against an answer that is found another way."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support import pareto, tail_of
from tirostream import CVaR, TailProbability, VaR
from tirostream.inference.pooled import roughness
from tirostream.inference.pooled.estimate import REACHES, curve_weight, estimate
from tirostream.inference.pooled.fit import band_slopes, choose_origins, fit_curves, linearised
from tirostream.inference.pooled.hierarchy import BANDS, infer, prior_for
from tirostream.inference.pooled.knots import find_knots
from tirostream.inference.pooled.readings import read
from tirostream.inference.pooled.risks import PooledRisks, standard_scores
from tirostream.inference.pooled.unseen import chance_unseen
from tirostream.policies.pooled.constants import FITTED
from tirostream.summary.tail import NO_LOSSES

PRIOR = prior_for(6, FITTED.prior)


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):  # as the selector calls the policy
        yield


def readings_of(samples, risk):
    return read(tuple(tail_of(each, risk) for each in samples), risk, FITTED.prior)


def test_a_knots_depth_has_the_moments_of_an_exponential_order_statistic():
    samples = np.random.default_rng(0).standard_exponential((2_000, 500))  # each loss is its own depth
    knots = find_knots(tuple(map(tail_of, samples)), PRIOR.edges)
    assert knots.losses.mean(axis=0) == pytest.approx(knots.depths[0], rel=0.02)
    assert knots.losses.var(axis=0) == pytest.approx(knots.variances[0], rel=0.15)


def test_every_band_of_a_pareto_law_gives_its_index_with_the_stated_noise():
    knots = find_knots(tuple(map(tail_of, pareto(0.3)(np.random.default_rng(0), (400, 5_000)))), PRIOR.edges)
    observed, noise = linearised(*band_slopes(knots, np.log(knots.losses)), 0.3)
    z = (observed - np.log(0.3)) / np.sqrt(noise)
    assert z.mean(axis=0) == pytest.approx(0, abs=0.2)
    assert z.std(axis=0) == pytest.approx(1, abs=0.15)


def test_a_design_with_few_losses_is_not_given_a_lighter_tail_for_it():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(150):
        tails = tuple(tail_of(pareto(0.3)(rng, count)) for count in (3_000, 100, 100, 100))
        index = fit_curves(tails, 5, FITTED.prior).curves.index_at(np.full(4, 4.0))
        ratios.append(index[1:].mean() / index[0])
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_the_origin_is_zero_for_a_pareto_law_and_follows_a_large_offset():
    losses = pareto(0.3)(np.random.default_rng(0), (3, 2_000))
    plain, raised = (
        choose_origins(find_knots(tuple(map(tail_of, each)), PRIOR.edges), np.ones(3), 5)
        for each in (losses, losses + 1e6)
    )
    assert (plain == 0).all()
    assert ((raised > 1e6 - 20) & (raised < 1e6 + 1)).all()


def test_the_posterior_is_that_of_one_joint_gaussian_for_each_component():
    rng, designs, size = np.random.default_rng(0), 3, len(PRIOR.shared)
    observed, noise = rng.normal(-1, 0.4, (designs, BANDS)), rng.uniform(0.02, 0.3, (designs, BANDS))
    gradient, level = rng.random((designs, size)), np.average(observed, weights=1 / noise)
    seen = np.tile(np.arange(size) < BANDS, designs)
    likelihoods, means, variances = [], [], []
    for offset in PRIOR.offsets:
        joint = np.kron(np.ones((designs, designs)), PRIOR.shared) + np.kron(np.eye(designs), offset)
        marginal = joint[seen][:, seen] + np.diag(noise.ravel())
        gain = joint[:, seen] @ np.linalg.inv(marginal)
        likelihoods.append(stats.multivariate_normal(cov=marginal).logpdf(observed.ravel() - level))
        means.append(level + (gain @ (observed.ravel() - level)).reshape(designs, size))
        covariance = (joint - gain @ joint[seen]).reshape(designs, size, designs, size)
        variances.append(np.einsum("ia,iaib,ib->i", gradient, covariance, gradient))
    weights, values = special.softmax(likelihoods), np.vecdot(means, gradient)

    posterior = infer(observed, noise, PRIOR, tempering=1)
    assert posterior.weights == pytest.approx(weights)
    assert posterior.means == pytest.approx(np.array(means))
    assert posterior.variances(gradient, 0)[0] == pytest.approx(
        weights @ (variances + (values - weights @ values) ** 2)
    )


@pytest.mark.parametrize(
    ("risk", "truth"),
    [(VaR(0.999), 1000**0.3), (CVaR(0.99), 100**0.3 / 0.7), (TailProbability(8), 8 ** (-1 / 0.3))],
    ids=str,
)
def test_the_curve_reads_a_pareto_risk_more_closely_than_the_losses_do(risk, truth):
    rng, errors = np.random.default_rng(0), []
    for _ in range(25):
        readings = readings_of(pareto(0.3)(rng, (6, 1_000)), risk)
        errors.append([readings.scale.risk(readings.modelled.scores) - truth, readings.empirical.risks - truth])
    curve, plain = np.sqrt(np.square(errors).mean(axis=(0, 2)))
    assert curve < 0.7 * plain


def test_the_check_finds_smooth_losses_smooth_and_a_gap_rough():
    rng = np.random.default_rng(0)
    smooth = rng.gamma(3, 1, (3, 5_000))
    gapped = smooth + 30 * (rng.random(smooth.shape) < 0.02)
    found = [readings_of(each, VaR(0.99)).modelled for each in (smooth, gapped)]
    assert found[0].roughness.argmax() == 0 < found[1].roughness.argmax()


@pytest.mark.parametrize("level", range(len(roughness.LEVELS)))
def test_the_weight_has_the_least_mean_squared_error(level):
    readings = readings_of([np.random.default_rng(0).gamma(3, 1, 2_000)] * 2, VaR(0.99))
    certain = np.where(np.arange(len(roughness.LEVELS)) == level, 0, -np.inf)
    readings = readings._replace(modelled=readings.modelled._replace(roughness=certain))
    best = optimize.minimize_scalar(lambda w: (w * FITTED.blend.biases[level]) ** 2 + (1 - w) ** 2 / 21)
    assert curve_weight(readings, 0, FITTED.blend) == pytest.approx(best.x)


def test_standard_scores_follow_errors_that_grow_with_the_reach():
    gaps = np.array([-1, 0, 1, 4, 9.0])
    assert standard_scores(gaps, np.full((3, 5), 4.0))[0] == pytest.approx(gaps / 2)
    skewed = (np.expm1(REACHES) / REACHES)[:, None] ** 2 * np.ones(3)  # a lognormal error
    assert standard_scores(np.expm1(REACHES), skewed)[0] == pytest.approx(REACHES)


def test_the_control_variate_takes_out_noise_and_a_paired_gap_has_the_stated_variance():
    rng, risk, rows = np.random.default_rng(0), VaR(0.8), []
    for _ in range(150):
        shared = rng.normal(50, 1, 6_000)
        samples = shared + 0.2 * rng.standard_normal(6_000), shared[:900] + 0.2 * rng.standard_normal(900)
        tails = tuple(NO_LOSSES.plus(each, None, correlated=False, replication=0) for each in samples)
        estimates = estimate(read(tails, risk, FITTED.prior), FITTED.blend)
        found = PooledRisks(estimates).differences(np.array([0]), np.array([1]))
        gaps = (
            np.diff(estimates.risks),
            np.diff(estimates.readings.empirical.risks),
            found.gaps / found.variances[0] ** 0.5,
        )
        rows.append(np.concatenate(gaps))
    corrected, plain, z = np.std(rows, axis=0)  # the true gap is 0
    assert corrected < 0.7 * plain
    assert z == pytest.approx(1, abs=0.25)


def test_the_chance_of_an_unseen_tail_is_that_of_no_hit():
    rng = np.random.default_rng(0)
    estimates = estimate(readings_of([rng.random(300), 5 + rng.random(300)], VaR(0.99)), FITTED.blend)
    assert chance_unseen(estimates, 0, 1, 0) == pytest.approx(0.99**300, rel=0.03)
