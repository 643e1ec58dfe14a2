"""The flags that put the report in the user's words."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import click

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.validation import show

from .options import F, given


def wording_options(command: F) -> F:
    """The flags that ``take_wording`` reads."""
    options = [
        click.option("--title", metavar="TEXT", help="The report's title."),
        click.option("--quantity", metavar="NOUN", help="What the report calls a loss, such as wait."),
        click.option("--unit", metavar="TEXT", help="The unit that the report writes after it, such as minutes."),
        click.option("--cost-unit", metavar="TEXT", help="The unit of the costs, such as '£ a day'."),
        click.option("--name", "names", multiple=True, metavar="LABEL=NAME", help="A name in the report. Repeatable."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def take_wording(flags: dict[str, Any]) -> dict[str, Any]:
    """Take the flags that were set out of ``flags``."""
    words = given({key: flags.pop(key) for key in ("title", "quantity", "unit", "cost_unit")})
    return words | given({"names": flags.pop("names") or None})


def with_labels(wording: dict[str, Any], labels: Iterable[Label]) -> dict[str, Any]:
    """The keywords of ``report``. A label may hold = itself, so the longest one that starts an entry is meant."""
    spellings = {unicodedata.normalize("NFC", str(label)): label for label in labels}
    names = {}
    for typed in wording.get("names", ()):
        entry = unicodedata.normalize("NFC", typed)
        cuts = [at for at, char in enumerate(entry) if char == "=" and entry[:at] in spellings]
        if not cuts:
            raise InvalidValueError(f"--name {show(typed)} does not start with a label and =. Write it like a=Today.")
        names[spellings[entry[: cuts[-1]]]] = entry[cuts[-1] + 1 :]
    return wording | {"names": names}
