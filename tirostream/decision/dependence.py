"""Losses that were told as independent, and whose order shows that they are not."""

import math

import numpy as np

from ..aliases import Floats
from ..inference.evidence import Evidence
from ..messages import CodedWarning, Message, Names, Phrase, names, setting
from ..summary.mixture import parts_of
from ..summary.serial import PLAINLY
from ..summary.tail import TailSummary

BATCHES = 8  # in each window of the test for drift


def independence_warnings(evidence: Evidence) -> list[CodedWarning]:
    """Sentences about losses that were told as independent and plainly are not."""
    outputs = dict.fromkeys([evidence.summaries, *(each.tails for each in (*evidence.leads, *evidence.targets))])
    rows = [row for tails in outputs for row in zip(evidence.labels, tails, strict=True)]
    rows = [(label, part) for label, tail in rows for part in parts_of(tail) if part.count > 1 and not part.runs.count]
    warnings = []
    if serial := dict.fromkeys(label for label, tail in rows if _is_dependent(tail)):
        warnings.append(_autocorrelated(names(serial)))
    if drifting := dict.fromkeys(label for label, tail in rows if _drifts(tail)):
        warnings.append(_drift(names(drifting)))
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


def centred_ranks(losses: Floats) -> Floats:
    ordered = np.sort(losses)
    ranks: Floats = (ordered.searchsorted(losses, "left") + ordered.searchsorted(losses, "right") - len(losses)) / 2
    return ranks


def _is_dependent(tail: TailSummary) -> bool:
    return tail.effective_count < tail.count or any(map(_is_autocorrelated, tail.windows()))


def _is_autocorrelated(losses: Floats) -> bool:
    """A lag-one rank correlation that is both significant and large enough to matter."""
    ranks = centred_ranks(losses)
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
    ranks = centred_ranks(np.concatenate([first[:size], last[-size:]]))
    if not abs(ranks[:size].sum()) > PLAINLY * math.sqrt(ranks @ ranks / 4) > 0:
        return False
    if not (_is_autocorrelated(first) or _is_autocorrelated(last)):
        return True
    # A steady queue has long busy spells, so its windows differ too. Judge the difference by batch means instead,
    # with their variance from successive differences (von Neumann), which a smooth trend does not inflate.
    means = np.array([[batch.mean() for batch in np.array_split(window, BATCHES)] for window in ranks.reshape(2, -1)])
    error = math.sqrt((np.diff(means) ** 2).mean() / BATCHES)
    return bool(abs(means[0].mean() - means[1].mean()) > 2 * PLAINLY * error)  # twice, as the batches still correlate
