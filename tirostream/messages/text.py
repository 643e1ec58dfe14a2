"""Showing users' labels and numbers to people."""

import sys
import unicodedata
from collections.abc import Callable, Sequence

from ..aliases import Label


def printable(label: object) -> str:
    """Text that cannot move the cursor, break a line or reverse the writing direction."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(label))


def for_stdout(text: str) -> str:
    """Text that ``print`` can write: what the encoding of standard output lacks is escaped, as in ``\\u6771``."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not isinstance(encoding, str):
        return text
    try:
        return text.encode(encoding, "backslashreplace").decode(encoding)
    except (LookupError, UnicodeError):  # a stream that names no real encoding
        return text


def columns(text: str) -> int:
    """How many terminal columns printable text takes."""
    return sum(
        0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text
    )


def name_some(labels: Sequence[Label], most: int = 4, quote: Callable[[Label], str] = repr) -> str:
    """A few labels, for a sentence.

    >>> name_some(range(9))
    '0, 1, 2, 3 and 5 more'
    """
    names = [quote(label) for label in labels[:most]]
    if len(labels) > most:
        names.append(f"{len(labels) - most:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(number: int | str, thing: str) -> str:
    text = number if isinstance(number, str) else f"{number:,}"
    return f"{text} {thing}{'s' * (text != '1')}"


def percent(chance: float) -> str:
    """A model's probability, which is never shown as certainty."""
    return "over 99.9%" if chance > 0.999 else "under 0.1%" if chance < 0.001 else f"{chance:.1%}"
