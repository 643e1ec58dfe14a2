"""Arguments that several commands share."""

import csv
from collections.abc import Callable
from typing import Any

import click

from tirostream.checks import show
from tirostream.errors import InvalidValueError
from tirostream.risk import RiskMeasure
from tirostream.risk.measures import MEASURES

from ..study.handle import LEASE_SECONDS

RISK_HELP = "The measure to rank by: var:LEVEL, cvar:LEVEL, prob:THRESHOLD or excess:THRESHOLD, such as var:0.999."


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
    name, _, number = text.partition(":")
    try:
        measure, value = MEASURES[name.strip().lower()], float(number)
    except (KeyError, ValueError):
        raise InvalidValueError(
            f"{show(text)} is not a risk. Write it like var:0.999, cvar:0.99, prob:120 or excess:120."
        ) from None
    return measure(value)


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


RISK, COUNT = _type("RISK", _risk), _type("N", count)
NAMES = _type("A,B,C", _names)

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


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}
