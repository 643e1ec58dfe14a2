"""One selector, driven through several limits of a target."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any, Protocol

from tirostream import Cheapest, Result, validation
from tirostream.errors import InvalidValueError
from tirostream.goals import Goal
from tirostream.messages.text import counted

from ..curves import Point, Tradeoff
from ..samplers import Sampler
from ..stores import Selection, store_of
from .api import is_true, run

MAX_LIMITS = 100


class Revisable(Selection, Protocol):
    """A ``Selector`` or a ``Study``."""

    @property
    def budget(self) -> int | None: ...

    def revise(self, *, goal: Goal) -> None: ...


def tradeoff(
    selector: Revisable, sampler: Sampler, *, target: int = 0, limits: Iterable[float], **run_options: Any
) -> Tradeoff:
    """Find the cheapest design at each of several limits of one target.

    All limits share the runs, which the selector keeps, and its budget counts them all. Its question is left as it was.

    Args:
        selector: A ``Selector`` or a ``Study`` with the goal ``Cheapest``, new or already run.
        sampler: As for ``run``.
        target: The place of the target among the goal's, from 0. Its tolerance stays as it is.
        limits: Up to 100 limits for that target.
        **run_options: As for ``run``. ``time_limit`` is for the whole curve, and ``True`` from ``callback`` ends it.

    Returns:
        The curve. A point that the budget or the time did not settle says so in its result.
    """
    if (store := store_of(selector)) is None:
        raise InvalidValueError(f"tradeoff needs a Selector or a Study first, got {validation.show(selector)}.")
    settings = store.read(lambda engine: engine.settings)
    if not isinstance(goal := settings.goal, Cheapest):
        raise InvalidValueError("tradeoff needs the goal Cheapest(costs, targets=...). Revise the goal first.")
    if validation.whole("target", target, 0) >= len(settings.targets):
        raise InvalidValueError(f"target counts from 0, and the goal has {counted(len(settings.targets), 'target')}.")
    if settings.budget is None and settings.confidence is None:
        raise InvalidValueError("tradeoff needs a confidence or a budget, to know when to go on to the next limit.")
    wanted = _checked(limits)
    goals = {limit: _with_limit(goal, target, limit) for limit in wanted}
    # Each limit starts from the runs of its neighbour, beginning with the one that has been run already.
    own = settings.targets[target].limit
    turns = sorted(goals, key=lambda limit: abs(limit - own))
    driver = _Driver(selector, sampler, run_options, lambda: store.read(lambda engine: engine.state.spent))
    results: dict[float, Result] = {}
    try:
        for _ in range(2):  # what the early limits left of their shares goes to those that are still open
            turns = [limit for limit in turns if limit not in results or not results[limit].details["settled"]]
            for done, limit in enumerate(turns):
                selector.revise(goal=goals[limit])
                results[limit] = driver.run(sharing=len(turns) - done)
    finally:
        selector.revise(goal=goal)
    if own in results:  # the later runs may have opened the selector's own question again
        results[own] = driver.run(sharing=1)
    points = tuple(Point(limit, results[limit]) for limit in wanted)
    return Tradeoff(points, target, store.read(lambda engine: engine.inspect()))


class _Driver:
    """Runs that share one budget, one time limit and one callback."""

    def __init__(
        self, selector: Revisable, sampler: Sampler, options: dict[str, Any], spent: Callable[[], int]
    ) -> None:
        self._selector, self._sampler, self._options, self._spent = selector, sampler, dict(options), spent
        self._callback, seconds = self._options.pop("callback", None), self._options.pop("time_limit", None)
        if self._callback is not None and not callable(self._callback):
            raise InvalidValueError(
                f"callback must be a function of the selector, got {validation.show(self._callback)}."
            )
        self._ends = None if seconds is None else time.monotonic() + validation.real("time_limit", seconds)
        self._is_ended = False

    def run(self, sharing: int) -> Result:
        """On its share of the budget, among so many."""
        budget, spent = self._selector.budget, self._spent()
        share = math.inf if budget is None else spent + (budget - spent) / sharing
        seconds = None if self._ends is None else self._ends - time.monotonic()
        if spent and (self._is_ended or (seconds is not None and seconds <= 0)):
            return self._selector.result()

        def stops(selector: Selection) -> bool:
            self._is_ended = self._callback is not None and is_true(self._callback(selector))
            return self._is_ended or self._spent() >= share

        return run(self._selector, self._sampler, callback=stops, time_limit=seconds, **self._options)


def _checked(limits: Any) -> list[float]:
    is_list = isinstance(limits, Iterable) and not isinstance(limits, str | bytes)
    given = list(islice(limits, MAX_LIMITS + 1)) if is_list else []
    if not 0 < len(given) <= MAX_LIMITS:
        raise InvalidValueError(f"limits must be a list of 1 to {MAX_LIMITS} numbers, got {validation.show(limits)}.")
    return [validation.real("a limit", each) for each in given]


def _with_limit(goal: Cheapest, target: int, limit: float) -> Cheapest:
    costs = goal.cost_function or goal.costs
    if target == len(goal.targets):  # the one that ``limit`` spells
        return replace(goal, costs=costs, limit=limit)
    targets = list(goal.targets)
    bound: dict[str, Any] = {"at_most" if targets[target].at_least is None else "at_least": limit}
    targets[target] = replace(targets[target], **bound)
    return replace(goal, costs=costs, targets=targets)
