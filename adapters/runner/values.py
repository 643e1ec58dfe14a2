"""The numbers that a sampler gave: an array of losses, or an array for each named output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from tirostream.aliases import Floats


@dataclass(frozen=True, eq=False)
class Named:
    """Its length is that of the longest array, which a selector counts. Only replications are sliced."""

    arrays: dict[str, Floats]
    unkept: Mapping[str, str] = field(default_factory=dict)  # the cause, for each output that is not among them

    def __len__(self) -> int:
        return max(map(len, self.arrays.values()))

    def __getitem__(self, part: slice) -> "Named":
        return Named({name: array[part] for name, array in self.arrays.items()}, self.unkept)


Values: TypeAlias = Floats | Named


def arrays_of(values: Values) -> dict[Any, Floats]:
    """By output. Unnamed losses are under ``None``."""
    return values.arrays if isinstance(values, Named) else {None: values}


def names_of(values: Values) -> tuple[str, ...]:
    return tuple(values.arrays) if isinstance(values, Named) else ()


def unkept_of(values: Values) -> Mapping[str, str]:
    return values.unkept if isinstance(values, Named) else {}


def size_of(values: Values) -> int:
    """The numbers in all outputs."""
    return sum(map(len, values.arrays.values())) if isinstance(values, Named) else len(values)


def joined(parts: Sequence[Any]) -> Values:
    """Replications with the same outputs, end to end."""
    if isinstance(parts[0], Named):
        arrays = {name: np.concatenate([part.arrays[name] for part in parts]) for name in parts[0].arrays}
        return Named(arrays, {name: cause for part in reversed(parts) for name, cause in part.unkept.items()})
    return np.concatenate(parts)
