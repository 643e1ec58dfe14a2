"""A printed result's answer, in its first line."""

from ..messages.text import counted, percent, printable
from . import released
from .rounding import exact
from .wording import Wording


def headline(words: Wording) -> str:
    result = words.result
    text = _answer(words) if result.selected else _no_answer(words)
    if words.unjudged:
        text += f" {words.warning(words.unjudged)}"
    if result.confidence is not None:
        among = " among the rest" * bool(words.unjudged)
        text += f" Confidence{among}{_allowing(words)}: {percent(result.confidence)}."
    if not words.settled and words.rivals and not words.search:
        text += f" Still in the running: {words.listed(result.contenders, 6)}."
    return text + " Certified." * result.certified


def _answer(words: Wording) -> str:
    selected, details, conditions = words.result.selected, words.details, _conditions(words)
    condition = f"{'meeting' if len(words.targets) > 1 else 'with'} {conditions}"
    chosen, one = "the design below" if words.knobs else words.listed(selected, 10), len(selected) == 1
    if words.chosen_by == "cost":
        title, leads = "Cheapest", "looks cheapest"
        basis = f"at a cost of {words.cost(words.costs[selected[0]])}, {condition}"
    elif words.chosen_by == "risk":
        title, leads = ("Best", "leads") if one else (f"Best {len(selected):,}", "lead")
        basis = f"by {printable(details['measure'])}" + (f" ({details['meaning']})" if "meaning" in details else "")
        basis += f" among those {condition}" if conditions else ""
    else:
        title, leads = "Passed", "seems to pass" if one else "seem to pass"
        basis = condition
    rest = f"{basis}{futures(words)}, after {_effort(words)}."
    if words.settled:
        return f"{title}: {chosen}, {rest}"
    if "goal" not in details:  # scripts may count on the default goal's line to start with "Best: "
        return f"{title}: {chosen}, {rest} Not settled."
    return f"Not settled: {chosen} {leads}, {rest}"


def _no_answer(words: Wording) -> str:
    nearest, (has, have) = words.result.ranking[0], ("meets", "meet") if len(words.targets) > 1 else ("has", "have")
    none = "none that could be judged" if words.unjudged else "none"
    opening = f"No alternative {has} " if words.settled else f"Not settled: {none} seems to {have} "
    opening += _conditions(words) + futures(words)
    value = words.value(nearest, 0) if len(words.targets) == 1 else ""
    name = "the design below" if words.knobs else words.name(nearest)
    return f"{opening}, after {_effort(words)}. Nearest miss: {name}{f', at {value}' * bool(value)}."


def futures(words: Wording) -> str:
    if len(words.scenarios) < 2:
        return ""
    if "weights" in words.details:
        return f", over the mixture of {len(words.scenarios)} scenarios"
    if not words.targets:
        return f" in the worst of {len(words.scenarios)} scenarios"
    is_partial = any("scenarios" in target for target in words.targets)
    return " in their scenarios" if is_partial else f" in each of {len(words.scenarios)} scenarios"


def _conditions(words: Wording) -> str:
    """What the answer must meet: the one target in full, or the number of them."""
    if len(words.targets) > 1:
        return words.all_targets
    for target in words.targets or released.targets(words.details):
        meaning = f" ({target['meaning']})" if target.get("meaning") else ""
        name = "a mean of" if target["name"] == "mean" else printable(target["name"]) + meaning
        return f"{name} {target['side'].replace('_', ' ')} {exact(target['limit'])}"
    return ""


def _effort(words: Wording) -> str:
    is_named = any(target["output"] is not None for target in words.targets)
    if words.runs and is_named:  # each output has a count of its own
        return counted(words.runs, "run")
    kind = "replications" if is_named else "values" if words.details.get("larger_is_better") else "losses"
    losses = f"{words.result.samples:,} {kind}"
    return f"{counted(words.runs, 'run')} ({losses})" if words.runs else losses


def _allowing(words: Wording) -> str:
    if not (tolerance := words.details["tolerance"]):
        return ""
    if "goal" in words.details:
        return f", with a tolerance of {exact(tolerance)}"
    return f" that it is within {exact(tolerance)} of the best"
