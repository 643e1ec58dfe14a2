"""A sampler from one function or distribution for each alternative."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.space.levels import guarded

from .base import ByScenario, Sampler, Sources, following
from .outputs import as_replication, replicate


def from_callables(
    functions: Mapping[Any, Any], *, batched: bool = False, common_random_numbers: bool = False
) -> Sampler:
    """A sampler from one function for each alternative.

    Args:
        functions: ``{label: f}``, where ``f(rng)`` gives one loss. A frozen SciPy distribution will do for ``f``.
            A scenario's inputs are passed to ``f`` as keywords; or give a label ``{scenario: f}``.
        batched: Each function is ``f(rng, n)``, and gives n losses.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same stream.

    >>> sampler = from_callables({"a": lambda rng: rng.pareto(3), "b": lambda rng: rng.pareto(2)})
    >>> len(sampler("a", 5, np.random.default_rng(0)))
    5
    """
    sources = following(functions, "functions")
    if any(isinstance(source, Mapping) for source in sources.values()):
        sources = {label: ByScenario(each) if isinstance(each, Mapping) else each for label, each in sources.items()}
    for label, source in sources.items():
        for each in source.values() if isinstance(source, Mapping) else [source]:
            if not (callable(each) or _is_distribution(each)):
                raise InvalidValueError(
                    f"{label!r} needs a function f(rng) or a frozen SciPy distribution, got {validation.show(each)}. "
                    "For recorded losses, use replay."
                )
    return _Callables(
        sources, validation.flag("common_random_numbers", common_random_numbers), validation.flag("batched", batched)
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Callables(Sources):
    batched: bool

    def takes_inputs(self, source: Any) -> bool:
        return not _is_distribution(source)

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        source = self.source(alt)
        if hasattr(source, "rvs"):
            return source.rvs(size=n, random_state=rng)
        if not callable(source):  # SciPy's newer kind, such as scipy.stats.Normal()
            return source.sample(n, rng=rng)
        if self.scenario.inputs and not isinstance(self.sources[alt], ByScenario):
            source = partial(source, **guarded(dict(self.scenario.inputs)))
        if self.batched:
            return source(rng, n)
        return as_replication(source(rng)) if self.gives_runs else replicate(alt, n, lambda: source(rng))


def _is_distribution(source: Any) -> bool:
    return hasattr(source, "rvs") or (hasattr(source, "sample") and not callable(source))
