"""Codes for warnings that come without: those in a result pickled by release 1.0, and a program's own.

The patterns are that release's sentences, so they do not follow later wording, and new warnings need none.
"""

import re
from collections.abc import Sequence

from ..aliases import Label
from ..messages import CodedWarning

# Each group holds a list of labels.
_RELEASED = {
    "autocorrelated": r"Successive losses of (.*) are autocorrelated ",
    "drift": r"The losses of (.*) drift: ",
    "few-runs": r"There are fewer than 20 correlated runs of (.*), too few ",
    "constant": r"The losses of (.*) are constant so far",
    "beyond-data": r"The target lies beyond the data: .*? the pick (.*) (?:has [\d,]+|exceeds the threshold)\. ",
    "infinite-mean": r"The (?:CVaR|expected excess of h over|expected excess over) \S+ of (.*) looks infinite: ",
    "coarse-summary": r"The losses of (.*) arrived so unevenly ",
    "not-certified": r"The pick is not certified",
    "failed-draws": r"[\d,]+ failed draw\(s\) of (.*) were tried again",
    "warmup-unfinished": r"The budget was spent before the warm-up of (.*) ended",
    "tie": r"(.*) are tied: their estimated risks are equal",
    "may-never-end": r"This open-ended run has not met .*?: (?:the \w+ of )?(.*?)(?: cannot be| looks| do not|\. Set)",
    "budget-spent": r"The budget was spent before .*?: (?:the \w+ of )?(.*?)(?: cannot be| looks| do not|\. Raise)",
    "short-record": r"(.*) has a lower estimate than (.*) and may be better",
    "threshold-lifted": r"The fitted part of (.*) reaches losses that are zero",
    "no-tail-index": r"No tail index can be estimated for (.*): no loss ",
    "not-pareto": r"The losses of (.*) contradict the Pareto fit",
    "pick-contradicted": r"The pick (.*) contradicts the observed tail: .*, against \S+ for (.*)\. Use the default",
}


def with_code(sentence: str, labels: Sequence[Label]) -> CodedWarning:
    """The sentence as a warning about those of ``labels`` that it spells out."""
    if isinstance(sentence, CodedWarning):
        return sentence
    for code, pattern in _RELEASED.items():
        if match := re.match(pattern, sentence):
            listed = f", {', '.join(match.groups())}, "
            places = {
                label: found.start()
                for label in labels
                if repr(label) in listed
                and (found := re.search(rf"(, | and ){re.escape(repr(label))}(, | and )", listed))
            }
            return CodedWarning(code, sentence, alternatives=sorted(places, key=places.__getitem__))
    return CodedWarning("other", sentence)
