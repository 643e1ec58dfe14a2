"""Named outputs."""

import dataclasses
import difflib
from collections.abc import Collection, Mapping
from typing import Any

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages.text import name_some
from .told import losses
from .values import show

MAX_OUTPUTS = 32
MAX_NAME_LENGTH = 200


def output_name(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value) <= MAX_NAME_LENGTH:
        raise InvalidValueError(
            f"the name of an output must be text of 1 to {MAX_NAME_LENGTH} characters, got {show(value)}."
        )
    return str.__str__(value)


def outputs(given: Any) -> Mapping[Any, Any] | None:
    """Values by name, from a mapping, a named tuple, a dataclass, a DataFrame or a Series with names; else ``None``."""
    if isinstance(given, Mapping):
        return given
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        return dict(zip(given._fields, given, strict=True))
    if dataclasses.is_dataclass(given) and not isinstance(given, type):
        return {field.name: getattr(given, field.name) for field in dataclasses.fields(given)}
    if (names := getattr(given, "column_names", getattr(given, "columns", None))) is None:
        names = getattr(given, "index", None)
        if not hasattr(names, "dtype") or not len(given) or not all(isinstance(name, str) for name in names):  # type: ignore[union-attr]
            return None
    found = {name: given[name] for name in names}  # type: ignore[union-attr]
    if len(found) < len(names):  # type: ignore[arg-type]
        raise InvalidValueError(f"the outputs {show(list(names))} repeat a name; nothing was recorded.")  # type: ignore[arg-type]
    return found


def named_losses(label: Label, given: Any, required: Collection[str], *, is_run: bool) -> dict[str, Floats]:
    """Each output of a tell as a flat array of finite numbers."""
    if (named := outputs(given)) is None:
        example = ", ".join(f"{name!r}: ..." for name in required)
        raise InvalidValueError(
            f"the outputs of {label!r} need names, as in {{{example}}}; got {show(given)}. Nothing was recorded."
        )
    if len(named) > MAX_OUTPUTS:
        raise InvalidValueError(
            f"{label!r} has {len(named):,} outputs, and at most {MAX_OUTPUTS} are kept; nothing was recorded."
        )
    names = [output_name(name) for name in named]
    for name in required:
        if name not in named:
            raise InvalidValueError(
                f"the output {name!r} is missing for {label!r}; nothing was recorded. {known_outputs(name, names)}"
                + " A class that is absent from a run is an empty list." * is_run
            )
    arrays = {name: losses(label, named[name], name) for name in names}
    if not is_run and len(lengths := {len(array): name for name, array in arrays.items()}) > 1:
        found = " and ".join(f"{name!r} has {length:,}" for length, name in list(lengths.items())[:2])
        raise InvalidValueError(
            f"the outputs of {label!r} differ in length: {found}; nothing was recorded. Each needs one number for "
            "each replication. If they are one run, make the selector with unit='runs'."
        )
    return arrays


def known_outputs(missing: str, names: Collection[str]) -> str:
    """A sentence for one who has named an output that is not among ``names``."""
    if close := difflib.get_close_matches(missing, names, 1):
        return f"Is it {close[0]!r}?"
    return f"The outputs told are {name_some(list(names), 10)}." if names else "No named output was told."
