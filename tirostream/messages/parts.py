"""Sentences made of parts, so that each front end can spell them in its own terms.

A message is an ordinary ``str``, worded for Python. Raise one in any of the library's errors, or log it as the
argument of ``"%s"``, and the command line shows it with flags:

>>> message = Message("Use ", setting("policy", "pooled"), ", or ", setting("certify", True), ".")
>>> message
"Use policy='pooled', or certify=True."
>>> spell(message, "flags")
'Use --policy pooled, or --certify.'
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, Self, TypeAlias

from ..aliases import Label
from .text import name_some

# Who reads: a programmer, someone who types flags, or one who also has a file of losses in place of a simulator.
Audience: TypeAlias = Literal["python", "flags", "file"]


class Phrase(NamedTuple):
    """Words that depend on the reader. ``file`` falls back on ``flags``, and that on ``python``."""

    python: str
    flags: str | None = None
    file: str | None = None

    def words(self, audience: Audience) -> str:
        if audience == "file" and self.file is not None:
            return self.file
        return self.python if audience == "python" or self.flags is None else self.flags


class Names(NamedTuple):
    """Alternatives that a sentence is about. It spells out the first ``most``."""

    labels: tuple[Label, ...]
    most: int = 4


Part: TypeAlias = str | Phrase | Names


def names(labels: Iterable[Label], most: int = 4) -> Names:
    return Names(tuple(labels), most)


def setting(name: str, value: object = None) -> Phrase:
    """A keyword argument, alone or with a value, whose flag has the same name."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return Phrase(name, flag)
    return Phrase(f"{name}={value!r}", flag if value is True else f"{flag} {value}")


RAISE_THE_BUDGET = Phrase("Raise the budget", "Raise the budget (tirostream budget STUDY N)", "Collect more losses")


class Message(str):
    """A sentence that remembers its parts. A part may itself be a message."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(spell(part, "python") for part in parts))
        message.parts = parts
        return message

    def __getnewargs__(self) -> tuple[Part, ...]:  # type: ignore[override]
        return self.parts


class CodedWarning(Message):
    """One of a result's warnings. docs/reference.md lists the codes."""

    code: str
    alternatives: tuple[Label, ...]
    """Every alternative that it is about, also those that the sentence only counts."""

    def __new__(cls, code: str, *parts: Part, alternatives: Iterable[Label] | None = None) -> Self:
        warning = super().__new__(cls, *parts)
        warning.code = code
        warning.alternatives = tuple(dict.fromkeys(_named(warning) if alternatives is None else alternatives))
        return warning

    def __getnewargs__(self) -> tuple[Part, ...]:  # type: ignore[override]
        return self.code, *self.parts

    def for_audience(self, audience: Audience) -> "CodedWarning":
        """The same warning, in that reader's words."""
        return CodedWarning(self.code, *_resolved(self, audience), alternatives=self.alternatives)


def spell(part: Part, audience: Audience, quote: Callable[[Label], str] = repr) -> str:
    """Plain text for a reader, with each label written by ``quote``."""
    return "".join(
        name_some(each.labels, each.most, quote) if isinstance(each, Names) else each
        for each in _resolved(part, audience)
    )


def reworded(part: Part, words: Mapping[Phrase, str]) -> Part:
    """The same message, with a front end's own words for some of its phrases."""
    if isinstance(part, Message):
        return Message(*(reworded(each, words) for each in part.parts))
    return words.get(part, part) if isinstance(part, Phrase) else part


def message_of(error: BaseException) -> str:
    """What an error says, with its parts if it has any."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Message) else str(error)


def _resolved(part: Part, audience: Audience) -> Iterator[str | Names]:
    if isinstance(part, Phrase):
        yield from _resolved(part.words(audience), audience)
    elif isinstance(part, Message):
        for each in part.parts:
            yield from _resolved(each, audience)
    else:
        yield part


def _named(message: Message) -> list[Label]:
    return [label for part in _resolved(message, "python") if isinstance(part, Names) for label in part.labels]
