"""What the alternatives are called on a page."""

import re
from collections.abc import Iterable, Mapping

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, Part, names
from tirostream.messages.text import name_some, printable
from tirostream.state.settings import Settings
from tirostream.validation import MAX_LABEL_LENGTH, show

_THINGS = re.compile(r"(?:n_|num_|number_of_)?((?:[a-z]+_)*[a-z]{3,}s)")
_COUNT = re.compile(r"0|[1-9][0-9]{0,8}")
_NO_PLURAL = ("ss", "us", "is", "as", "ics", "series", "species")
# An ending of a plural, and what takes its place for one. The first that fits holds; None is for the ambiguous.
_SINGULAR = {
    "ies": "y",
    "sses": "ss",
    "buses": "bus",
    "xes": "x",
    "shes": "sh",
    "tches": "tch",
    "ches": None,
    "ves": None,
    "oes": None,
    "s": "",
}


def text_of(name: Part, given: object) -> str:
    """A user's words, made safe to show."""
    if not isinstance(given, str) or not given.strip() or len(given) > MAX_LABEL_LENGTH:
        raise InvalidValueError(
            Message(name, f" must be text of 1 to {MAX_LABEL_LENGTH:,} characters, got {show(given)}.")
        )
    return printable(given.strip())


def names_for(labels: Iterable[Label], settings: Settings, given: Mapping[Label, str] | None) -> dict[Label, str]:
    """The name of each: the user's, or its levels in words if every one can be read so, or else the label."""
    if given is not None and not hasattr(given, "items"):
        raise InvalidValueError(
            f"names must be a dict from labels to text, such as {{'a': 'Today'}}; got {show(given)}."
        )
    given = {} if given is None else dict(given.items())
    if unknown := [label for label in given if label not in settings.designs.positions]:
        raise InvalidValueError(
            Message("names has the unknown label(s) ", names(unknown), ". Use ", names(settings.alternatives, 10), ".")
        )
    in_words = {label: _as_counts(_levels(label, settings)) for label in labels}
    if len(set(in_words.values()) - {""}) < len(in_words):
        in_words = {label: printable(label) for label in in_words}
    own = {label: text_of(f"the name of {show(label)}", name) for label, name in given.items()}
    taken = {name: label for label, name in in_words.items() if label not in own}
    for label, name in own.items():
        if taken.setdefault(name, label) != label:
            raise InvalidValueError(
                Message(names([taken[name], label]), f" would both be called {show(name)}. Give each its own name.")
            )
    return in_words | own


def abbreviations(label: Label, settings: Settings) -> list[str]:
    """Ever shorter names for a design of a grid, which keep its levels: "nur 3, roo 4" and then "n3 r4"."""
    if not (designs := settings.designs).axes or not (levels := _levels(label, settings)):
        return []
    varied = [pair for pair, each in zip(levels, designs.levels, strict=True) if len(each) > 1]
    forms = [(None, " ", ", "), (3, " ", ", "), (2, "", " "), (1, "", " ")]
    return [
        printable(
            between.join(axis[:letters] + (space or " " * (not level[:1].isdigit())) + level for axis, level in varied)
        )
        for letters, space, between in forms
        if len({axis[:letters] for axis, _ in varied}) == len(varied) > 0
    ]


def _levels(label: Label, settings: Settings) -> list[tuple[str, str]]:
    """The axes and levels that a label spells, as ``grid`` writes them. A label of the user's own has none."""
    if not settings.designs.axes:  # such as the bare labels of a grid
        return [(axis, level) for axis, _, level in (part.partition("=") for part in str(label).split(", "))]
    levels = [(axis, str(level)) for axis, level in settings.designs.design_of(label).items()]
    return levels if label == ", ".join(map("=".join, levels)) else []


def _as_counts(levels: Iterable[tuple[str, str]]) -> str:
    """Levels in words, if each axis plainly counts things.

    >>> _as_counts([("nurses", "1"), ("n_waiting_rooms", "5")]), _as_counts([("nurses", "3"), ("capacity", "5")])
    ('1 nurse and 5 waiting rooms', '')
    """
    counts = []
    for axis, level in levels:
        if not (match := _THINGS.fullmatch(axis)) or match[1].endswith(_NO_PLURAL) or not _COUNT.fullmatch(level):
            return ""
        things, count = match[1].replace("_", " "), int(level)
        if count == 1:
            ending = next(filter(things.endswith, _SINGULAR))
            if (singular := _SINGULAR[ending]) is None:
                return ""
            things = things.removesuffix(ending) + singular
        counts.append(f"{count:,} {things}")
    return name_some(counts, len(counts), str) if counts else ""
