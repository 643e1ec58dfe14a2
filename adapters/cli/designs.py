"""The flags for designs with levels: a grid, its prices, and a search of it."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import click

from tirostream import Prices, Search
from tirostream.errors import InvalidValueError
from tirostream.messages.text import name_some
from tirostream.validation import show

from ..samplers import grid
from .levels import Level, level, levels
from .options import NAMES, F, names, parsed_by, together

Axes: TypeAlias = Mapping[str, Sequence[Any]]  # the levels of each


def named_axis(text: str) -> tuple[str, str]:
    """``AXIS=LEVELS``, in its two parts."""
    axis, _, listed = (part.strip() for part in text.partition("="))
    if not (axis and listed):
        raise InvalidValueError(f"{show(text)} is not an axis. Write it like doctors=3..11 or rule=fifo,lifo.")
    if axis in ("alt", "n", "seed"):
        raise InvalidValueError(f"run fills in {{{axis}}} by itself, so an axis cannot be called {axis}. Rename it.")
    return unicodedata.normalize("NFC", axis), listed


def _axis(text: str) -> tuple[str, list[Level]]:
    axis, listed = named_axis(text)
    return axis, levels(listed)


def assignments(text: str) -> list[tuple[str, Level]]:
    """``AXIS=LEVEL`` between commas."""
    entries = [[part.strip() for part in entry.partition("=")] for entry in names(text)]
    if not entries or not all(axis and value for axis, _, value in entries):
        raise InvalidValueError(f"{show(text)} is not a list of AXIS=VALUE. Write it like doctors=4,rooms=2.")
    return [(unicodedata.normalize("NFC", axis), level(value)) for axis, _, value in entries]


def by_axis(flag: str, entries: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for axis, value in entries:
        if axis in found:
            raise InvalidValueError(f"{flag} has the axis {show(axis)} twice. Give it once.")
        found[axis] = value
    return found


def _joined(_: click.Context, option: click.Parameter, lists: Sequence[Any]) -> dict[str, Any] | None:
    return by_axis(option.opts[0], (entry for entries in lists for entry in entries)) or None


def assignments_option(*declarations: str, help: str) -> Callable[[F], F]:
    """A repeatable option that gives a value for each axis, or ``None``."""
    kind = parsed_by(assignments, "AXIS=X")
    return click.option(*declarations, type=kind, multiple=True, callback=_joined, help=help)


grid_option = click.option(
    "--grid",
    "axes",
    type=parsed_by(_axis, "AXIS=LEVELS"),
    multiple=True,
    help="In place of --alternatives: an axis, such as doctors=3..11, beds=10..50:5 or rule=fifo,lifo. Repeatable.",
)
price_option = assignments_option(
    "--price", "prices", help="In place of --costs: the cost is the sum of each price times its level. Repeatable."
)
search_options = together(  # the flags that ``search_of`` reads
    click.option("--search", is_flag=True, help="Simulate only the designs that the answer needs. A space implies it."),
    click.option(
        "--more-helps",
        type=NAMES,
        multiple=True,
        help="The axes on which more never hurts a target, or all. OUTPUT:AXIS says it of one output.",
    ),
    click.option("--fewer-helps", type=NAMES, multiple=True, help="The same, where fewer never hurts."),
    click.option("--start", multiple=True, metavar="LABEL", help="Simulate this design first. Repeatable."),
    click.option("--no-predict", is_flag=True, help="Rule out no design by prediction alone."),
)


def grid_of(axes: Iterable[tuple[str, Any]]) -> dict[str, dict[str, Any]]:
    return grid(**by_axis("--grid", axes))


def label_for(design: Mapping[str, Any]) -> str:
    """As a grid has it."""
    return next(iter(grid(**{axis: [value] for axis, value in design.items()})))


def in_order(design: Mapping[str, Any], axes: Sequence[str]) -> dict[str, Any]:
    return {axis: design[axis] for axis in axes if axis in design} | dict(design)


def levels_in(label: str, axes: Sequence[str]) -> dict[str, Any] | None:
    """The design that a label such as ``rooms=2,doctors=4`` spells, if it gives each axis."""
    try:
        design = by_axis("the label", assignments(label))
    except InvalidValueError:
        return None
    return in_order(design, axes) if design.keys() == set(axes) else None


def spelled_as_in_a_grid(label: str, known: Axes) -> str:
    """With the axes in order, and each level written as among the ``known`` levels of its axis: 1.0 for 1."""
    design = levels_in(label, list(known))
    if not design:
        return label
    return label_for({axis: _as_among(known[axis], at) for axis, at in design.items()})


def _as_among(known: Sequence[Any], given: Any) -> Any:
    """A continuous axis has no known levels."""
    if isinstance(given, str):
        return given
    if isinstance(known, range):
        return int(given) if given == int(given) else given
    return next((each for each in known if each == given), given) if known else float(given)


def pricing(prices: Any, axes: Sequence[str]) -> Prices:
    """The sum of each price times its level."""
    if not axes:
        raise InvalidValueError("prices need designs with levels, as --grid makes. Give costs instead.")
    checked = Prices(prices)
    if unknown := [axis for axis in prices if axis not in axes]:
        raise InvalidValueError(f"there is a price for the unknown axis {show(unknown[0])}. Use {name_some(axes, 12)}.")
    return checked


def search_of(flags: dict[str, Any], axes: Axes, outputs: Iterable[str]) -> Search | None:
    """Take the search's flags out of ``flags``."""
    is_wanted, start, no_predict = flags.pop("search"), flags.pop("start"), flags.pop("no_predict")
    said = {side: [entry for each in flags.pop(side) for entry in each] for side in ("more_helps", "fewer_helps")}
    if not is_wanted:
        if start or no_predict or any(said.values()):
            raise InvalidValueError("--more-helps, --fewer-helps, --start and --no-predict need --search. Add it.")
        return None
    if not axes:
        raise InvalidValueError("--search needs designs with levels. Give each axis as --grid or --axis doctors=3..11.")
    more, fewer = (_order(entries, list(axes), outputs) for entries in said.values())
    return Search(more, fewer, [spelled_as_in_a_grid(label, axes) for label in start], not no_predict)


def _order(entries: list[str], axes: Sequence[str], outputs: Iterable[str]) -> Any:
    """An argument of ``Search``, from entries that are ``AXIS``, ``OUTPUT:AXIS`` or ``all``."""
    pairs = [("", entry) if entry in axes else entry.rpartition(":")[::2] for entry in entries]

    def about(output: str) -> bool | list[str]:
        listed = [unicodedata.normalize("NFC", axis) for name, axis in pairs if name in ("", output)]
        return ("all" in listed and "all" not in axes) or listed

    named = [name for name, _ in pairs if name]
    return {output: about(output) for output in (*outputs, *named)} if named else about("")
