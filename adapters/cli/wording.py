"""The flags that put the report in the user's words."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import click

from tirostream.errors import InvalidValueError
from tirostream.state.settings import Settings
from tirostream.validation import show

from .labels import label_in
from .options import F, given

_EACH = "For each named output, repeat it as OUTPUT=TEXT."


def wording_options(command: F) -> F:
    """The flags that ``take_wording`` reads."""
    options = [
        click.option("--title", metavar="TEXT", help="The report's title."),
        click.option(
            "--quantity", multiple=True, metavar="NOUN", help=f"What the report calls a loss, such as wait. {_EACH}"
        ),
        click.option("--unit", multiple=True, metavar="TEXT", help=f"Its unit in the report, such as minutes. {_EACH}"),
        click.option("--cost-unit", metavar="TEXT", help="The unit of the costs, such as '£ a day'."),
        click.option("--name", "names", multiple=True, metavar="LABEL=NAME", help="A name in the report. Repeatable."),
        click.option("--baseline", metavar="LABEL", help="A design, such as today's, to set the pick against."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def take_wording(flags: dict[str, Any]) -> dict[str, Any]:
    """Take the flags that were set out of ``flags``."""
    words = given({key: flags.pop(key) for key in ("title", "cost_unit", "baseline")})
    return words | given({key: flags.pop(key) or None for key in ("quantity", "unit", "names")})


def with_labels(wording: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """The keywords of ``report``. A label may hold = itself, so the longest one that starts an entry is meant."""
    spellings = {unicodedata.normalize("NFC", str(label)): label for label in settings.alternatives}
    names = {}
    for typed in wording.get("names", ()):
        entry = unicodedata.normalize("NFC", typed)
        cuts = [at for at, char in enumerate(entry) if char == "=" and entry[:at] in spellings]
        if not cuts:
            raise InvalidValueError(f"--name {show(typed)} does not start with a label and =. Write it like a=Today.")
        names[spellings[entry[: cuts[-1]]]] = entry[cuts[-1] + 1 :]
    words = {key: _by_output(key, wording[key], settings) for key in ("quantity", "unit") if key in wording}
    return wording | words | {"names": names, "baseline": label_in(settings, wording.get("baseline"))}


def _by_output(flag: str, entries: Sequence[str], settings: Settings) -> str | dict[str, str]:
    """The last plain text or, where the outputs have names, the entries of the form OUTPUT=TEXT."""
    if not settings.outputs or not any("=" in entry for entry in entries):
        return entries[-1]
    if plain := [entry for entry in entries if "=" not in entry]:
        raise InvalidValueError(f"--{flag} {show(plain[0])} names no output. Write it like {settings.outputs[0]}=TEXT.")
    return {output: text for output, _, text in (entry.rpartition("=") for entry in entries)}
