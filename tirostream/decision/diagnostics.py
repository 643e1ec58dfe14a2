"""Warnings about the losses themselves, whatever the policy."""

import math
from itertools import product
from typing import TypeAlias

from ..aliases import Label
from ..goals import Quantity
from ..inference.evidence import Evidence
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, Phrase, names, setting
from ..messages.text import counted
from ..risk import LevelMeasure, RiskMeasure
from ..risk.pareto import looks_infinite
from ..state.contents import State
from ..state.samples import samples
from ..state.settings import Settings
from ..summary.runs import ENOUGH_RUNS
from ..summary.tail import TailSummary
from .answers import Placings

Rows: TypeAlias = list[tuple[Label, TailSummary]]

WELL_OBSERVED = 10  # losses beyond the target
MANY_TIMES = 5  # as many losses as a thin record has


def level_warnings(settings: Settings) -> list[CodedWarning]:
    """In finance, VaR 0.05 is the bad end of the returns. Here it is the good end of the losses."""
    risk = settings.risk
    if not isinstance(risk, LevelMeasure) or risk.level >= 0.5:
        return []
    level = f"{1 - risk.level:.12g}"
    meant = Phrase(f"{type(risk).__name__}({level})", f"--risk {risk.key}:{level}")
    return [
        CodedWarning(
            "low-level",
            f"{risk} reaches into the good end of the values, so the riskiest alternative may come first. If large "
            "values are bad, as for losses, write ",
            meant,
            ". If small ones are bad, as for returns, write ",
            meant,
            " with ",
            setting("larger_is_better", True),
            ", or negate the values.",
        )
    ]


def simulator_warnings(state: State) -> list[CodedWarning]:
    """Sentences about what the runner saw the simulator do."""
    warnings = []
    if state.failures:
        warnings.append(
            CodedWarning(
                "failed-draws",
                f"{sum(state.failures.values()):,} failed draw(s) of ",
                names(state.by_label(state.failures)),
                " were tried again. If the simulator fails more often on extreme runs, the losses understate the tail.",
            )
        )
    if repeats := state.suspect_repeats:
        alike = state.by_label({cell: 1 for cell, each in repeats.items() if each.all_alike})
        warnings.append(
            CodedWarning(
                "identical-runs",
                f"{sum(each.runs for each in repeats.values()):,} run(s) of ",
                names(state.by_label(dict.fromkeys(repeats, 1))),
                " repeated an earlier one exactly, though their random streams differed. ",
                Message("There is only one distinct run of ", names(alike), ", so no confidence is claimed. ")
                if alike
                else "Copies add no information, so intervals and confidence are too sure. ",
                "Check that the model takes all of its randomness from the seed or the generator that it is given.",
            )
        )
    return warnings


def data_warnings(state: State, evidence: Evidence, placings: Placings) -> list[CodedWarning]:
    """Sentences about what the losses cannot show."""
    settings, warnings = state.settings, []
    rows = list(zip(evidence.labels, evidence.summaries, strict=True))
    if evidence.lacks_runs:
        warnings.append(
            CodedWarning(
                "few-runs",
                f"There are fewer than {ENOUGH_RUNS} correlated runs of ",
                names(label for label, tail in rows if tail.runs.told and tail.runs.count < ENOUGH_RUNS),
                ", too few to measure how runs vary, so no interval for them and no confidence is claimed. "
                "Tell more runs, or shorter ones.",
            )
        )
    # Of named outputs, one that never varies is common: no one waits in a generous design.
    constant = [label for label, tail in rows if tail.count and tail.largest(1) == tail.largest(tail.count)]
    if constant and not (settings.outputs or settings.search or settings.scenarios):
        warnings.append(
            CodedWarning(
                "constant",
                "The losses of ",
                names(constant),
                " are constant so far. A rare loss of another size would not have shown yet.",
            )
        )
    by_row = [samples(state, settings.designs.positions[label]) for label in evidence.labels]
    of_set_aside = {settings.alternatives[at]: samples(state, at) for at in state.set_aside}
    for quantity, case in product(settings.quantities, range(len(settings.cases.each))):
        series, measure = state.source(quantity)
        rows = [(label, each[case][series]) for label, each in zip(evidence.labels, by_row, strict=True)]
        warnings += _absent(quantity, rows, [(label, each[case][series]) for label, each in of_set_aside.items()])
        if not state.series[series].is_exact and measure.tallied_above < math.inf:
            warnings.append(_retallied(quantity))
        warnings += _measure_warnings(settings, quantity, measure, rows, placings)
    return list(dict.fromkeys(warnings))


def _absent(quantity: Quantity, rows: Rows, set_aside: Rows) -> list[CodedWarning]:
    if not (absent := [label for label, tail in (*set_aside, *rows) if tail.runs.told and not tail.count]):
        return []
    subject = "There has been" if quantity.output is None else f"The output {quantity.output!r} has had"
    dropped = sum(not tail.count for _, tail in set_aside)
    ending = f", and {counted(dropped, 'alternative')} had to be set aside" if dropped else ""
    opening = f"{subject} no value in any run of "
    return [CodedWarning("absent-output", opening, names(absent), f", so there is no verdict on it{ending}.")]


def _retallied(quantity: Quantity) -> CodedWarning:
    return CodedWarning(
        "retallied",
        f"The {quantity.name} was asked for after the losses were told, so the earlier ones are counted from their "
        "summary. That is within about 1% of the exact figure.",
    )


def _measure_warnings(
    settings: Settings, quantity: Quantity, risk: RiskMeasure, rows: Rows, placings: Placings
) -> list[CodedWarning]:
    warnings = []
    picks = (_beyond_the_data(quantity, risk, *rows[at]) for at in placings.selected if rows[at][1].count)
    # A target is judged by the losses alone, and is no extrapolation.
    if quantity == settings.ranked and not settings.search and (beyond := next(filter(None, picks), None)):
        warnings.append(beyond)
    told = [(label, tail) for label, tail in rows if tail.count]
    if quantity == settings.ranked and len(told) == len(rows) and not settings.search:
        # Without a model, every alternative that the policy has dropped would be a thin contender.
        thin = _thin_record(risk, rows, placings.contenders if settings.strategy.has_model else placings.selected)
        warnings += [thin] if thin else []
    if infinite := [label for label, tail in told if looks_infinite(risk, tail)]:
        warnings.append(
            CodedWarning(
                "infinite-mean",
                f"The {quantity.name} of ",
                names(infinite),
                " looks infinite: the tail is too heavy to have a mean, so the estimate will not settle. Rank "
                "by VaR or tail probability instead.",
            )
        )
    if risk.is_tail and (coarse := [label for label, tail in told if _is_coarse(risk, tail)]):
        warnings.append(
            CodedWarning(
                "coarse-summary",
                "The losses of ",
                names(coarse),
                Phrase(" arrived so unevenly (sorted or drifting)", file=" are in such an order"),
                " that their summary is coarse, and estimates may be off by more than 0.2%. ",
                Phrase("Tell them in random order.", file="Shuffle the rows."),
            )
        )
    return warnings


def _beyond_the_data(quantity: Quantity, risk: RiskMeasure, label: Label, tail: TailSummary) -> CodedWarning | None:
    expected = risk.share(tail) * tail.count
    if expected >= 1:
        return None
    if isinstance(risk, LevelMeasure):
        found = Message(
            f"{risk} concerns one loss in {1 / (1 - risk.level):,.0f}, and the pick ",
            names([label]),
            f" has {tail.count:,}",
        )
    else:
        passes = " falls below the threshold" if quantity.larger_is_better else " exceeds the threshold"
        found = Message(f"none of the {tail.count:,} losses of the pick ", names([label]), passes)
    return CodedWarning(
        "beyond-data",
        "The target lies beyond the data: ",
        found,
        ". The answer is an extrapolation, and a rarer kind of loss could overturn it. ",
        RAISE_THE_BUDGET,
        ", or choose a less extreme target.",
    )


def _thin_record(risk: RiskMeasure, rows: Rows, contenders: list[int]) -> CodedWarning | None:
    """About contenders that barely reach the target, beside a far longer record that does."""
    beyond = [risk.share(tail) * tail.count for _, tail in rows]
    longest = max(
        (tail.count for (_, tail), seen in zip(rows, beyond, strict=True) if seen >= WELL_OBSERVED), default=0
    )
    thin = [rows[at] for at in contenders if beyond[at] < WELL_OBSERVED and MANY_TIMES * rows[at][1].count <= longest]
    if not thin:
        return None
    return CodedWarning(
        "thin-record",
        "The record of ",
        names(label for label, _ in thin),
        f" is thin: fewer than {WELL_OBSERVED} losses lie beyond the target, out of "
        f"{'at most ' * (len(thin) > 1)}{max(tail.count for _, tail in thin):,}, where another alternative has "
        f"{longest:,}. The true risk may be far from the estimate, and more losses could change the answer.",
    )


def _is_coarse(risk: RiskMeasure, tail: TailSummary) -> bool:
    shares = (risk.share(tail), 0.5, 0.25, 0.1, 0.03, 0.01)
    return any(tail.sketch.is_coarse(math.ceil(share * tail.count)) for share in shares)
