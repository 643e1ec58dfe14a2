"""Samplers: ``sampler(alt, n, rng) -> losses``, made from functions, SimPy models and records."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tirostream import checks
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError
from tirostream.text import name_some

from .extras import require

Sampler: TypeAlias = Callable[[Any, int, np.random.Generator], Any]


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


def from_callables(
    functions: Mapping[Any, Any], *, batched: bool = False, common_random_numbers: bool = False
) -> Sampler:
    """A sampler from one function for each alternative.

    Args:
        functions: ``{label: f}``, where ``f(rng)`` gives one loss. A frozen SciPy distribution will do for ``f``.
        batched: Each function is ``f(rng, n)``, and gives n losses.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same stream.

    >>> sampler = from_callables({"a": lambda rng: rng.pareto(3), "b": lambda rng: rng.pareto(2)})
    >>> len(sampler("a", 5, np.random.default_rng(0)))
    5
    """
    sources = _by_label(functions, "functions")
    for label, source in sources.items():
        if not (callable(source) or hasattr(source, "rvs") or hasattr(source, "sample")):
            raise InvalidValueError(
                f"{label!r} needs a function f(rng) or a frozen SciPy distribution, got {checks.show(source)}. "
                "For recorded losses, use replay."
            )
    return _Callables(
        sources, checks.flag("common_random_numbers", common_random_numbers), checks.flag("batched", batched)
    )


def replay(records: Mapping[Any, Any], *, common_random_numbers: bool = False) -> Sampler:
    """A sampler that draws from ``{label: recorded losses}``, with replacement.

    The answer is then about the record, not about the process behind it: no budget adds information.
    With ``common_random_numbers``, records of one length are drawn at the same rows.
    """
    sources = {label: checks.losses(label, each).copy() for label, each in _by_label(records, "losses").items()}
    if empty := [label for label, losses in sources.items() if not len(losses)]:
        raise InvalidValueError(f"there are no recorded losses for {name_some(empty)}. Add some, or leave it out.")
    return _Replay(sources, checks.flag("common_random_numbers", common_random_numbers))


def from_simpy(
    model: Callable[[Any, Any, np.random.Generator], Any],
    *,
    until: float | None = None,
    common_random_numbers: bool = False,
) -> Sampler:
    """A sampler that runs ``model(env, alt, rng)`` in a new SimPy ``Environment`` for each replication.

    Args:
        model: A SimPy process that returns one loss, or a sequence: one run's losses, told as correlated.
        until: For a model that never ends, the simulated time at which to stop. ``model`` is then a plain
            function that starts its processes and returns the list that they fill.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same stream.
    """
    require("simpy", "simpy")
    if not callable(model):
        raise InvalidValueError(
            f"model must be a function model(env, alt, rng), got {checks.show(model)}. Pass it without calling it."
        )
    if until is not None and (until := checks.real("until", until)) <= 0:
        raise InvalidValueError(f"until must be a simulated time above 0, got {until:g}.")
    return _SimPy(model, until, checks.flag("common_random_numbers", common_random_numbers))


def check_sampler(sampler: object, labels: Iterable[Label]) -> None:
    """Refuse, before anything is drawn, a sampler that cannot serve these alternatives."""
    if not callable(sampler):
        raise InvalidValueError(
            f"sampler must be a function sampler(alt, n, rng), got {checks.show(sampler)}. "
            "Make one with from_callables, from_simpy, from_command or replay."
        )
    if isinstance(sampler, _Sources):
        for label in labels:
            sampler.source(label)


def _by_label(given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "items") or not (sources := dict(given.items())):
        raise InvalidValueError(f"expected a dict from labels to {what}, got {checks.show(given)}.")
    return sources


# The samplers are classes, not closures, so that they can be pickled for worker processes.


@dataclass(frozen=True, eq=False, repr=False)
class _Sources:
    sources: dict[Any, Any]
    common_random_numbers: bool

    def source(self, alt: Label) -> Any:
        if alt not in self.sources:
            raise InvalidValueError(
                f"the sampler has nothing for {alt!r}, only for {name_some(list(self.sources), 10)}. "
                "Give it the selector's labels."
            )
        return self.sources[alt]


@dataclass(frozen=True, eq=False, repr=False)
class _Callables(_Sources):
    batched: bool

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        source = self.source(alt)
        if hasattr(source, "rvs"):
            return source.rvs(size=n, random_state=rng)
        if not callable(source):  # SciPy's newer kind, such as scipy.stats.Normal()
            return source.sample(n, rng=rng)
        return source(rng, n) if self.batched else _replicate(alt, n, lambda: source(rng))


class _Replay(_Sources):
    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Floats:
        record = self.source(alt)
        losses: Floats = record[rng.integers(len(record), size=n)]
        return losses


@dataclass(frozen=True, eq=False)
class _SimPy:
    model: Callable[[Any, Any, np.random.Generator], Any]
    until: float | None
    common_random_numbers: bool

    # Beside a replication a stream of its own costs little, and a failed one is then retried alone.
    _one_by_one: ClassVar[bool] = True

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return _replicate(alt, n, lambda: self._replication(alt, rng))

    def _replication(self, alt: Label, rng: np.random.Generator) -> Any:
        simpy = require("simpy", "simpy")
        env = simpy.Environment()
        output = self.model(env, alt, rng)
        if inspect.isgenerator(output):
            output = env.process(output)
        if isinstance(output, simpy.Process):
            output = self._finish(env, output)
        elif self.until is None:
            raise InvalidValueError(
                "the model is a plain function, not a SimPy process. Pass until=, the simulated time at which to stop."
            )
        elif not _is_sequence(output):
            raise InvalidValueError(
                f"with until=, the model must return the list that its processes fill; got {checks.show(output)}."
            )
        else:
            env.run(until=self.until)
        if output is None:
            raise InvalidValueError("the model returned None. End it with `return loss`, or return a list of losses.")
        return Correlated(output) if _is_sequence(output) and not isinstance(output, Correlated) else output

    def _finish(self, env: Any, process: Any) -> Any:
        env.run(until=process if self.until is None else self.until)
        if process.is_alive:
            raise InvalidValueError(
                f"the model's process had not returned by until={self.until:g}. For a model that never ends, write "
                "a plain function that starts its processes and returns the list that they fill."
            )
        return process.value


def _is_sequence(output: object) -> bool:
    return isinstance(output, Iterable) and not isinstance(output, str | bytes) and getattr(output, "ndim", 1) != 0


def _replicate(alt: Label, n: int, replication: Callable[[], Any]) -> Floats | Correlated:
    """``n`` replications of one loss each, or a single one that is a whole run."""
    losses: list[Any] = []
    for _ in range(n):
        output = replication()
        if isinstance(output, Correlated):
            if losses:
                raise InvalidValueError("the model gave single losses and then a whole run. Return one kind always.")
            return output
        losses.append(output)
    if losses and _is_sequence(losses[0]):
        raise InvalidValueError(
            "f(rng) must give one loss, but gave a sequence. For n independent losses write f(rng, n) and pass "
            "batched=True; for one run of a process, return Correlated(losses)."
        )
    return checks.losses(alt, losses)
