"""Arguments that several commands share."""

import csv
import sys
from collections.abc import Callable
from functools import reduce
from typing import IO, Any, TypeVar

import click

from tirostream.checks import show
from tirostream.errors import InvalidValueError
from tirostream.risk import RiskMeasure
from tirostream.risk.measures import MEASURES

from ..study.handle import LEASE_SECONDS

F = TypeVar("F", bound=Callable[..., Any])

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


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(text.lower(), text)
    if len(character) != 1 or character in '"\r\n':
        raise InvalidValueError(f"{show(text)} is not a delimiter. Give one character, or the word tab or space.")
    return character


RISK, COUNT = _type("RISK", _risk), _type("N", count)
NAMES, DELIMITER = _type("A,B,C", _names), _type("CHAR", _delimiter)

lease_option = click.option(
    "--lease",
    type=float,
    default=LEASE_SECONDS,
    metavar="SECONDS",
    help=f"A reservation expires after this long: {LEASE_SECONDS:g} unless set.",
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def source(file: str | None) -> str | IO[bytes]:
    """A path, or standard input for ``-`` or none."""
    if file not in (None, "-"):
        return str(file)
    if sys.stdin is None:
        raise InvalidValueError("standard input is closed. Name a file.")
    if sys.stdin.isatty():
        click.echo("Type the losses, and end with Ctrl-D.", err=True)
    return sys.stdin.buffer


def file_options(command: F) -> F:
    """The flags that are the fields of ``tables.Form``, less those of one command only."""
    options = [
        click.option("--by", metavar="COLUMN", help="The column of labels, by name or number."),
        click.option("--loss", metavar="COLUMN", help="The column of losses, by name or number."),
        click.option("--sheet", metavar="NAME", help="The worksheet, if several hold numbers."),
        click.option("--header", type=click.IntRange(0), metavar="ROW", help="The row of names; 0 if there is none."),
        click.option(
            "--skip-row", "skip_rows", type=int, multiple=True, metavar="ROW", help="A row to leave out. Repeatable."
        ),
        click.option("--delimiter", type=DELIMITER, help="What separates cells; also tab or space."),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option("--encoding", metavar="NAME", help="A code page such as cp1252, for text that is not Unicode."),
        click.option("--missing", multiple=True, metavar="TEXT", help="A cell that means no value. Repeatable."),
    ]
    return reduce(lambda decorated, option: option(decorated), reversed(options), command)
