"""A sampler for a model that takes an integer seed, or uses the global generators."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from tirostream import Space, validation
from tirostream.aliases import Label

from .base import Sampler
from .designs import DesignSampler, checked_designs, checked_model
from .global_generators import GLOBAL_GENERATORS
from .outputs import as_replication, replicate
from .streams import SEED_BITS, Place


def from_seeded(
    model: Callable[[Any, int], Any],
    designs: Mapping[Any, Any] | Space | None = None,
    *,
    common_random_numbers: bool = True,
) -> Sampler:
    """A sampler that calls ``model(design, seed)`` for each replication.

    Python's and NumPy's global generators are seeded for the call, and restored after it. Their streams follow from
    ``seed``, and are independent of any that the model seeds with it. Threads share those generators, so on threads
    the calls take turns.

    Args:
        model: Returns one loss; a run of them, as a list, an array or a pandas column; or named outputs.
        designs: ``{label: design}``, such as ``grid`` makes. Without it, the model gets the label.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same seed.

    >>> import random
    >>> from tirostream import Selector, VaR
    >>> from tirostream.adapters import grid, run
    >>> def model(design, seed):
    ...     return random.paretovariate(design["shape"])
    >>> designs = grid(shape=[2, 4])
    >>> run(Selector(designs, VaR(0.99), budget=1_000), from_seeded(model, designs), seed=1).best
    'shape=4'
    """
    return _Seeded(
        checked_model(model, "design, seed"),
        checked_designs(designs),
        validation.flag("common_random_numbers", common_random_numbers),
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Seeded(DesignSampler):
    common_random_numbers: bool

    takes_seed = True
    seeding = 1  # releases 1.1 and 1.2 gave the global generators the model's own seed

    def is_one_by_one(self) -> bool:
        return True

    def in_a_row(self) -> AbstractContextManager[None]:
        return GLOBAL_GENERATORS.borrowed()

    def call_at(self, alt: Label, n: int, place: Place) -> Any:
        return self._replication(alt, place.small_seed())

    def inputs_at(self, place: Place) -> str:
        return f" with the seed {place.small_seed()}"

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return replicate(alt, n, lambda: self._replication(alt, int(rng.integers(1, 2**SEED_BITS))))

    def _replication(self, alt: Label, seed: int) -> Any:
        return GLOBAL_GENERATORS.call(lambda: as_replication(self.model(self.design(alt), seed)), seed)
