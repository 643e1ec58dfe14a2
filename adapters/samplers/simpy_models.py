"""A sampler that runs a SimPy model."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError

from ..extras import require
from .base import LabelSampler, Sampler
from .designs import checked_model
from .outputs import as_replication, is_sequence, replicate


def from_simpy(
    model: Callable[[Any, Any, np.random.Generator], Any],
    *,
    until: float | None = None,
    common_random_numbers: bool = False,
) -> Sampler:
    """A sampler that runs ``model(env, alt, rng)`` in a new SimPy ``Environment`` for each replication.

    Args:
        model: A SimPy process that returns one loss, or a sequence: one run's losses, told as correlated. Where
            there are scenarios, ``alt`` is what ``Request.design`` is.
        until: For a model that never ends, the simulated time at which to stop. ``model`` is then a plain
            function that starts its processes and returns the list that they fill. As in ``env.run(until=...)``,
            events at that very instant do not happen, unless ``model`` is a process that has yet to return.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same stream.
    """
    require("simpy", "simpy")
    checked_model(model, "env, alt, rng")
    if until is not None and (until := validation.real("until", until)) <= 0:
        raise InvalidValueError(f"until must be a simulated time above 0, got {until:g}.")
    return _SimPy(model, until, validation.flag("common_random_numbers", common_random_numbers))


@dataclass(frozen=True, eq=False)
class _SimPy(LabelSampler):
    model: Callable[[Any, Any, np.random.Generator], Any]
    until: float | None
    common_random_numbers: bool

    def is_one_by_one(self) -> bool:
        """Beside a replication a stream of its own costs little, and a failed one is then retried alone."""
        return True

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return replicate(alt, n, lambda: self._replication(alt, rng))

    def _replication(self, alt: Label, rng: np.random.Generator) -> Any:
        simpy = require("simpy", "simpy")
        env = simpy.Environment()
        output = self.model(env, self.given(alt), rng)
        if inspect.isgenerator(output):
            output = env.process(output)
        if isinstance(output, simpy.Process):
            output = self._finish(env, output)
        elif self.until is None:
            raise InvalidValueError(
                "the model is a plain function, not a SimPy process. Pass until=, the simulated time at which to stop."
            )
        elif not is_sequence(output) and validation.outputs(output) is None:
            raise InvalidValueError(
                f"with until=, the model must return the list that its processes fill, or a dict of those; "
                f"got {validation.show(output)}."
            )
        else:
            env.run(until=self.until)
        # A copy: unfinished processes run their ``finally`` blocks when they are collected, and may add to the list.
        return as_replication(output)

    def _finish(self, env: Any, process: Any) -> Any:
        env.run(until=process if self.until is None else self.until)
        while process.is_alive and env.peek() == self.until:  # SimPy stops before the events of that very instant
            env.step()
        if process.is_alive:
            raise InvalidValueError(
                f"the model's process had not returned by until={self.until:g}. For a model that never ends, write "
                "a plain function that starts its processes and returns the list that they fill."
            )
        if not process.ok:  # it failed in that instant, and SimPy has yet to raise the error
            raise process.value
        return process.value
