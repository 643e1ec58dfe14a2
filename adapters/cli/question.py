"""The flags that put the question: the measure, the targets and the goal."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import click

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.goals import Cheapest, Goal, Least, Meets, Target, Top
from tirostream.risk import RiskMeasure, VaR
from tirostream.risk.measures import MEASURES
from tirostream.validation import show

from .designs import Axes, pricing, spelled_as_in_a_grid
from .options import COUNT, given, parsed_by, together

RISK_HELP = (
    "The measure to rank by: var:LEVEL, cvar:LEVEL, prob:THRESHOLD, excess:THRESHOLD or mean. The 99th percentile is "
    "var:0.99, or p99."
)
_TARGET_HELP = (
    "A limit, such as 'urgent:p95<=30+-3' or 'treated:mean>=200': the output if they have names, the measure, the "
    "limit and its tolerance. After >= a level counts from the top, so p95 means 95% of the values. Repeatable."
)
_ARGUMENTS: dict[type[Goal], tuple[str, ...]] = {  # those that name each goal; all but Top take targets too
    Least: ("least", "max_mean", "mean_tolerance", "max_cost"),
    Top: ("top",),
    Cheapest: ("costs", "prices", "limit", "cost_gap"),
    Meets: ("meets",),
}
GOAL_ARGUMENTS = ("targets", *(name for each in _ARGUMENTS.values() for name in each))
_NUMBERS = ("max_mean", "mean_tolerance", "max_cost", "limit", "cost_gap")  # which go to the goal as they are
_MEASURE = rf"mean|p[\d.]+|(?:{'|'.join(MEASURES)})\s*:\s*[-+.\d][^:]*"
_TARGET = re.compile(
    rf"(?:(?P<output>.+?):)??\s*(?P<measure>{_MEASURE})\s*(?P<side>[<>]=|[≤≥])"
    r"(?P<limit>.+?)(?:(?:\+-|±)(?P<tolerance>.+))?",
    re.IGNORECASE,
)


def measure(text: str) -> RiskMeasure:
    if percentile := re.fullmatch(r"[pP](\d{1,2}(?:\.\d{1,13})?)", text.strip()):
        return VaR(float(Decimal(percentile[1]) / 100))  # in binary, 99.9 / 100 is not 0.999
    name, *numbers = text.split(":", 1)
    try:
        return MEASURES[name.strip().lower()](*map(float, numbers))
    except InvalidValueError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InvalidValueError(
            f"{show(text)} is not a risk. Write it like var:0.999, p99.9, cvar:0.99, prob:120, excess:120 or mean."
        ) from None


def target(text: str) -> Target:
    """``[OUTPUT:]MEASURE<=LIMIT[+-TOLERANCE]``, or the same with ``>=``."""
    mistake = InvalidValueError(
        f"{show(text)} is not a target. Write it like 'urgent:p95<=30+-3', 'treated:mean>=200' or, for unnamed losses, "
        "'prob:20<=0.2'. Keep the quotes, or the shell takes < and > for itself."
    )
    if not (parts := _TARGET.fullmatch(text.strip())):
        raise mistake
    try:
        limit, tolerance = float(parts["limit"]), float(parts["tolerance"] or 0)
    except ValueError:
        raise mistake from None
    at_most, at_least = (limit, None) if parts["side"] in ("<=", "≤") else (None, limit)
    output = parts["output"] and parts["output"].strip()
    return Target(output, measure(parts["measure"]), at_most=at_most, at_least=at_least, tolerance=tolerance)


def _costs(text: str) -> list[tuple[str, float]]:
    """LABEL=COST between commas. A label may hold = as it is, and commas if it is quoted."""
    try:
        entries = [entry.rpartition("=") for entry in next(csv.reader([text], skipinitialspace=True))]
        if entries and all(label.strip() for label, _, _ in entries):
            return [(unicodedata.normalize("NFC", label.strip()), float(cost)) for label, _, cost in entries]
    except (csv.Error, ValueError):
        pass
    raise InvalidValueError(f'{show(text)} is not a list of costs. Write it like a=3,b=5 or "a, or not"=3,b=5.')


RISK, COSTS = parsed_by(measure, "RISK"), parsed_by(_costs, "A=3,B=5")

output_option = click.option("--output", metavar="NAME", help="The named output that --risk is about.")
rarest_option = click.option(
    "--rarest", type=float, metavar="SHARE", help="The rarest kind of replication that a stop must allow for."
)
goal_options = together(  # the flags that ``goal_of`` reads
    click.option("--target", "targets", type=parsed_by(target, "TARGET"), multiple=True, help=_TARGET_HELP),
    click.option("--meets", is_flag=True, help="Choose all that meet every --target."),
    click.option("--costs", type=COSTS, multiple=True, help="Choose the cheapest, at these costs. Repeatable."),
    click.option("--cost-gap", type=float, metavar="SHARE", help="A pick this much dearer still counts as right."),
    click.option("--limit", type=float, metavar="X", help="With --costs: a target of at most X on --risk."),
    click.option("--max-cost", type=float, metavar="X", help="With costs: the least --risk that so much buys."),
    click.option("--top", type=COUNT, metavar="M", help="Choose the M least risks."),
    click.option("--max-mean", type=float, metavar="X", help="Choose among those with a mean of at most X."),
    click.option("--mean-tolerance", type=float, metavar="X", help="A mean this far past --max-mean may pass."),
)


def set_in(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that the user gave."""
    return {name: value for name, value in given(flags).items() if value is not False and value != ()}


def goal_of(flags: dict[str, Any], labels: Iterable[Label] = (), axes: Axes | None = None) -> Goal | None:
    """Take the goal's flags out of ``flags``."""
    arguments = set_in({name: flags.pop(name, None) for name in GOAL_ARGUMENTS})
    return goal_from(arguments, labels, axes or {}, Least()) if arguments else None


def goal_from(arguments: Mapping[str, Any], labels: Iterable[Label], axes: Axes, before: Goal) -> Goal:
    """``before`` with these arguments. If they are those of another goal, that one takes over its targets."""
    kinds = [kind for kind, names in _ARGUMENTS.items() if any(arguments.get(name) is not None for name in names)]
    buys_least = arguments.get("max_cost") is not None or (
        getattr(before, "max_cost", None) and "max_cost" not in arguments
    )
    if (
        buys_least and Cheapest in kinds and not (arguments.keys() & {"limit", "cost_gap"})
    ):  # the costs are then Least's
        kinds = list(dict.fromkeys(Least if each is Cheapest else each for each in kinds))
    kind = kinds[0] if kinds else type(before)
    if len(kinds) > 1 or (kind is Top and arguments.get("targets")):
        raise InvalidValueError(
            "--top, --meets, --max-mean and --costs are different goals, and --top takes no --target. Choose one."
        )
    if kind is Top:
        return Top(arguments["top"]) if kinds else before
    fields = {name: getattr(before, name) for name in _NUMBERS if hasattr(before, name)} if kind is type(before) else {}
    if (kind is Cheapest or buys_least or kind is type(before)) and getattr(before, "costs", None) is not None:
        fields["costs"] = before.cost_function or before.known_costs
    if kind is Least and buys_least:
        fields |= _costs_from(arguments, labels, axes)
    fields["targets"] = (arguments["targets"] or ()) if "targets" in arguments else before.stated_targets
    fields |= {name: arguments[name] for name in _ARGUMENTS[kind] if name in arguments and name in _NUMBERS}
    if kind is Least and fields.get("max_mean") is None and "mean_tolerance" not in arguments:
        fields.pop("mean_tolerance", None)
    if kind is Cheapest:
        fields |= _costs_from(arguments, labels, axes)
        if "costs" not in fields or not (fields["targets"] or fields.get("limit") is not None):
            raise InvalidValueError(
                "costs and a --target or --limit go together, such as --costs a=3,b=5 --target 'p99<=30'."
            )
    return kind(**fields)


def _costs_from(arguments: Mapping[str, Any], labels: Iterable[Label], axes: Axes) -> dict[str, Any]:
    costs, prices = arguments.get("costs"), arguments.get("prices")
    if costs is not None and prices is not None:
        raise InvalidValueError("--costs and --price both give the costs. Choose one.")
    if prices is not None:
        return {"costs": pricing(prices, list(axes))}
    return {} if costs is None else {"costs": _by_label(costs, labels, axes)}


def _by_label(entries: Iterable[list[tuple[str, float]]], labels: Iterable[Label], axes: Axes) -> dict[Label, float]:
    """A cost goes to the one of ``labels`` that is spelled like its own."""
    spellings = {unicodedata.normalize("NFC", str(label)): label for label in labels}
    costs: dict[Label, float] = {}
    for name, cost in (each for entry in entries for each in entry):
        if (label := spellings.get(name if name in spellings else spelled_as_in_a_grid(name, axes), name)) in costs:
            raise InvalidValueError(
                f"--costs has two costs for {show(name)}. Give each label one, and quote a label that holds a comma."
            )
        costs[label] = cost
    return costs
