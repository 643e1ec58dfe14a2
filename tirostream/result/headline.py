"""A result's answer in a few sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..aliases import Label
from ..messages.text import name_some, number, percent, printable


def headline(
    details: Mapping[str, Any],
    *,
    selected: Sequence[Label],
    contenders: Sequence[Label],
    nearest: tuple[Label, Sequence[float | None]],
    samples: int,
    confidence: float | None,
) -> str:
    """``nearest`` is the first of the ranking, with its value for each target."""
    goal, settled = details.get("goal", {}), details.get("settled", True)
    measure = details["measure"] + (f" ({details['meaning']})" if "meaning" in details else "")
    targets = details.get("targets") or _released_targets(goal, details)
    condition = " and ".join(map(_condition, targets))
    after, chosen = f"after {_effort(details, samples)}", _listed(selected, 10) if selected else ""
    if not selected:
        label, values = nearest
        obstacle = details.get("obstacle", {}).get("target", 0)
        value, target = values[obstacle], targets[obstacle]
        opening = f"No alternative has {condition}" if settled else f"Not settled: none seems to have {condition}"
        at = "" if value is None else f", at {apart_from(target['limit'], value)}"
        at += f" for the {target['name']}" * (len(targets) > 1)
        text = f"{opening}, {after}. Nearest miss: {printable(label)}{at}."
    else:
        if "costs" in goal:
            basis = f"at a cost of {goal['costs'][selected[0]]:,.12g}, with {condition}"
        elif goal.get("name") == "meets":
            basis = f"with {condition}"
        else:
            basis = f"by {measure}" + (f" among those with {condition}" if condition else "")
        leads = "looks cheapest" if "costs" in goal else "leads" if len(selected) == 1 else "lead"
        # For the default goal, scripts may count on the line to start with "Best: ".
        opening = f"{_title(goal)}: {chosen}" if settled or not goal else f"Not settled: {chosen} {leads}"
        text = f"{opening}, {basis}, {after}." + ("" if settled or goal else " Not settled.")
    if confidence is not None:
        text += f" Confidence{_allowing(goal, details['tolerance'])}: {percent(confidence)}."
    if not settled and len(contenders) > len(selected):
        text += f" Still in the running: {_listed(contenders, 6)}."
    return text


def _title(goal: Mapping[str, Any]) -> str:
    if goal.get("m", 1) > 1:
        return f"Best {goal['m']:,}"
    return {"cheapest": "Cheapest", "meets": "Meets the targets"}.get(goal.get("name", ""), "Best")


def _condition(target: Mapping[str, Any]) -> str:
    meaning = f" ({target['meaning']})" if target.get("meaning") else ""
    name = "a mean of" if target["name"] == "mean" else target["name"] + meaning
    return f"{name} {target['side'].replace('_', ' ')} {target['limit']:.12g}"


def target_headings(details: Mapping[str, Any]) -> list[str]:
    """A short name for each target, such as ``VaR 0.95 of wait <= 30``."""
    signs = {"at_most": "<=", "at_least": ">="}
    return [f"{each['name']} {signs[each['side']]} {each['limit']:.12g}" for each in details.get("targets", ())]


def _released_targets(goal: Mapping[str, Any], details: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The one limit of a result that release 1.1 pickled."""
    if goal.get("limit") is not None:
        side = "at_least" if details.get("larger_risk_is_better") else "at_most"
        return [{"name": details["measure"], "meaning": details.get("meaning"), "side": side, "limit": goal["limit"]}]
    if goal.get("max_mean") is not None:
        side = "at_least" if details.get("larger_is_better") else "at_most"
        return [{"name": "mean", "side": side, "limit": goal["max_mean"]}]
    return []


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
