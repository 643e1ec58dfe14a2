"""The flags that say how to read a file, which ``rank`` and ``tell`` share."""

import glob
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import IO, Any, TypeVar

import click

from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning, spell
from tirostream.validation import show

from ..tables import Form
from .output import say

F = TypeVar("F", bound=Callable[..., Any])


def _delimiter(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    character = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(text.lower(), text)
    if len(character) != 1 or character in '"\r\n':
        raise click.BadParameter(f"{show(text)} is not a delimiter. Give one character, or the word tab or space.")
    return character


def _conditions(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    conditions = []
    for text in texts:
        column, equals, value = text.partition("=")
        if not (column.strip() and equals) or column.endswith(("!", "<", ">")):
            raise click.BadParameter(f"{show(text)} is not COLUMN=VALUE. Write it like metric_name=http_req_duration.")
        conditions.append((column.strip(), value))
    return tuple(conditions)


def file_options(command: F) -> F:
    """The flags that are the fields of ``tables.Form``, less those of one command only."""
    options = [
        click.option(
            "--by",
            multiple=True,
            metavar="COLUMN",
            help="The column of labels, by name or number. Repeat it for combinations.",
        ),
        click.option("--loss", metavar="COLUMN", help="The column of losses, by name or number."),
        click.option(
            "--where", multiple=True, callback=_conditions, metavar="COLUMN=VALUE", help="Only these rows. Repeatable."
        ),
        click.option("--time-unit", metavar="UNIT", help="Convert durations to ns, us, ms, s, min, h or d."),
        click.option("--sheet", metavar="NAME", help="The worksheet, if several hold numbers."),
        click.option("--header", type=click.IntRange(0), metavar="ROW", help="The row of names; 0 if there is none."),
        click.option(
            "--skip-row", "skip_rows", type=int, multiple=True, metavar="ROW", help="A row to leave out. Repeatable."
        ),
        click.option(
            "--delimiter", callback=_delimiter, metavar="CHAR", help="What separates cells; also tab or space."
        ),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option("--encoding", metavar="NAME", help="A code page such as cp1251, for text that is not Unicode."),
        click.option("--missing", multiple=True, metavar="TEXT", help="A cell that means no value. Repeatable."),
    ]
    return reduce(lambda decorated, option: option(decorated), reversed(options), command)


def form_of(flags: dict[str, Any]) -> Form:
    return Form(**{name: value for name, value in flags.items() if value is not None})


def source(file: str | None) -> str | IO[bytes]:
    """A path, or standard input for ``-`` or none."""
    if file not in (None, "-"):
        return str(file)
    if sys.stdin is None:
        raise InvalidValueError("standard input is closed. Name a file.")
    if sys.stdin.isatty():
        click.echo("Type the losses, and end with Ctrl-D.", err=True)
    return sys.stdin.buffer


def say_notes(notes: Iterable[CodedWarning]) -> None:
    for note in notes:
        say(spell(note, "file"))


def expanded(paths: Sequence[str]) -> tuple[str, ...]:
    """The shells of Windows leave a pattern such as ``*.csv`` to the program.

    Click would expand every argument, with the targets and a simulator's own. Only names of files are expanded here.
    """
    if sys.platform != "win32":
        return tuple(paths)
    matches = ([] if os.path.exists(path) else sorted(glob.glob(os.path.expanduser(path))) for path in paths)
    return tuple(each for path, found in zip(paths, matches, strict=True) for each in found or [path])
