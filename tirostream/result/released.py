"""What a result lacks if an earlier release pickled it: codes for its warnings, and its limit as a target.

The patterns are the sentences of release 1.0, so they do not follow later wording, and new warnings need none.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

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


def targets(details: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The one limit that a goal of release 1.1 could have."""
    goal = details.get("goal", {})
    if goal.get("limit") is not None:
        side = "at_least" if details.get("larger_risk_is_better") else "at_most"
        return [{"name": details["measure"], "meaning": details.get("meaning"), "side": side, "limit": goal["limit"]}]
    if goal.get("max_mean") is not None:
        side = "at_least" if details.get("larger_is_better") else "at_most"
        return [{"name": "mean", "side": side, "limit": goal["max_mean"]}]
    return []
