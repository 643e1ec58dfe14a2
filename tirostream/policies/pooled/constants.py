"""The fitted constants of the pooled policy, one setting for all problems.

``python -m benchmarks.fit`` finds them again: ``Prior`` and ``Blend`` by the predictive score of the comparisons in
simulated selections, and ``Sampling`` by the selections' own outcomes.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    """One way in which the alternatives may differ: standard deviations of the parts of an offset."""

    weight: float  # the prior odds of this kind
    level: float  # the same at all depths
    widening: float = 0.0  # how much that level grows with depth
    walk: float = 0.0  # a random walk whose steps shrink with depth
    trend: float = 0.0  # a smooth rise or fall of its own
    body: float = 0.0  # a difference that is gone by the top tenth
    noise: float = 0.0  # independent in each band, and growing with depth
    jump: float = 0.0  # a second mode of failure: a jump in any band of the tail, and a new course after it


class Prior(NamedTuple):
    """The prior on the log tail index, over the bands and the alternatives."""

    kinds: tuple[Kind, ...] = (
        Kind(4.7, level=0.26),
        Kind(0.55, level=0.06, walk=0.02),
        Kind(1.2, level=0.14, widening=3.1, walk=0.027),
        Kind(0.6, level=0.41, walk=0.05, trend=0.05, body=0.05),
        Kind(0.28, level=0.26, widening=0.9, walk=0.11, body=0.1),
        Kind(1.3, level=0.057, walk=0.29, trend=0.125, body=0.085, noise=0.07),
        Kind(3.0, level=0.275, walk=0.145, trend=1.05, body=0.14, noise=0.06),
        Kind(2.9, level=0.38, walk=0.73),
        Kind(0.22, level=0.75, walk=0.27, jump=1.2),  # the last is also the kind of an outlier
    )
    outlier: float = 0.025  # the prior odds that one alternative is unlike the rest
    tempering: float = 0.7  # no kind is exactly true, so the evidence between kinds is discounted
    shared_walk: float = 0.185  # the curve that all share: its random walk, and its steady bend
    shared_bend: float = 0.2
    bend_depth: float = 1.8  # over which an offset's trend runs its course


class Blend(NamedTuple):
    """How far the model is trusted against the losses. Biases are in units of depth."""

    biases: tuple[float, ...] = (0.035, 0.2, 1.8, 2.5)  # of the model, at each level of roughness
    odds: tuple[float, ...] = (0.45, 0.12, 0.12)  # of each rough level against the smooth one
    exception: float = 0.04  # the odds that one alternative is not as rough as the others
    tempering: float = 0.45  # of the evidence in the spacings, which are not quite independent
    run_bias: float = 0.08  # further bias on runs, whose order statistics are not those of independent losses
    bend_bias: float = 0.12  # and where the fit itself bends, for each squared e-fold of its index
    mean_bias: float = 1.1  # the factor on all biases for a mean over the tail
    paired_bias: float = 0.16  # the part of the model's error that pairing does not cancel
    model_variance: float = 0.6  # the factor on the model's variance in a comparison, once the losses have borne it out
    own_variance: float = 0.4  # and on that of one alternative alone
    data_variance: float = 1.0  # the factor on the standard estimator's
    disagreement: float = 0.35  # the weight of doubt about the level of roughness
    surprise: float = 0.35  # the weight of a disagreement with the losses that chance does not explain
    shock: float = 0.65  # the weight, in a mean, of a loss that has not come yet but whose like the others have had
    spacings: float = 20.0  # with this many losses beyond the target, their spacings count as much as the model's
    smoothing: float = 0.38  # the most that smoothing may move an estimate, in standard errors
    # Exponents on 1 - correlation. Smoothing removes the least correlated noise, and the model smooths the most. In a
    # mean of single losses a few large ones decide the correlation, which the measurement discounts too much.
    paired_runs: float = 1.3
    paired_count: float = 1.05
    paired_mean: float = 1.7
    paired_model: float = 0.7  # added at full weight
    paired_freedom: float = 8.0  # the degrees of freedom of a paired variance, before any replication has disagreed
    few_runs: float = 0.4  # widens a variance by this over the number of runs that carry the tail
    unbounded: float = 1.3  # the factor on the variance, on a side where the losses set no bound
    # How far a tail may leave its fitted course unnoticed, for each unit of depth: anywhere, and upward on top of that
    # past the last few losses. Alternatives do so together, which leaves a comparison of two alone.
    drift: float = 0.045
    blind_drift: float = 0.2
    cluster_depth: float = 2.0  # how much deeper than the target a mean over correlated losses may be decided


class Sampling(NamedTuple):
    """Departures from the plain max-min rate, which matter at real budgets."""

    even: float = 0.12  # this much of the target is spread evenly, so that no rival is dropped
    softening: float = 0.8  # variances added to each squared gap, so that a near tie cannot swallow the budget
    exploration: float = 0.5  # the power of its relative count by which a cheap rival's squared gap is scaled
    leader: float = 1.1  # the factor on the leader's variance


class Constants(NamedTuple):
    prior: Prior = Prior()
    blend: Blend = Blend()
    sampling: Sampling = Sampling()


FITTED = Constants()
