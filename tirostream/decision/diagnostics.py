"""Warnings about the losses themselves, whatever the policy."""

import math

import numpy as np

from ..aliases import Floats, Label
from ..messages import RAISE_THE_BUDGET, CodedWarning, Message, Names, Phrase, names, setting
from ..policies.evidence import Context
from ..risk import LevelMeasure, RiskMeasure
from ..risk.pareto import looks_infinite
from ..state.contents import State
from ..state.settings import Settings
from ..summary.runs import ENOUGH_RUNS
from ..summary.serial import PLAINLY
from ..summary.tail import TailSummary
from .answers import Decision

WELL_OBSERVED = 10  # losses beyond the target
MANY_TIMES = 5  # as many losses as a thin record has
BATCHES = 8  # in each window of the test for drift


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


def independence_warnings(context: Context) -> list[CodedWarning]:
    """Sentences about losses that were told as independent and plainly are not."""
    rows = [(label, tail) for label, tail in zip(context.labels, context.tails, strict=True) if not tail.runs.count]
    warnings = []
    if serial := [label for label, tail in rows if _is_dependent(tail)]:
        warnings.append(_autocorrelated(names(serial)))
    if drifting := [label for label, tail in rows if _drifts(tail)]:
        warnings.append(_drift(names(drifting)))
    return warnings


def simulator_warnings(state: State) -> list[CodedWarning]:
    """Sentences about what the runner saw the simulator do."""
    labels, warnings = state.settings.alternatives, []
    if state.failures:
        warnings.append(
            CodedWarning(
                "failed-draws",
                f"{sum(state.failures.values()):,} failed draw(s) of ",
                names(labels[position] for position in sorted(state.failures)),
                " were tried again. If the simulator fails more often on extreme runs, the losses understate the tail.",
            )
        )
    if state.repeats:
        alike = [labels[position] for position, each in sorted(state.repeats.items()) if each.all_alike]
        warnings.append(
            CodedWarning(
                "identical-runs",
                f"{sum(each.runs for each in state.repeats.values()):,} run(s) of ",
                names(labels[position] for position in sorted(state.repeats)),
                " repeated an earlier one exactly, though their random streams differed. ",
                Message("There is only one distinct run of ", names(alike), ", so no confidence is claimed. ")
                if alike
                else "Copies add no information, so intervals and confidence are too sure. ",
                "Check that the model takes all of its randomness from the seed or the generator that it is given.",
            )
        )
    return warnings


def data_warnings(settings: Settings, context: Context, decision: Decision) -> list[CodedWarning]:
    """Sentences about what the losses cannot show."""
    rows = list(zip(context.labels, context.tails, strict=True))
    warnings = []
    if few := [label for label, tail in rows if tail.lacks_runs]:
        warnings.append(
            CodedWarning(
                "few-runs",
                f"There are fewer than {ENOUGH_RUNS} correlated runs of ",
                names(few),
                ", too few to measure how runs vary, so no interval for them and no confidence is claimed. "
                "Tell more runs, or shorter ones.",
            )
        )
    if constant := [label for label, tail in rows if tail.largest(1) == tail.largest(tail.count)]:
        warnings.append(
            CodedWarning(
                "constant",
                "The losses of ",
                names(constant),
                " are constant so far. A rare loss of another size would not have shown yet.",
            )
        )
    if (risk := context.risk) is None:
        return warnings
    picks = (_beyond_the_data(settings, risk, *rows[position]) for position in decision.selected)
    if beyond := next(filter(None, picks), None):
        warnings.append(beyond)
    # Without a model, every alternative that the policy has dropped would be a thin contender.
    if thin := _thin_record(risk, rows, decision.contenders if settings.strategy.has_model else decision.selected):
        warnings.append(thin)
    if infinite := [label for label, tail in rows if looks_infinite(risk, tail)]:
        warnings.append(
            CodedWarning(
                "infinite-mean",
                f"The {settings.measure_name} of ",
                names(infinite),
                " looks infinite: the tail is too heavy to have a mean, so the estimate will not settle. Rank "
                "by VaR or tail probability instead.",
            )
        )
    if coarse := [label for label, tail in rows if _is_coarse(risk, tail)]:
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


def _autocorrelated(alternatives: Names) -> CodedWarning:
    told = Message(
        "Successive losses of ",
        alternatives,
        " are autocorrelated (or sorted), but were told as independent. Intervals and confidence allow for the "
        "dependence that their order shows, which is less exact than knowing the runs. Tell each run whole, with ",
        setting("correlated", True),
        ".",
    )
    recorded = Message(
        "Neighbouring losses of ",
        alternatives,
        " in the file are alike. If it is sorted by loss, that does no harm. If it is in order of time, the losses "
        "come in clusters, and the intervals and the confidence allow for those as far as the order shows them.",
    )
    return CodedWarning("autocorrelated", Phrase(told, file=recorded))


def _drift(alternatives: Names) -> CodedWarning:
    told = Message(
        "The losses of ",
        alternatives,
        " drift: the latest differ from the earliest. The estimates describe the mixture of all that was told. "
        "Discard the start-up period, or check that the simulator did not change.",
    )
    recorded = Message(
        "The first losses of ",
        alternatives,
        " in the file differ from the last. The estimates describe the whole record; if it is in order of time, its "
        "average may not hold for the future.",
    )
    return CodedWarning("drift", Phrase(told, file=recorded))


def _beyond_the_data(settings: Settings, risk: RiskMeasure, label: Label, tail: TailSummary) -> CodedWarning | None:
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
        passes = " falls below the threshold" if settings.larger_is_better else " exceeds the threshold"
        found = Message(f"none of the {tail.count:,} losses of the pick ", names([label]), passes)
    return CodedWarning(
        "beyond-data",
        "The target lies beyond the data: ",
        found,
        ". The answer is an extrapolation, and a rarer kind of loss could overturn it. ",
        RAISE_THE_BUDGET,
        ", or choose a less extreme target.",
    )


def _thin_record(
    risk: RiskMeasure, rows: list[tuple[Label, TailSummary]], contenders: list[int]
) -> CodedWarning | None:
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


def _centred_ranks(losses: Floats) -> Floats:
    ordered = np.sort(losses)
    ranks: Floats = (ordered.searchsorted(losses, "left") + ordered.searchsorted(losses, "right") - len(losses)) / 2
    return ranks


def _is_dependent(tail: TailSummary) -> bool:
    return tail.effective_count < tail.count or any(map(_is_autocorrelated, tail.windows()))


def _is_autocorrelated(losses: Floats) -> bool:
    """A lag-one rank correlation that is both significant and large enough to matter."""
    ranks = _centred_ranks(losses)
    adjacent = ranks[1:] * ranks[:-1]
    total = float(adjacent.sum())
    # Judging the sum by its own terms keeps two neighbouring outliers among ties from counting as proof.
    return total > 0.1 * float(ranks @ ranks) and total > PLAINLY * math.sqrt(adjacent @ adjacent)


def _drifts(tail: TailSummary) -> bool:
    """A rank-sum test of the earliest losses against the latest."""
    first, last = tail.windows()
    size = min(len(first), tail.count // 2)
    if size < 20:
        return False
    ranks = _centred_ranks(np.concatenate([first[:size], last[-size:]]))
    if not abs(ranks[:size].sum()) > PLAINLY * math.sqrt(ranks @ ranks / 4) > 0:
        return False
    if not (_is_autocorrelated(first) or _is_autocorrelated(last)):
        return True
    # A steady queue has long busy spells, so its windows differ too. Judge the difference by batch means instead,
    # with their variance from successive differences (von Neumann), which a smooth trend does not inflate.
    means = np.array([[batch.mean() for batch in np.array_split(window, BATCHES)] for window in ranks.reshape(2, -1)])
    error = math.sqrt((np.diff(means) ** 2).mean() / BATCHES)
    return bool(abs(means[0].mean() - means[1].mean()) > 2 * PLAINLY * error)  # twice, as the batches still correlate
