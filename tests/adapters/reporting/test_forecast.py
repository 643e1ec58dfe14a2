"""On results that are made up, so that the answer follows from the normal distribution alone."""

from dataclasses import replace

import pytest
from scipy.stats import norm

from tests.adapters.selections import in_order
from tirostream import Cheapest, Estimate, Least, VaR
from tirostream.adapters.plots.scene import Scene, inspection_of
from tirostream.adapters.reporting.forecast import more_needed
from tirostream.adapters.reporting.prose import Prose
from tirostream.adapters.reporting.sureness import cards
from tirostream.messages import CodedWarning
from tirostream.result import TargetEstimate

ERROR = 2**-0.5  # of each estimate, so that a difference has a standard error of 1


def race(gap, z, *, sign=1, **settings):
    """1,000 losses each of a, of b which is ``gap`` worse, and of c which is hopeless. The confidence is Φ(z)."""
    inspection = inspection_of(in_order("abc", VaR(0.9), larger_is_better=sign < 0, **settings))
    risks = {"a": 10 * sign, "b": (10 + gap) * sign, "c": 99 * sign}
    estimates = {k: Estimate(v, v - 1.96 * ERROR, v + 1.96 * ERROR, 0.3, 1_000, v / 2) for k, v in risks.items()}
    order = {"best": "a", "selected": ("a",), "contenders": ("a", "b"), "ranking": tuple("abc")}
    targets = {
        label: tuple(
            TargetEstimate(row.risk, row.risk, row.lower, row.upper, "open") for _ in inspection.settings.targets
        )
        for label, row in estimates.items()
    }
    details = {**inspection.result.details, "settled": False}
    result = replace(
        inspection.result,
        estimates=estimates,
        targets=targets,
        confidence=norm.cdf(z),
        warnings=(),
        details=details,
        **order,
    )
    return inspection._replace(result=result)


def needed(inspection):
    return more_needed(inspection.result, inspection.settings)


@pytest.mark.parametrize(
    ("gap", "z", "settings", "sampled"),
    [
        (1.3, 1.3, {}, 2_000),
        (1.3, 1.3, {"sign": -1}, 2_000),
        (0.2, 1.3, {}, 2_000),  # paired: the confidence knows better than the intervals
        (0.0, 0.5, {"tolerance": 0.5}, 2_000),
        (50, 1.3, {"goal": Cheapest({"a": 1, "b": 2, "c": 3}, 10 + 1.3 * ERROR)}, 1_000),
        (1.3, 1.3, {"goal": Least(max_mean=50)}, 2_000),  # a target that is met with ease adds nothing
    ],
)
def test_the_sample_grows_with_the_square_of_the_margin_needed(gap, z, settings, sampled):
    assert needed(race(gap, z, **settings)) == pytest.approx(sampled * ((norm.ppf(0.95) / z) ** 2 - 1), rel=0.01)


def test_a_stopping_rule_needs_more_than_the_bare_level():
    assert needed(race(1.3, 1.3, confidence=0.95)) > 2 * needed(race(1.3, 1.3))


@pytest.mark.parametrize(
    ("gap", "z", "settings"),
    [
        (0.5, 0.5, {}),  # the two may be equal
        (9, 1.3, {}),  # the doubt is not about the gap
        (1.3, 1.3, {"confidence": 0.95, "certify": True}),
    ],
)
def test_no_figure_without_grounds(gap, z, settings):
    assert needed(race(gap, z, **settings)) is None


def test_no_figure_from_intervals_that_are_too_sure():
    result, settings, *_ = race(1.3, 1.3)
    assert more_needed(replace(result, warnings=(CodedWarning("autocorrelated", "Alike."),)), settings) is None


def test_the_page_gives_one_digit_and_calls_it_rough():
    card = cards(Prose(Scene.of(race(1.3, 1.3))))[-1]
    assert (card.figure, card.text[:14]) == ("About 1,000 more observations", "A rough figure")
