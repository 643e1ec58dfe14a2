"""Warnings about how the tail is spread over the runs."""

import numpy as np

from ..aliases import Floats
from ..inference.concentration import concentration
from ..inference.evidence import Evidence, Measured
from ..inference.replicated import deciding_loss, of_runs
from ..messages import CodedWarning, Message, names, setting
from ..state.settings import Settings
from .answers import Placings

FEWEST_RUNS = 30  # for a tail index of their totals
INFINITE_VARIANCE = 0.5  # the tail index from which a variance does not exist
NEARLY = 0.8  # of that will do for the losses: those of one run are alike, so their estimate errs low
LEADERS = 3  # beside the selected, whose runs are looked at


def spread_warnings(settings: Settings, evidence: Evidence, placings: Placings) -> list[CodedWarning]:
    return [*_few_runs_carry_tail(settings, evidence), *_infinite_variance(evidence, placings)]


def _few_runs_carry_tail(settings: Settings, evidence: Evidence) -> list[CodedWarning]:
    if settings.stratify or (found := concentration(evidence)) is None:
        return []
    needs = "" if settings.counts_runs else Message(" with ", setting("unit", "runs"))
    return [
        CodedWarning(
            "few-runs-carry-tail",
            "The worst tenth of the runs of ",
            names([evidence.labels[found.row]]),
            f" hold {found.carried:.0%} of its tail, so most runs decide nothing. To spend them on the hard ones, set ",
            setting("stratify", True),
            needs,
            ". If the model can be told to have a bad day, make that a scenario, and give its share in ",
            setting("weights"),
            ".",
        )
    ]


def _infinite_variance(evidence: Evidence, placings: Placings) -> list[CodedWarning]:
    judged = [*evidence.targets, *evidence.leads[: evidence.risk_cases] * evidence.goal.compares_risks]
    rows = placings.order[: len(placings.selected) + LEADERS]
    heavy = [evidence.labels[row] for row in rows if any(_lacks_variance(each, row) for each in judged)]
    if not heavy:
        return []
    return [
        CodedWarning(
            "infinite-variance",
            "The runs of ",
            names(heavy),
            " vary so much that their average may have no finite variance. Its intervals are then too narrow, and the "
            "confidence too high. VaR and a tail probability are not affected.",
        )
    ]


def _lacks_variance(measured: Measured, row: int) -> bool:
    """By Hill's estimate of the tail index, of the losses and of what each run adds to the average: both must say so.

    A rare kind of run makes the second large, though no loss is far out. Values near 0 do so for the first.
    """
    measure, tail = measured.measure, measured.tails[row]
    if not measure.is_average or len(tail.profiles.table) < FEWEST_RUNS:
        return False
    totals = of_runs(measure, tail, deciding_loss(measure, tail, measured.value(row))).totals
    largest = tail.sketch.at(np.arange(1, round(tail.count**0.5) + 2))
    return (
        min(_hill(np.sort(totals)[::-1][: round(len(totals) ** 0.5) + 1]), _hill(largest) / NEARLY) >= INFINITE_VARIANCE
    )


def _hill(largest: Floats) -> float:
    """The mean logarithm of the ratios of descending values to the last."""
    return float(np.log(largest[:-1] / largest[-1]).mean()) if largest[-1] > 0 else 0.0
