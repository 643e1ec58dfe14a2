"""What the alternatives are called on a page."""

import re
from collections.abc import Mapping, Sequence

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, Part, names
from tirostream.messages.text import name_some, printable
from tirostream.validation import MAX_LABEL_LENGTH, show

_COUNT = re.compile(r"(?:n_|num_|number_of_)?((?:[a-z]+_)*[a-z]{3,}s)=(0|[1-9][0-9]{0,8})")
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


def names_for(labels: Sequence[Label], given: Mapping[Label, str] | None) -> dict[Label, str]:
    """The name of each: the user's, or the label in words if every label can be read so, or else the label."""
    in_words = {label: words for label in labels if (words := _as_counts(str(label)))}
    if len(set(in_words.values())) < len(labels):
        in_words = {label: printable(label) for label in labels}
    if given is None:
        return in_words
    if not hasattr(given, "items"):
        raise InvalidValueError(
            f"names must be a dict from labels to text, such as {{'a': 'Today'}}; got {show(given)}."
        )
    if unknown := [label for label, _ in given.items() if label not in in_words]:
        raise InvalidValueError(
            Message("names has the unknown label(s) ", names(unknown), ". Use ", names(labels, 10), ".")
        )
    own = {label: text_of(f"the name of {show(label)}", name) for label, name in given.items()}
    taken = {name: label for label, name in in_words.items() if label not in own}
    for label, name in own.items():
        if taken.setdefault(name, label) != label:
            raise InvalidValueError(
                Message(names([taken[name], label]), f" would both be called {show(name)}. Give each its own name.")
            )
    return in_words | own


def _as_counts(label: str) -> str | None:
    """A label of ``grid`` in words, if each of its axes plainly counts things.

    >>> _as_counts("nurses=1, n_waiting_rooms=5"), _as_counts("nurses=3, capacity=5")
    ('1 nurse and 5 waiting rooms', None)
    """
    counts = []
    for part in label.split(", "):
        if not (match := _COUNT.fullmatch(part)) or match[1].endswith(_NO_PLURAL):
            return None
        things, count = match[1].replace("_", " "), int(match[2])
        if count == 1:
            ending = next(filter(things.endswith, _SINGULAR))
            if (singular := _SINGULAR[ending]) is None:
                return None
            things = things.removesuffix(ending) + singular
        counts.append(f"{count:,} {things}")
    return name_some(counts, len(counts), str)
