"""Arguments that several commands share."""

import csv
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeVar

import click

from tirostream.errors import InvalidValueError
from tirostream.validation import show

from ..study.handle import LEASE_SECONDS

F = TypeVar("F", bound=Callable[..., Any])


def parsed_by(parse: Callable[[str], Any], metavar: str) -> Any:
    """An option's type whose refusals are shown in full, beside the option's name."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InvalidValueError as error:
            raise click.BadParameter(str(error)) from None

    convert.__name__ = metavar
    return convert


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


def names(text: str) -> tuple[str, ...]:
    """Names between commas, quoted as in CSV if they hold one."""
    try:
        return tuple(name.strip() for name in next(csv.reader([text], skipinitialspace=True, strict=True)))
    except csv.Error:
        raise InvalidValueError(f'{show(text)} is not a list. Write it like a,b or "a, or not",b.') from None


COUNT, NAMES = parsed_by(count, "N"), parsed_by(names, "A,B,C")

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


def together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several options as one decorator."""
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}
