"""What a sampler is, and what the built-in ones share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tirostream import checks
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError
from tirostream.text import name_some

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
        return f"Correlated({checks.show(self.losses)})"


class BuiltInSampler:
    """What the runner can learn from one of the library's samplers. The defaults hold for a user's own.

    They are classes, not closures, so that they can be pickled for worker processes.
    """

    def check_labels(self, labels: Iterable[Label]) -> None:
        """Refuse alternatives that it cannot serve."""

    def is_one_by_one(self) -> bool:
        """Whether each replication needs a call and a stream of its own."""
        return False

    def usual_chunk(self, budget: int | None) -> int | None:
        """The size of a draw unless the user sets one. ``None`` leaves it to the runner."""
        return None


def traits_of(sampler: object) -> BuiltInSampler:
    return sampler if isinstance(sampler, BuiltInSampler) else BuiltInSampler()


def check_sampler(sampler: object, labels: Iterable[Label]) -> None:
    """Refuse, before anything is drawn, a sampler that cannot serve these alternatives."""
    if not callable(sampler):
        raise InvalidValueError(
            f"sampler must be a function sampler(alt, n, rng), got {checks.show(sampler)}. "
            "Make one with from_callables, from_simpy, from_command or replay."
        )
    traits_of(sampler).check_labels(labels)


def by_label(given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "items") or not (sources := dict(given.items())):
        raise InvalidValueError(f"expected a dict from labels to {what}, got {checks.show(given)}.")
    return sources


@dataclass(frozen=True, eq=False, repr=False)
class Sources(BuiltInSampler):
    """A sampler that has something of its own for each label."""

    sources: dict[Any, Any]
    common_random_numbers: bool

    def check_labels(self, labels: Iterable[Label]) -> None:
        for label in labels:
            self.source(label)

    def source(self, alt: Label) -> Any:
        if alt not in self.sources:
            raise InvalidValueError(
                f"the sampler has nothing for {alt!r}, only for {name_some(list(self.sources), 10)}. "
                "Give it the selector's labels."
            )
        return self.sources[alt]


def is_sequence(output: object) -> bool:
    return isinstance(output, Iterable) and not isinstance(output, str | bytes) and getattr(output, "ndim", 1) != 0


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
    return checks.losses(alt, losses)
