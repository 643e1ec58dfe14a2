"""``run`` and ``select``: their arguments, and what a run needs for as long as it lasts."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, TypeVar

import numpy as np

from tirostream import Result, RiskMeasure, Selector, validation
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, setting

from ..samplers import Sampler, from_callables
from ..samplers.base import checked_sampler
from ..stores import Selection, store_of
from . import batches
from .deadline import Deadline
from .dispatch import Dispatcher, Options
from .loop import Runner
from .orders import Cutting
from .progress import Progress
from .workers import workers_of

Driven = TypeVar("Driven", bound=Selection)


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
    time_limit: float | None = None,
    timeout: float | None = None,
) -> Result:
    """Ask, draw and tell until the selector is done, and return its result.

    One seed gives one result, with any executor and however often the run is stopped and started again.

    Args:
        selector: A ``Selector`` or a ``Study``, new or partly run.
        sampler: ``sampler(alt, n, rng)`` gives about n independent losses, or one ``Correlated`` run. In a scenario
            that has inputs, ``alt`` is a dict of those and the design's levels, as ``Request.design`` is.
        seed: ``None`` goes on with the selector's last seed, or takes a random one if it has none.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. It is left running.
        progress: Show a bar on standard error, or a line in a notebook. ``None`` shows the line, and the bar on a
            terminal if tqdm is installed.
        callback: Gets the selector after the warm-up and after each later batch. ``True`` from it ends the run.
        retries: How often a failed draw is tried again: first on the same stream, then on new ones.
        chunk_size: The most losses, or runs, in one draw. ``None`` cuts each batch into about 32. It is part of
            what decides the random numbers, like the seed.
        time_limit: Seconds after which no draw is started, and the answer so far is returned.
        timeout: Seconds after which one call of the sampler is killed, and counts as a failed draw. The calls
            are then made in child processes.

    Raises:
        SamplerError: The sampler or the executor failed, or the sampler keeps returning nothing.
        NotReadyError: The time limit passed before every alternative had a loss.

    >>> from tirostream import VaR
    >>> shape = {"light": 4.0, "heavy": 2.0}
    >>> selector = Selector(shape, VaR(0.99), budget=2_000)
    >>> run(selector, lambda alt, n, rng: rng.pareto(shape[alt], n), seed=1).best
    'light'
    """
    if (store := store_of(selector)) is None:
        raise InvalidValueError(f"run needs a Selector or a Study first, got {validation.show(selector)}.")
    settings, added = store.read(lambda engine: (engine.settings, engine.state.added))
    traits = checked_sampler(sampler, settings, added)
    if callback is not None and not callable(callback):
        raise InvalidValueError(f"callback must be a function of the selector, got {validation.show(callback)}.")
    time_limit, timeout = _seconds("time_limit", time_limit), _seconds("timeout", timeout)
    deadline = Deadline(time_limit)
    if settings.budget is None and settings.confidence is None and callback is None and time_limit is None:
        raise InvalidValueError(
            "this run would never end: the selector has neither a budget nor a confidence. Set one, or pass a "
            "time_limit, or a callback that returns True to stop."
        )
    if seed is not None and not (validation.is_integer(seed) and 0 <= int(seed) < 2**128):
        raise InvalidValueError(
            f"seed must be None or a whole number from 0 to 2**128 - 1, got {validation.show(seed)}."
        )
    retries = validation.whole("retries", retries, 0)
    common, counts_runs = bool(getattr(sampler, "common_random_numbers", False)), settings.counts_runs
    if settings.stratify and not common:
        raise InvalidValueError(
            Message(
                setting("stratify", True),
                " needs a replication to have the same random inputs in every design. Give the sampler ",
                setting("common_random_numbers", True),
                ".",
            )
        )
    if chunk_size is None and not counts_runs:
        chunk_size = traits.usual_chunk(settings.budget)
    chunk_size = None if chunk_size is None else validation.whole("chunk_size", chunk_size, 1)
    workers = None if executor is None else workers_of(executor)
    progress = None if progress is None else validation.flag("progress", progress)

    with ExitStack() as cleanup:
        shown = cleanup.enter_context(closing(store.read(partial(Progress, progress, deadline))))
        settled = store.edit(lambda engine: batches.settle_seed(engine, seed))
        dispatcher = Dispatcher(traits, Options(common, settled, retries, timeout), workers, deadline)
        cleanup.callback(dispatcher.close)
        dispatcher.follow(settings)
        one_by_one, blocks = common or traits.is_one_by_one(), dispatcher.job.sampler.blocks()
        cutting = Cutting(chunk_size, one_by_one, counts_runs, settled if common else None, blocks, traits.seeding)
        owner = object()
        cleanup.callback(store.vacate, owner)  # first, since Ctrl-C can come at any moment
        runner = Runner(selector, store, store.claim(owner), dispatcher, cutting, deadline, shown)
        runner.drive(lambda: callback is not None and is_true(callback(selector)))
        return runner.conclude()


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
    time_limit: float | None = None,
    timeout: float | None = None,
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
        time_limit=time_limit,
        timeout=timeout,
    )


def is_true(answer: object) -> bool:
    """Only a boolean stops a run: a callback that ends in ``file.write(...)`` does not mean to."""
    return isinstance(answer, bool | np.bool_) and bool(answer)


def _seconds(name: str, given: object) -> float | None:
    if given is None:
        return None
    if (seconds := validation.real(name, given)) <= 0:
        raise InvalidValueError(f"{name} must be a number of seconds above 0, or None for no limit; got {seconds:g}.")
    return seconds
