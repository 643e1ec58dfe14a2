"""What the alternatives are called on a page."""

from collections import Counter
from collections.abc import Iterable, Mapping

from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, Part, names
from tirostream.messages.text import printable
from tirostream.result.naming import as_counts
from tirostream.result.wording import Wording
from tirostream.state.settings import Settings
from tirostream.validation import MAX_LABEL_LENGTH, show


def text_of(name: Part, given: object) -> str:
    """A user's words, made safe to show."""
    if not isinstance(given, str) or not given.strip() or len(given) > MAX_LABEL_LENGTH:
        raise InvalidValueError(
            Message(name, f" must be text of 1 to {MAX_LABEL_LENGTH:,} characters, got {show(given)}.")
        )
    return printable(given.strip())


def names_for(
    labels: Iterable[Label], settings: Settings, given: Mapping[Label, str] | None, words: Wording | None = None
) -> dict[Label, str]:
    """The name of each: the user's, its difference from the pick, its levels in words, or else the label."""
    if given is not None and not hasattr(given, "items"):
        raise InvalidValueError(
            f"names must be a dict from labels to text, such as {{'a': 'Today'}}; got {show(given)}."
        )
    given = {} if given is None else dict(given.items())
    if unknown := [label for label in given if not settings.designs.has(label)]:
        raise InvalidValueError(
            Message("names has the unknown label(s) ", names(unknown), ". Use ", names(settings.alternatives, 10), ".")
        )
    if words is not None and words.knobs:
        in_words = _numbered({label: words.differing(settings.designs.design_of(label)) for label in labels})
    else:
        in_words = {label: as_counts(_levels(label, settings)) for label in labels}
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


def _numbered(called: Mapping[Label, str]) -> dict[Label, str]:
    """Names that only count some of their changes may be alike. All but the first then get a number."""
    uses, names = Counter[str](), {}
    for label, name in called.items():
        uses[name] += 1
        names[label] = name if uses[name] == 1 else f"{name} ({uses[name]})"
    return names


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
