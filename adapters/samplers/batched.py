"""A sampler for a vectorised model, on common random numbers.

Such a model gives the same luck to two designs only if both calls have the same stream and the same n. So it is always
called for a whole block of replications, and a draw takes its part of that.
"""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from tirostream import Space, validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError
from tirostream.state.settings import Settings
from tirostream.validation import Unusable

from .base import Sampler
from .designs import DesignSampler, checked_designs, checked_model
from .outputs import Correlated, NamedRun, columns_of, is_sequence
from .streams import Blocks, Place

BLOCKS_OF_LOSSES = Blocks(smallest=128, largest=2**14)
BLOCKS_OF_RUNS = Blocks(smallest=16, largest=256)
MAX_KEPT = 2**21  # numbers, in the blocks that wait for their next draw


def from_batched(
    model: Callable[[Any, int, np.random.Generator], Any], designs: Mapping[Any, Any] | Space | None = None
) -> Sampler:
    """A sampler that calls ``model(design, n, rng)`` for n replications at once, on streams that all designs share.

    Replication j has the same stream in every design, whatever the workers and the sizes of the batches. A draw such
    as ``rng.poisson(rate, n)`` uses more or less of it as the rate changes, which puts all later draws out of step.
    So give each source of randomness its own stream, with ``rng.spawn``.

    Args:
        model: Returns n losses, or n of each named output, and takes all its randomness from ``rng``. With
            ``unit="runs"`` it returns n runs, such as the rows of a matrix.
        designs: ``{label: design}``, such as ``grid`` makes. Without it, the model gets the label.

    >>> from tirostream import CVaR, Selector
    >>> from tirostream.adapters import run
    >>> def years(hedged, n, rng):
    ...     move = rng.standard_t(4, n)
    ...     return move - hedged / 100 * (move + rng.normal(0, 0.3, n))
    >>> run(Selector([50, 70, 90], CVaR(0.95), budget=3_000), from_batched(years), seed=1).best
    90
    """
    return _Batched(checked_model(model, "design, n, rng"), checked_designs(designs))


class _Kept:
    """The latest blocks that are partly used. A copy in another process starts empty."""

    def __init__(self) -> None:
        self._lock, self._size = threading.Lock(), 0
        self._blocks: dict[Hashable, tuple[Any, int]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Kept, ()

    def take(self, key: Hashable) -> tuple[Any, int] | None:
        with self._lock:
            if (found := self._blocks.pop(key, None)) is not None:
                self._size -= found[1]
            return found

    def put(self, key: Hashable, block: Any, size: int) -> None:
        with self._lock:
            while self._blocks and self._size + size > MAX_KEPT:
                self._size -= self._blocks.pop(next(iter(self._blocks)))[1]
            if key not in self._blocks:
                self._blocks[key] = block, size
                self._size += size


@dataclass(frozen=True, eq=False, repr=False)
class _Batched(DesignSampler):
    outputs: tuple[str, ...] = ()  # those that the question names
    kept: _Kept = field(default_factory=_Kept)

    common_random_numbers = True
    serves_stretches = True

    def blocks(self) -> Blocks:
        return BLOCKS_OF_RUNS if self.gives_runs else BLOCKS_OF_LOSSES

    def for_run(self, settings: Settings) -> Self:
        """With no block from an earlier run, since which the model may have changed."""
        return super().for_run(settings).changed(outputs=settings.outputs, kept=_Kept())

    def call_at(self, alt: Label, n: int, place: Place) -> Any:
        """The places must lie in one block."""
        numbers = self.blocks().around(place.number)
        first, offset = place._replace(number=numbers.start), place.number - numbers.start
        key = alt, self.scenario.name, repr(self.scenario.inputs), first
        block, size = self.kept.take(key) or self._block(alt, len(numbers), first.stream())
        if offset + n < len(numbers):
            self.kept.put(key, block, size)
        part = offset if self.gives_runs else slice(offset, offset + n)
        parts: Any = {name: each if isinstance(each, Unusable) else each[part] for name, each in block.items()}
        if self.outputs:
            return NamedRun(parts) if self.gives_runs else parts
        return Correlated(parts[None]) if self.gives_runs else parts[None]

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return self.model(self.design(alt), n, rng)

    def _block(self, alt: Label, n: int, rng: np.random.Generator) -> tuple[dict[Any, Any], int]:
        """Each output's replications, with unnamed losses under ``None``; and how many numbers those hold."""
        given = self(alt, n, rng)
        if (named := columns_of(given) if self.outputs else {None: given}) is None:
            raise InvalidValueError(
                f"the selector has named outputs, so the model must return a dict; got {validation.show(given)}."
            )
        block = {name: self._output(alt, name, values, n) for name, values in named.items()}
        usable = [each for each in block.values() if not isinstance(each, Unusable)]
        return block, sum(sum(map(len, each)) if self.gives_runs else n for each in usable)

    def _output(self, alt: Label, output: str | None, given: Any, n: int) -> Floats | list[Floats] | Unusable:
        """Only a fault in an output that the question names is refused."""
        if isinstance(given, Unusable):
            return given
        try:
            return self._replications(alt, output, given, n)
        except Exception:
            if not self.outputs or output in self.outputs:
                raise
            return Unusable("was not n replications of finite numbers")

    def _replications(self, alt: Label, output: str | None, given: Any, n: int) -> Floats | list[Floats]:
        """A copy, since the model may fill the same buffer again."""
        of = "" if output is None else f" of {output!r}"
        if not is_sequence(given):
            raise InvalidValueError(f"the model must return n replications{of}, and returned {validation.show(given)}.")
        made: Floats | list[Floats]
        if self.gives_runs and not isinstance(given, Mapping):
            rows = np.asanyarray(given) if hasattr(given, "__array__") else given
            made = [validation.losses(alt, row, output).copy() for row in rows]
        elif len(shape := getattr(given, "shape", ())) == 2:
            raise InvalidValueError(
                f"the model returned a matrix{of} of shape {shape}. Return one loss for each replication; or, if each "
                'row is a run, make the selector with unit="runs".'
            )
        else:
            made = validation.losses(alt, given, output).copy()
        if len(made) != n:
            raise InvalidValueError(
                f"the model was asked for {n:,} replications{of} and returned {len(made):,}. Return exactly n, with 0 "
                "for one that lost nothing, so that the designs stay in step."
            )
        return made
