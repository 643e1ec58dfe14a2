"""What a sampler is, and what the built-in ones share."""

import copy
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableSequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some

from .streams import Blocks, Place

Sampler: TypeAlias = Callable[[Any, int, np.random.Generator], Any]

MAX_CHUNK = 2**16  # losses in one draw


class Correlated:
    """What a sampler returns for one whole run of a process, such as every wait in a day.

    ``run`` tells it in one piece with ``correlated=True``, and calls the sampler once for each run. The
    length of a run is the model's own: it must not depend on ``n``.

    >>> def waits(alt, n, rng):
    ...     return Correlated(rng.exponential(size=500).cumsum() % 7)
    """

    def __init__(self, losses: ArrayLike | Iterable[float]) -> None:
        self.losses: Any = list(losses) if isinstance(losses, Iterator) else losses

    def __len__(self) -> int:
        return len(self.losses)

    def __iter__(self) -> Iterator[float]:
        yield from self.losses

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.losses, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Correlated({validation.show(self.losses)})"


class BuiltInSampler:
    """What the runner can learn from one of the library's samplers. The defaults hold for a user's own.

    They are classes, not closures, so that they can be pickled for worker processes.
    """

    takes_seed: ClassVar[bool] = False  # its model gets a number, and so can go without it unawares
    serves_stretches: ClassVar[bool] = False  # on shared streams, one call gives a loss at each of n places in a row

    def check_labels(self, labels: Iterable[Label]) -> None:
        """Refuse alternatives that it cannot serve."""

    def is_one_by_one(self) -> bool:
        """Whether each replication needs a call and a stream of its own."""
        return False

    def usual_chunk(self, budget: int | None) -> int | None:
        """The size of a draw unless the user sets one. ``None`` leaves it to the runner."""
        return None

    def in_a_row(self) -> AbstractContextManager[None]:
        """Held around several calls on this thread, with none of the user's other code between them."""
        return nullcontext()

    def call_at(self, alt: Label, n: int, place: Place) -> Any:
        """One call, on the random inputs of a place."""
        return self(alt, n, place.stream())

    def blocks(self) -> Blocks | None:
        """The blocks of places that it makes at once, if it does. No call then crosses the end of one."""
        return None

    def warnings(self) -> tuple[CodedWarning, ...]:
        """What the calls in this process have given it cause to doubt, for the run's result."""
        return ()

    def for_run(self, counts_runs: bool) -> "BuiltInSampler":
        """The sampler for one call of ``run``, on a selector that counts runs or losses."""
        return self

    def inputs_at(self, place: Place) -> str:
        """Words for an error, by which the user can repeat the call."""
        return ""

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class _UsersOwn(BuiltInSampler):
    sampler: Sampler

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return self.sampler(alt, n, rng)


def traits_of(sampler: Sampler) -> BuiltInSampler:
    return sampler if isinstance(sampler, BuiltInSampler) else _UsersOwn(sampler)


def check_sampler(sampler: object, labels: Iterable[Label]) -> None:
    """Refuse, before anything is drawn, a sampler that cannot serve these alternatives."""
    if not callable(sampler):
        raise InvalidValueError(
            f"sampler must be a function sampler(alt, n, rng), got {validation.show(sampler)}. "
            "Make one with from_seeded, from_batched, from_callables, from_simpy, from_command or replay."
        )
    traits_of(sampler).check_labels(labels)


def by_label(given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "items") or not (sources := dict(given.items())):
        raise InvalidValueError(f"expected a dict from labels to {what}, got {validation.show(given)}.")
    return sources


def following(given: Any, what: str) -> Mapping[Any, Any]:
    """As ``by_label``, and with the labels that a dict gains later, for alternatives that are added in a run."""
    return ChainMap(by_label(given, what), given if type(given) is dict else {})


def look_up(sources: Mapping[Any, Any], alt: Label) -> Any:
    try:
        return sources[alt]
    except KeyError:
        raise InvalidValueError(
            f"the sampler has nothing for {alt!r}, only for {name_some(list(sources), 10)}. "
            "Give it the selector's labels."
        ) from None


@dataclass(frozen=True, eq=False, repr=False)
class Sources(BuiltInSampler):
    """A sampler that has something of its own for each label."""

    sources: Mapping[Any, Any]
    common_random_numbers: bool

    def check_labels(self, labels: Iterable[Label]) -> None:
        for label in labels:
            self.source(label)

    def source(self, alt: Label) -> Any:
        return look_up(self.sources, alt)


def is_sequence(output: object) -> bool:
    return isinstance(output, Iterable) and not isinstance(output, str | bytes) and getattr(output, "ndim", 1) != 0


def as_replication(output: Any) -> Any:
    """What a model returned, as one loss or as a run that the model can no longer change."""
    if output is None:
        raise InvalidValueError("the model returned None. End it with `return loss`, or return a list of losses.")
    if type(output) is list:  # the usual run, without the tests below
        return Correlated(output.copy())
    if not is_sequence(output):
        return output
    run = output if isinstance(output, Correlated) else Correlated(output)
    return Correlated(copy.copy(run.losses) if isinstance(run.losses, MutableSequence | np.ndarray) else run.losses)


def replicate(alt: Label, n: int, replication: Callable[[], Any]) -> Floats | Correlated:
    """``n`` replications of one loss each, or a single one that is a whole run."""
    losses: list[Any] = []
    for _ in range(n):
        output = replication()
        if isinstance(output, Correlated):
            if losses:
                raise InvalidValueError("the model gave single losses and then a whole run. Return one kind always.")
            return output
        losses.append(output)
    if losses and is_sequence(losses[0]):
        raise InvalidValueError(
            "f(rng) must give one loss, but gave a sequence. For n independent losses write f(rng, n) and pass "
            "batched=True; for one run of a process, return Correlated(losses)."
        )
    return validation.losses(alt, losses)
