"""A result's warnings for the person who decides. The analyst gets them as they were written."""

from tirostream.messages import CodedWarning, spell
from tirostream.messages.text import printable

from ..plots.scene import shorten
from .prose import Prose, plain

# What does not bear on the decision, or what the opening says already.
FOR_ANALYSTS = {"lost-pairing", "not-certified", "threshold-lifted", "unjudged-rivals", "unkept-output"}
# By code. {who} stands for the alternatives. A code that is in neither place is shown as it was written.
PLAIN = {
    "absent-output": "An output has had no values for {who}, so a target on it cannot be judged there.",
    "autocorrelated": "Successive observations of {who} are alike, but were given as independent. The figures allow "
    "only for what their order shows, so the answer may be less sure than it looks.",
    "beyond-data": "Cases as rare as the question asks about have not yet been seen for {who}. The answer is an "
    "extrapolation, and a rare event of another kind could overturn it.",
    "budget-spent": "The budget ran out before the answer was settled.",
    "coarse-summary": "The figures for {who} may be slightly off, because the observations came sorted or drifting.",
    "constant": "Every observation of {who} has been the same so far. A rare exception would not have shown yet.",
    "drift": "The later observations of {who} differ from the earlier ones. The figures mix the two, and may not hold "
    "for the future.",
    "excluded": "Some designs were left out, and the answer is about the rest.",
    "failed-draws": "The simulation of {who} sometimes failed and was tried again. If it fails in the worst cases, "
    "the risk is understated.",
    "few-losses": "There are very few observations of {who}, so those figures are rough.",
    "few-runs": "There are too few runs of {who} to tell how much one run differs from the next.",
    "few-runs-carry-tail": "A few bad runs hold most of the bad cases, so the figures rest on few events.",
    "grid-edge": "The pick is on the edge of the range that was searched, so a better design may lie outside it.",
    "identical-runs": "Runs of {who} that should have differed came out identical, so there is less evidence than it "
    "seems. The model’s use of its seed needs checking.",
    "infinite-mean": "The worst cases of {who} are so extreme that their average may never settle. A percentile would "
    "be a safer measure.",
    "infinite-variance": "The worst runs of {who} are so extreme that the intervals may be too narrow.",
    "low-level": "The measure reaches into the good cases instead of the bad ones, so the riskiest may have come "
    "first. Check that the question was put as it was meant.",
    "may-never-end": "The comparison has gone on long without an answer, and may never reach one as it is set up.",
    "newcomer": "The answer leaves out {who}, added too recently to be judged.",
    "no-tail-index": "The method could not judge the rare cases of {who}, so the choice may be wrong.",
    "not-pareto": "The observations of {who} do not follow the pattern that the method assumes, so the choice may be "
    "wrong.",
    "order-contradicted": "The search was told that a change never hurts, but the runs of {who} show that it can. It "
    "no longer relies on that.",
    "pick-contradicted": "The method’s choice between {who} goes against what was observed, so it may be wrong.",
    "several-valleys": "Good designs were found in separate regions, so a better one may lie where the search has not "
    "looked.",
    "thin-record": "Few bad cases have been seen for {who}. More observations could change the answer.",
    "tie": "The estimates for {who} are equal, so their order means nothing.",
    "unnamed-runs": "The observations seem to come in runs, but were counted as independent. The answer may be much "
    "less sure than it looks.",
    "warmup-unfinished": "The comparison ended before there was a first full sample of {who}.",
}


def cautions(prose: Prose) -> list[str]:
    """The warnings that bear on the decision, in plain words."""
    sentences = []
    for warning in prose.result.warnings:
        named = [label for label in warning.alternatives if label in prose.scene.called]
        words = PLAIN.get(warning.code)
        if words is not None and (named or "{who}" not in words):
            sentences.append(words.format(who=prose.listed(named) if named else ""))
        elif warning.code not in FOR_ANALYSTS:
            sentences.append(as_written(prose, warning))
    return sentences


def as_written(prose: Prose, warning: CodedWarning) -> str:
    """With very long labels cut, so that they do not bury the point."""
    name = (lambda label: plain(prose.name(label))) if prose.knobs else (lambda label: shorten(repr(label), 40))
    return printable(spell(warning, "python", name))
