"""Arguments that several commands share."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, TypeVar

import click

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.goals import Cheapest, Goal, Least, Top
from tirostream.risk import RiskMeasure, VaR
from tirostream.risk.measures import MEASURES
from tirostream.validation import show

from ..study.handle import LEASE_SECONDS

F = TypeVar("F", bound=Callable[..., Any])

RISK_HELP = (
    "The measure to rank by: var:LEVEL, cvar:LEVEL, prob:THRESHOLD or excess:THRESHOLD. The 99th percentile is "
    "var:0.99, or p99."
)


def _type(metavar: str, parse: Callable[[str], Any]) -> Any:
    """An option's type whose refusals are shown in full, beside the option's name."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InvalidValueError as error:
            raise click.BadParameter(str(error)) from None

    convert.__name__ = metavar
    return convert


def _risk(text: str) -> RiskMeasure:
    if percentile := re.fullmatch(r"[pP](\d{1,2}(?:\.\d{1,13})?)", text.strip()):
        return VaR(float(Decimal(percentile[1]) / 100))  # in binary, 99.9 / 100 is not 0.999
    name, _, number = text.partition(":")
    try:
        measure, value = MEASURES[name.strip().lower()], float(number)
    except (KeyError, ValueError):
        raise InvalidValueError(
            f"{show(text)} is not a risk. Write it like var:0.999, p99.9, cvar:0.99, prob:120 or excess:120."
        ) from None
    return measure(value)  # type: ignore[call-arg]


def count(text: str) -> int:
    """A whole number, also as 1e6 or 50_000."""
    try:
        return int(text)
    except ValueError:
        pass
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise InvalidValueError(f"{show(text)} is not a whole number. Write it like 50000 or 5e4.")


def _names(text: str) -> tuple[str, ...]:
    """Names between commas, quoted as in CSV if they hold one."""
    try:
        return tuple(name.strip() for name in next(csv.reader([text], skipinitialspace=True, strict=True)))
    except csv.Error:
        raise InvalidValueError(f'{show(text)} is not a list. Write it like a,b or "a, or not",b.') from None


def _costs(text: str) -> list[tuple[str, float]]:
    """LABEL=COST between commas. A label may hold = as it is, and commas if it is quoted."""
    try:
        entries = [entry.rpartition("=") for entry in next(csv.reader([text], skipinitialspace=True))]
        if entries and all(label.strip() for label, _, _ in entries):
            return [(unicodedata.normalize("NFC", label.strip()), float(cost)) for label, _, cost in entries]
    except (csv.Error, ValueError):
        pass
    raise InvalidValueError(f'{show(text)} is not a list of costs. Write it like a=3,b=5 or "a, or not"=3,b=5.')


RISK, COUNT = _type("RISK", _risk), _type("N", count)
NAMES, _COSTS = _type("A,B,C", _names), _type("A=3,B=5", _costs)

lease_option = click.option(
    "--lease",
    type=float,
    default=LEASE_SECONDS,
    metavar="SECONDS",
    help=f"A reservation expires after this long: {LEASE_SECONDS:g} unless set.",
)
unit_option = click.option(
    "--unit",
    type=click.Choice(["losses", "runs"]),
    help="With runs, each tell is one whole run, and the budget, the warm-up and the batches count runs.",
)
larger_is_better_option = click.option(
    "--larger-is-better", is_flag=True, help="For profits: the bad tail is the low one. A level is still 0.99."
)


def goal_options(command: F) -> F:
    """The flags that ``goal_of`` reads."""
    options = [
        click.option("--top", type=COUNT, metavar="M", help="Choose the M least risks."),
        click.option("--max-mean", type=float, metavar="X", help="Choose among those with a mean of at most X."),
        click.option("--mean-tolerance", type=float, metavar="X", help="A mean this far past --max-mean may pass."),
        click.option("--limit", type=float, metavar="X", help="Choose the cheapest with a risk of at most X."),
        click.option("--costs", type=_COSTS, multiple=True, help="The cost of each, for --limit. Repeatable."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def goal_of(flags: dict[str, Any], labels: Iterable[Label] = ()) -> Goal | None:
    """Take the goal's flags out of ``flags``. A cost goes to the one of ``labels`` that is spelled like its own."""
    top, limit, entries = flags.pop("top"), flags.pop("limit"), [each for part in flags.pop("costs") for each in part]
    bound = given({name: flags.pop(name) for name in ("max_mean", "mean_tolerance")})
    is_cheapest = limit is not None or bool(entries)
    if (top is not None) + bool(bound) + is_cheapest > 1:
        raise InvalidValueError("--top, --max-mean and --limit with --costs are different goals. Choose one.")
    if not is_cheapest:
        return Top(top) if top is not None else Least(**bound) if bound else None
    if limit is None or not entries:
        raise InvalidValueError("--limit and --costs go together, such as --limit 30 --costs a=3,b=5.")
    spellings = {unicodedata.normalize("NFC", str(label)): label for label in labels}
    costs: dict[Label, float] = {}
    for name, cost in entries:
        if (label := spellings.get(name, name)) in costs:
            raise InvalidValueError(
                f"--costs has two costs for {show(name)}. Give each label one, and quote a label that holds a comma."
            )
        costs[label] = cost
    return Cheapest(costs, limit)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}
