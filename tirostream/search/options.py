"""What the user knows before a search."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..messages import Message, names, setting
from ..messages.text import name_some
from ..result import FrozenMap
from ..space import Designs
from ..validation import show

Axes: TypeAlias = bool | Sequence[str]
_SIDES = {"more_helps": 1, "fewer_helps": -1}


@dataclass(frozen=True)
class Search:
    """Simulate only the designs that the answer needs.

    Args:
        more_helps: The axes on which more never hurts a target: a list, ``True`` for all whose levels are numbers, or
            ``{output: list}``. The claim is checked against the runs, and dropped where they contradict it.
        fewer_helps: The same, where fewer never hurts.
        start: Labels to simulate first, such as today's design.
        predict: With ``False``, no design is ruled out by prediction alone.
    """

    more_helps: Axes | Mapping[str, Axes] = ()
    fewer_helps: Axes | Mapping[str, Axes] = ()
    start: Sequence[Label] = ()
    predict: bool = True

    def __post_init__(self) -> None:
        for name in _SIDES:
            given = getattr(self, name)
            if isinstance(given, Mapping):
                given = FrozenMap({validation.output_name(key): _axes(name, each) for key, each in given.items()})
            vars(self)[name] = given if isinstance(given, Mapping) else _axes(name, given)
        start = self.start if isinstance(self.start, Iterable) and not isinstance(self.start, str) else [self.start]
        if isinstance(start, Mapping) and not all(isinstance(design, Mapping) for design in start.values()):
            raise InvalidValueError(f"start takes the labels of designs, and not their levels; got {show(start)}.")
        vars(self).update(
            start=tuple(dict.fromkeys(map(_label, start))), predict=validation.flag("predict", self.predict)
        )

    def __hash__(self) -> int:
        return hash((self.start, self.predict))

    def directions(self, designs: Designs, output: str | None) -> list[int]:
        """For each axis, 1 if more is said to help a target on this output, -1 if fewer is, and else 0."""
        said = {name: getattr(self, name) for name in _SIDES}
        said = {name: each.get(output, ()) if isinstance(each, Mapping) else each for name, each in said.items()}
        if all(each is True for each in said.values()):
            raise InvalidValueError("more_helps and fewer_helps cannot both be True. List the axes of one of them.")
        usual = sum(_SIDES[name] for name, each in said.items() if each is True)
        listed: dict[str, int] = {}
        for name, axes in said.items():
            for axis in () if axes is True else axes:
                _check_axis(name, axis, designs)
                if listed.setdefault(axis, _SIDES[name]) != _SIDES[name]:
                    raise InvalidValueError(f"{axis!r} is in both more_helps and fewer_helps. Leave it in one.")
        rows = zip(designs.axes, designs.is_ordered, strict=True)
        return [listed.get(axis, usual * is_ordered) for axis, is_ordered in rows]

    def check_outputs(self, outputs: Collection[str]) -> None:
        """Refuse an order that is stated for an output which the question does not name."""
        for name in _SIDES:
            if isinstance(said := getattr(self, name), Mapping) and (unknown := said.keys() - set(outputs)):
                raise InvalidValueError(
                    f"{name} names the output {min(unknown)!r}, which no target is about. "
                    + (f"The outputs are {name_some(list(outputs), 10)}." if outputs else "Give it a list of axes.")
                )

    def check_start(self, designs: Designs) -> None:
        designs.unmet(self.start)  # a space says what is wrong with a label
        if unknown := [label for label in self.start if not designs.has(label)]:
            example = designs.labels[:1]
            raise InvalidValueError(
                Message(
                    setting("start"), " has the unknown ", names(unknown), ". A label is like ", names(example), "."
                )
            )

    def saved(self) -> dict[str, Any]:
        """As JSON: the arguments that make it again."""

        def plain(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {key: plain(each) for key, each in value.items()}
            return list(value) if isinstance(value, tuple) else value

        return {name: plain(value) for name, value in vars(self).items()}


def _label(given: Any) -> Label:
    """That of a design with a hundred axes is longer than a list's may be."""
    return str.__str__(given) if isinstance(given, str) and given else validation.label(given)


def _axes(name: str, given: Any) -> Axes:
    if isinstance(given, bool):
        return given or ()
    axes = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(axis, str) for axis in axes):
        raise InvalidValueError(f"{name} must be True, a list of axes or {{output: list}}; got {show(given)}.")
    return tuple(sorted(set(axes)))


def _check_axis(name: str, axis: str, designs: Designs) -> None:
    if axis not in designs.axes:
        raise InvalidValueError(
            Message(setting(name), f" has the unknown axis {axis!r}. Use {name_some(designs.axes, 12)}.")
        )
    if not designs.is_ordered[designs.axes.index(axis)]:
        raise InvalidValueError(
            Message(setting(name), f" has the axis {axis!r}, whose levels are not all numbers, and so have no order.")
        )
