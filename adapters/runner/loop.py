"""Driving a selector or a study to its end."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from tirostream import Result, RiskMeasure, Selector, checks
from tirostream.decision.conclusion import MAY_NEVER_END
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.messages import Message, Phrase

from ..samplers import Sampler, from_callables
from ..samplers.base import check_sampler, traits_of
from ..stores import Selection, Store, store_of
from . import batches
from .draws import Delivery, Draw, Job, shares_streams
from .execution import checked_executor, outcomes
from .progress import Progress

logger = logging.getLogger(__name__)

Driven = TypeVar("Driven", bound=Selection)

# Quick draws are told together, since a study syncs the disk for each change.
GATHER_SECONDS = 0.1
GATHER_LOSSES = 2**20
POLL_SECONDS = 0.05
# Empty calls in a row that end a run, for an alternative that has no loss yet and for one that has.
MAX_EMPTY_AT_FIRST = 100
MAX_EMPTY = 1000

_WAITING = Message(
    "waiting for reserved losses to be told or to expire; ",
    Phrase("release()", "tirostream release STUDY"),
    " gives them back",
)


def run(
    selector: Driven,
    sampler: Sampler,
    *,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    callback: Callable[[Driven], object] | None = None,
    retries: int = 0,
    chunk_size: int | None = None,
) -> Result:
    """Ask, draw and tell until the selector is done, and return its result.

    One seed gives one result, with any executor and however often the run is stopped and started again.

    Args:
        selector: A ``Selector`` or a ``Study``, new or partly run.
        sampler: ``sampler(alt, n, rng)`` gives about n independent losses, or one ``Correlated`` run.
        seed: ``None`` goes on with the selector's last seed, or takes a random one if it has none.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. It is left running.
        progress: Show a bar on standard error. ``None`` shows one on a terminal, if tqdm is installed.
        callback: Gets the selector after the warm-up and after each later batch. ``True`` from it ends the run.
        retries: How often a failed draw is tried again: first on the same stream, then on new ones.
        chunk_size: The most losses in one draw. ``None`` cuts each batch into about 32. It is part of
            what decides the random numbers, like the seed.

    Raises:
        SamplerError: The sampler or the executor failed, or the sampler keeps returning nothing.

    >>> from tirostream import VaR
    >>> shape = {"light": 4.0, "heavy": 2.0}
    >>> selector = Selector(shape, VaR(0.99), budget=2_000)
    >>> run(selector, lambda alt, n, rng: rng.pareto(shape[alt], n), seed=1).best
    'light'
    """
    if (store := store_of(selector)) is None:
        raise InvalidValueError(f"run needs a Selector or a Study first, got {checks.show(selector)}.")
    check_sampler(sampler, selector.alternatives)
    if callback is not None and not callable(callback):
        raise InvalidValueError(f"callback must be a function of the selector, got {checks.show(callback)}.")
    samples, settings = store.read(lambda engine: (engine.samples, engine.settings))
    if settings.budget is None and settings.confidence is None and callback is None:
        raise InvalidValueError(
            "this run would never end: the selector has neither a budget nor a confidence. Set one, or pass a "
            "callback that returns True to stop."
        )
    if seed is not None and not (checks.is_integer(seed) and 0 <= int(seed) < 2**128):
        raise InvalidValueError(f"seed must be None or a whole number from 0 to 2**128 - 1, got {checks.show(seed)}.")
    retries = checks.whole("retries", retries, 0)
    if chunk_size is None:
        chunk_size = traits_of(sampler).usual_chunk(settings.budget)
    cutting = batches.Cutting(
        None if chunk_size is None else checks.whole("chunk_size", chunk_size, 1),
        shares_streams(sampler) or traits_of(sampler).is_one_by_one(),
    )
    executor = checked_executor(executor, sampler)
    progress = None if progress is None else checks.flag("progress", progress)

    with ExitStack() as cleanup:
        bar = cleanup.enter_context(closing(Progress(progress, samples, settings.budget)))
        job = Job(sampler, store.edit(lambda engine: batches.settle_seed(engine, seed)), retries)
        owner = object()
        cleanup.callback(store.vacate, owner)  # first, since Ctrl-C can come at any moment
        runner = _Runner(store, store.claim(owner), job, cutting, executor, bar)
        while orders := runner.next_batch():
            runner.draw(orders)
            if store.read(lambda engine: engine.in_warmup):
                continue
            runner.warn_if_endless()
            if callback is not None and _is_true(callback(selector)):
                break
        return selector.result()


def select(
    functions: Mapping[Any, Any],
    risk: RiskMeasure | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    batched: bool = False,
    common_random_numbers: bool = False,
    executor: Executor | None = None,
    progress: bool | None = None,
    callback: Callable[[Selector], object] | None = None,
    retries: int = 0,
    chunk_size: int | None = None,
    **settings: Any,
) -> Result:
    """Find which of ``{label: f}`` has the least risk: ``from_callables``, ``Selector`` and ``run`` in one call.

    Other keywords, such as ``confidence`` or ``policy``, go to ``Selector``.

    >>> from tirostream import VaR
    >>> designs = {"light": lambda rng: rng.pareto(4), "heavy": lambda rng: rng.pareto(2)}
    >>> select(designs, VaR(0.99), budget=2_000, seed=1).best
    'light'
    """
    sampler = from_callables(functions, batched=batched, common_random_numbers=common_random_numbers)
    return run(
        Selector(functions.keys(), risk, budget=budget, **settings),
        sampler,
        seed=seed,
        executor=executor,
        progress=progress,
        callback=callback,
        retries=retries,
        chunk_size=chunk_size,
    )


def _is_true(answer: object) -> bool:
    """Only a boolean stops a run: a callback that ends in ``file.write(...)`` does not mean to."""
    return isinstance(answer, bool | np.bool_) and bool(answer)


@dataclass
class _Runner:
    store: Store
    slot: int
    job: Job
    cutting: batches.Cutting
    executor: Executor | None
    bar: Progress
    empty_calls: Counter[int] = field(default_factory=Counter)
    next_check: float = 0  # the number of losses at which to see whether the run may never end

    def next_batch(self) -> list[batches.Order]:
        """Empty when the selector is done. Waits while the rest of the budget is with other workers."""
        waited = False
        while True:
            orders = self.store.edit(lambda engine: batches.open_batch(self.store, engine, self.slot, self.cutting))
            self.bar.reach(*self.store.read(lambda engine: (engine.samples, engine.settings.budget)))
            done = not orders and self.store.read(self.store.is_done)
            if orders or done:
                if waited:
                    self.bar.remark("")
                return orders
            if not waited and self.store.read(self.store.reserved):
                logger.warning("%s", _WAITING)
                self.bar.remark("waiting for reserved losses")
                waited = True
            time.sleep(POLL_SECONDS)

    def draw(self, orders: list[batches.Order]) -> None:
        """Make and tell a batch. Whatever ends it early, the draws before that are told."""
        draws = batches.draws_of(orders, self.store.read(lambda engine: engine.settings.alternatives))
        made: list[tuple[Draw, list[Delivery]]] = []
        gathered, since = 0, time.monotonic()
        try:
            with closing(outcomes(self.job, draws, self.executor)) as finished:
                for draw, deliveries in finished:
                    made.append((draw, deliveries))
                    self._watch_for_silence(draw, deliveries)
                    gathered += sum(len(each.losses) for each in deliveries)
                    if gathered >= GATHER_LOSSES or time.monotonic() - since >= GATHER_SECONDS:
                        due, made = made, []
                        self._tell(due)
                        gathered, since = 0, time.monotonic()
        finally:
            if made:
                self._tell(made)

    def warn_if_endless(self) -> None:
        samples, settings = self.store.read(lambda engine: (engine.samples, engine.settings))
        if settings.budget is not None or settings.confidence is None or samples < self.next_check:
            return
        self.next_check = 1.25 * samples
        for warning in self.store.read(Engine.result).warnings:
            if warning.code == MAY_NEVER_END:
                logger.warning("%s", warning)
                self.bar.remark("may never end: set a budget or a tolerance")
                self.next_check = math.inf

    def _tell(self, made: list[tuple[Draw, list[Delivery]]]) -> None:
        self.store.edit(lambda engine: (batches.record(engine, self.slot, made), None))
        self.bar.reach(*self.store.read(lambda engine: (engine.samples, engine.settings.budget)))

    def _watch_for_silence(self, draw: Draw, deliveries: list[Delivery]) -> None:
        if any(len(each.losses) for each in deliveries):
            self.empty_calls[draw.position] = 0
            return
        self.empty_calls[draw.position] += len(deliveries)
        empty = self.empty_calls[draw.position]
        if empty >= MAX_EMPTY or (
            empty >= MAX_EMPTY_AT_FIRST and not self.store.read(lambda engine: engine.counts[draw.label])
        ):
            raise SamplerError(
                f"the sampler returned nothing for {draw.label!r} {empty:,} times in a row. Make it return at least "
                "one loss, with 0 for a replication that lost nothing. Earlier losses are kept."
            )
