"""A result's answer in a few sentences."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..aliases import Label
from ..messages.text import name_some, number, percent, printable


class Question(NamedTuple):
    """A goal in words."""

    title: str  # stands before a settled answer
    condition: str  # what the answer must meet, if anything


def headline(
    details: Mapping[str, Any],
    *,
    selected: Sequence[Label],
    contenders: Sequence[Label],
    nearest: tuple[Label, float | None],
    samples: int,
    confidence: float | None,
) -> str:
    """``nearest`` is the first of the ranking, with its value of whatever the goal bounds."""
    goal, settled = details.get("goal", {}), details.get("settled", True)
    measure = details["measure"] + (f" ({details['meaning']})" if "meaning" in details else "")
    title, condition = _question(goal, measure, details)
    after, chosen = f"after {_effort(details, samples)}", _listed(selected, 10) if selected else ""
    if not selected:
        label, value = nearest
        opening = f"No alternative has {condition}" if settled else f"Not settled: none seems to have {condition}"
        at = "" if value is None else f", at {apart_from(goal.get('limit', goal.get('max_mean')), value)}"
        text = f"{opening}, {after}. Nearest miss: {printable(label)}{at}."
    else:
        if "costs" in goal:
            basis = f"at a cost of {goal['costs'][selected[0]]:,.12g}, with {condition}"
        else:
            basis = f"by {measure}" + (f" among those with {condition}" if condition else "")
        leads = "looks cheapest" if "costs" in goal else "leads" if len(selected) == 1 else "lead"
        # For the default goal, scripts may count on the line to start with "Best: ".
        opening = f"{title}: {chosen}" if settled or not goal else f"Not settled: {chosen} {leads}"
        text = f"{opening}, {basis}, {after}." + ("" if settled or goal else " Not settled.")
    if confidence is not None:
        text += f" Confidence{_allowing(goal, details['tolerance'])}: {percent(confidence)}."
    if not settled and len(contenders) > len(selected):
        text += f" Still in the running: {_listed(contenders, 6)}."
    return text


def _question(goal: Mapping[str, Any], measure: str, details: Mapping[str, Any]) -> Question:
    if "limit" in goal:
        side = "at least" if details.get("larger_risk_is_better") else "at most"
        return Question("Cheapest", f"{measure} {side} {goal['limit']:.12g}")
    if goal.get("max_mean") is not None:
        side = "at least" if details.get("larger_is_better") else "at most"
        return Question("Best", f"a mean of {side} {goal['max_mean']:.12g}")
    return Question(f"Best {goal['m']:,}" if goal.get("m", 1) > 1 else "Best", "")


def apart_from(bound: float, value: float) -> str:
    """Four significant digits, or as many more as show on which side of the bound the value lies."""
    texts = (number(value, digits) for digits in range(4, 18))
    return next((text for text in texts if (float(text.replace(",", "")) - bound) * (value - bound) > 0), f"{value:g}")


def _effort(details: Mapping[str, Any], samples: int) -> str:
    losses = f"{samples:,} {'values' if details.get('larger_is_better') else 'losses'}"
    runs = details.get("runs", {}).values()
    return f"{sum(runs):,} runs ({losses})" if details.get("unit") == "runs" or (runs and all(runs)) else losses


def _allowing(goal: Mapping[str, Any], tolerance: float) -> str:
    if not tolerance:
        return ""
    return f", with a tolerance of {tolerance:g}" if goal else f" that it is within {tolerance:g} of the best"


def _listed(labels: Sequence[Label], most: int) -> str:
    """Labels that hold commas, as those of a grid do, are quoted."""
    plain = len(labels) == 1 or not any("," in str(label) for label in labels[:most])
    return name_some(labels, most, printable if plain else lambda label: f'"{printable(label)}"')
