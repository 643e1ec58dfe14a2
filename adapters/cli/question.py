"""The flags that put the question: the measure, the targets and the goal."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import click

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.goals import Cheapest, Goal, Least, Meets, Target, Top
from tirostream.risk import RiskMeasure, VaR
from tirostream.risk.measures import MEASURES
from tirostream.validation import show

from .options import COUNT, given, parsed_by, together

RISK_HELP = (
    "The measure to rank by: var:LEVEL, cvar:LEVEL, prob:THRESHOLD, excess:THRESHOLD or mean. The 99th percentile is "
    "var:0.99, or p99."
)
_TARGET_HELP = (
    "A limit, such as 'urgent:p95<=30+-3' or 'treated:mean>=200': the output if they have names, the measure, the "
    "limit and its tolerance. After >= a level counts from the top, so p95 means 95% of the values. Repeatable."
)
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
    click.option("--top", type=COUNT, metavar="M", help="Choose the M least risks."),
    click.option("--max-mean", type=float, metavar="X", help="Choose among those with a mean of at most X."),
    click.option("--mean-tolerance", type=float, metavar="X", help="A mean this far past --max-mean may pass."),
)


def goal_of(flags: dict[str, Any], labels: Iterable[Label] = ()) -> Goal | None:
    """Take the goal's flags out of ``flags``. A cost goes to the one of ``labels`` that is spelled like its own."""
    targets, meets, top = flags.pop("targets"), flags.pop("meets"), flags.pop("top")
    bound = given({name: flags.pop(name) for name in ("max_mean", "mean_tolerance")})
    priced = given({name: flags.pop(name) for name in ("limit", "cost_gap")})
    costs = _by_label(flags.pop("costs"), labels)
    if (top is not None) + meets + bool(bound) + bool(priced or costs) > 1 or (top is not None and targets):
        raise InvalidValueError(
            "--top, --meets, --max-mean and --costs are different goals, and --top takes no --target. Choose one."
        )
    if priced or costs:
        if not (costs and (targets or "limit" in priced)):
            raise InvalidValueError(
                "costs and a --target or --limit go together, such as --costs a=3,b=5 --target 'p99<=30'."
            )
        return Cheapest(costs, targets=targets, **priced)
    if meets:
        return Meets(targets)
    return Top(top) if top is not None else Least(**bound, targets=targets) if bound or targets else None


def _by_label(entries: Iterable[list[tuple[str, float]]], labels: Iterable[Label]) -> dict[Label, float]:
    spellings = {unicodedata.normalize("NFC", str(label)): label for label in labels}
    costs: dict[Label, float] = {}
    for name, cost in (each for entry in entries for each in entry):
        if (label := spellings.get(name, name)) in costs:
            raise InvalidValueError(
                f"--costs has two costs for {show(name)}. Give each label one, and quote a label that holds a comma."
            )
        costs[label] = cost
    return costs
