"""What a model returns: one loss, a run of them, or named outputs."""

import copy
import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableSequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError


class Correlated:
    """What a sampler returns for one whole run of a process, such as every wait in a day, or its named outputs.

    ``run`` tells it in one piece with ``correlated=True``, and calls the sampler once for each run. The
    length of a run is the model's own: it must not depend on ``n``.

    >>> def waits(alt, n, rng):
    ...     return Correlated(rng.exponential(size=500).cumsum() % 7)
    """

    def __init__(self, losses: ArrayLike | Iterable[float] | Mapping[str, Any]) -> None:
        self.losses: Any = list(losses) if isinstance(losses, Iterator) else losses

    def __len__(self) -> int:
        return len(self.losses)

    def __iter__(self) -> Iterator[float]:
        yield from self.losses

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.losses, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Correlated({validation.show(self.losses)})"


class NamedRun(dict[Any, Any]):
    """One run's outputs. Unlike a ``Correlated`` that holds them, it can be passed to ``tell`` as it is."""


def is_sequence(output: object) -> bool:
    return isinstance(output, Iterable) and not isinstance(output, str | bytes) and getattr(output, "ndim", 1) != 0


def columns_of(given: Any) -> Mapping[Any, Any] | None:
    """Values by name, as ``tell`` takes them or from a list of such records. ``None`` for anything else."""
    if (named := validation.outputs(given)) is not None or not (isinstance(given, list) and given):
        return named
    rows = []
    for each in given:
        if (row := validation.outputs(each)) is None:
            return None
        rows.append(row)
    counts = Counter(name for row in rows for name in row)
    gaps = validation.Unusable("was missing from some of the rows")
    return {name: [row[name] for row in rows] if count == len(rows) else gaps for name, count in counts.items()}


def as_replication(output: Any) -> Any:
    """What a model returned, as a replication that it can no longer change. Any sequence in it makes it a run."""
    if output is None:
        raise InvalidValueError("the model returned None. End it with `return loss`, or return a list of losses.")
    if type(output) is list:  # the usual run, without the tests below
        return Correlated(output.copy())
    if type(output) is float:
        return output
    given = output.losses if isinstance(output, Correlated) else output
    if isinstance(given, Mapping) or (dataclasses.is_dataclass(given) and not is_sequence(given)):
        named = {name: _copied(value) for name, value in (validation.outputs(given) or {}).items()}
        return NamedRun(named) if any(map(is_sequence, named.values())) else named
    return Correlated(_copied(given)) if is_sequence(output) else output


def _copied(values: Any) -> Any:
    if isinstance(values, tuple) and hasattr(values, "_make"):
        return values._make(map(_copied, values))
    if isinstance(values, Iterator):
        return list(values)
    return copy.copy(values) if isinstance(values, MutableSequence | np.ndarray) else values


def replicate(alt: Label, n: int, replication: Callable[[], Any]) -> Floats | Correlated | Mapping[Any, Any]:
    """``n`` replications of one number for each output, or a single one that is a whole run."""
    given: list[Any] = []
    for _ in range(n):
        output = replication()
        if isinstance(output, Correlated | NamedRun):
            if given:
                raise InvalidValueError("the model gave single losses and then a whole run. Return one kind always.")
            return output
        given.append(dict(output) if type(output) is dict else output)  # the model may fill the same one again
    named = columns_of(given)
    firsts = given[:1] if named is None else [values[0] for values in named.values() if isinstance(values, list)]
    if firsts and all(map(is_sequence, firsts)):
        raise InvalidValueError(
            "f(rng) must give one loss, but gave a sequence. For n independent losses write f(rng, n) and pass "
            "batched=True; for one run of a process, return Correlated(losses)."
        )
    return validation.losses(alt, given) if named is None else named
