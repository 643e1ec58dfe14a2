"""The fitted numbers of the pooled tail model: one setting for all problems.

``python -m benchmarks.fit`` finds them again, and ``python -m benchmarks.ablation`` shows what each part gains.
"""

from typing import NamedTuple


class Component(NamedTuple):
    """One way in which designs may differ in their log tail index: the standard deviations of three parts."""

    level: float  # a difference that is the same at all depths
    trend: float = 0  # one that grows smoothly with depth
    walk: float = 0  # a random walk over the depths


class Prior(NamedTuple):
    components: tuple[Component, ...] = (  # parallel, diverging and unrelated tails, all equally likely
        Component(0.22),
        Component(0.28, trend=0.9, walk=0.12),
        Component(0.38, walk=0.73),
    )
    shared_walk: float = 0.25  # of the curve that all designs share
    tempering: float = 0.7  # the power on the components' likelihoods, since none of them is exactly true


class Blend(NamedTuple):
    """How far the curve is trusted against the empirical estimate. A bias is in units of depth."""

    biases: tuple[float, ...] = (0.05, 0.3, 2)  # of the curve, at each of ``roughness.LEVELS``
    tempering: float = 0.4  # the power on those levels' likelihoods
    curve_variance: float = 0.6  # the factor on the curve's posterior variance, in a comparison of two designs
    moderation: float = 10  # the losses that a trusted curve is worth, in judging the empirical estimate's variance
    conflict: float = 0.35  # the weight in a variance of a gap between the two readings that chance does not explain
    drift: float = 0.2  # the upward error of the curve, for each unit of depth that it is extrapolated
    smoothing: float = 0.38  # the most that kernel smoothing may move an empirical estimate, in standard errors
    unpaired: float = 0.16  # the part of the curve's variance that common random numbers do not cancel
