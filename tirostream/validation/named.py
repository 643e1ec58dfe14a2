"""Named outputs. Those that the question names must be finite numbers; any other is kept if it can be."""

import dataclasses
import difflib
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..aliases import Floats, Label
from ..errors import InvalidValueError
from ..messages.text import name_some
from .told import NotNumbersError, finite_numbers, losses
from .values import show

MAX_OUTPUTS = 32
MAX_NAME_LENGTH = 200


@dataclasses.dataclass(frozen=True)
class Unusable:
    """Stands for the values of an output in which a reader has already found a fault."""

    cause: str  # goes on from "the output 'kind' ...", as in "held text"


class Checked(NamedTuple):
    """What a tell gave."""

    arrays: Mapping[Any, Floats]  # by output. Unnamed losses are under ``None``
    unkept: Mapping[str, str] = {}  # the cause, for each output that cannot be kept


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and 0 < len(value) <= MAX_NAME_LENGTH


def output_name(value: Any) -> str:
    if not _is_name(value):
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
    counts: Counter[Any] = Counter(names)
    return {name: given[name] if count == 1 else Unusable("came twice") for name, count in counts.items()}


def named_losses(label: Label, given: Any, required: Collection[str], *, is_run: bool) -> Checked:
    """Each output of a tell as a flat array of finite numbers. Only a fault in a ``required`` one is refused."""
    if (named := outputs(given)) is None:
        example = ", ".join(f"{name!r}: ..." for name in required)
        raise InvalidValueError(
            f"the outputs of {label!r} need names, as in {{{example}}}; got {show(given)}. Nothing was recorded."
        )
    needed = _required_arrays(label, named, required, is_run=is_run)
    length = None if is_run else next(map(len, needed.values()), None)
    arrays: dict[str, Floats] = {}
    unkept: dict[str, str] = {}
    for key, values in named.items():
        if _is_name(key):
            name = output_name(key)
            found = needed[name] if name in needed else optional_numbers(values, length)
        elif type(given) is dict and not isinstance(key, str):  # a slip in a tell, where a table's heading is none
            raise InvalidValueError(f"the name of an output must be text, got {show(key)}; nothing was recorded.")
        else:
            name = show(key)[:MAX_NAME_LENGTH]
            found = Unusable(f"had a name that is not text of 1 to {MAX_NAME_LENGTH} characters")
        if isinstance(found, Unusable):
            unkept[name] = found.cause
        else:
            arrays[name] = found
    return Checked(arrays, {name: cause for name, cause in unkept.items() if name not in arrays})


def _required_arrays(
    label: Label, named: Mapping[Any, Any], required: Collection[str], *, is_run: bool
) -> dict[str, Floats]:
    for name in required:
        if name not in named:
            raise InvalidValueError(
                f"the output {name!r} is missing for {label!r}; nothing was recorded. "
                + known_outputs(name, list(filter(_is_name, named)))
                + " A class that is absent from a run is an empty list." * is_run
            )
    arrays = {name: required_numbers(label, named[name], name) for name in required}
    if not is_run and len(lengths := {len(array): name for name, array in arrays.items()}) > 1:
        found = " and ".join(f"{name!r} has {length:,}" for length, name in list(lengths.items())[:2])
        raise InvalidValueError(
            f"the outputs of {label!r} differ in length: {found}; nothing was recorded. Each needs one number for "
            "each replication. If they are one run, make the selector with unit='runs'."
        )
    return arrays


def required_numbers(label: Label, values: Any, output: str | None) -> Floats:
    """The values of an output that the question names."""
    if isinstance(values, Unusable):
        raise InvalidValueError(f"the output {output!r} of {label!r} {values.cause}; nothing was recorded.")
    return losses(label, values, output)


def optional_numbers(values: Any, length: int | None = None) -> Floats | Unusable:
    """The values of an output that the question does not name. With ``length``, there must be so many."""
    if isinstance(values, Unusable):
        return values
    try:
        array = finite_numbers(values)
    except NotNumbersError as error:
        return Unusable(error.cause)
    except Exception as error:  # from the object's own code, such as that of a tensor on a GPU
        return Unusable(f"could not be read as numbers ({type(error).__name__})")
    if length is not None and len(array) != length:
        return Unusable("did not have one number for each replication, and was not told as part of a run")
    return array


def known_outputs(missing: str, names: Collection[str]) -> str:
    """A sentence for one who has named an output that is not among ``names``."""
    if close := difflib.get_close_matches(missing, names, 1):
        return f"Is it {close[0]!r}?"
    return f"The outputs told are {name_some(list(names), 10)}." if names else "No named output was told."
