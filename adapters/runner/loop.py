"""Driving a selector or a study to its end."""

import inspect
import logging
import math
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial

from tirostream import Result
from tirostream.decision.progress import MAY_NEVER_END
from tirostream.engine import Engine
from tirostream.errors import NotReadyError, SamplerError
from tirostream.messages import CodedWarning, Message, Phrase, names, setting
from tirostream.state.cells import position_of
from tirostream.state.exclusions import FAILED
from tirostream.state.steps import Change

from ..samplers.base import MAX_CHUNK
from ..stores import Selection, Store
from . import batches, repeats
from .asking import ask_of
from .deadline import Deadline
from .dispatch import Dispatcher
from .draws import Outcome
from .exclusion import Exclusion
from .mistakes import Mistakes
from .orders import Cutting, Order, draws_of
from .progress import Progress
from .slow_start import SlowStart
from .values import size_of

logger = logging.getLogger(__name__)

# Quick draws are told together, since a study syncs the disk for each change.
GATHER_SECONDS = 0.25
GATHER_LOSSES = 2**18
POLL_SECONDS = 0.05
STALLED_SECONDS = 3.0  # of waiting with nothing told, before a run says what it is waiting for
# Empty calls in a row that end a run, for an alternative that has no loss yet and for one that has.
MAX_EMPTY_AT_FIRST = 100
MAX_EMPTY = 1000

_RESERVED = Message(
    "waiting for reserved losses to be told or to expire; ",
    Phrase("release()", "tirostream release STUDY"),
    " gives them back",
)
_STALLED = (
    "waiting for another run, which holds the rest of the budget and has told nothing for a while; if it is "
    "suspended, resume it or end it"
)


class Runner:
    """One call of ``run``, in the slot that it holds."""

    def __init__(
        self,
        selection: Selection,
        store: Store,
        slot: int,
        dispatcher: Dispatcher,
        cutting: Cutting,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._selection, self._ask = selection, ask_of(selection)
        self._store, self._slot, self._dispatcher, self._cutting = store, slot, dispatcher, cutting
        self._deadline, self._progress = deadline, progress
        self._watch = repeats.Watch(singles=dispatcher.job.sampler.takes_seed)
        self._mistakes, self._noticed = Mistakes(dispatcher.job.common), list[CodedWarning]()
        self._exclusion, self._has_excluded = Exclusion(store, dispatcher), False
        self._slow_start = SlowStart()
        self._empty_calls: Counter[int] = Counter()
        self._next_check = 0.0  # the number of losses at which to see whether the run may never end
        self._longest: int | None = None  # of what one call has given
        self._out_of_time = False

    def drive(self, should_end: Callable[[], bool]) -> None:
        """Draw batches until the selector is done, the time is up, or ``should_end`` says so after one."""
        while orders := self._next_batch() or self._batch_after_recovery():
            self._draw(orders)
            if self._store.read(lambda engine: engine.state.warming_up):
                continue
            self._exclusion.try_again(is_last_chance=False)
            self._warn_if_endless()
            if should_end() or self._store.read(repeats.is_hopeless):
                return
        self._out_of_time = self._deadline.has_passed and not self._store.read(self._store.is_done)

    def conclude(self) -> Result:
        """The answer so far, even if the time was too short for the warm-up."""
        if self._out_of_time:
            self._store.edit(lambda engine: (_cut_short(engine), None))
        self._store.read(lambda engine: self._progress.update(engine, final=True))
        result = self._selection.result()
        if noticed := (*self._dispatcher.job.sampler.warnings(), *self._noticed):
            result = replace(result, warnings=(*result.warnings, *noticed))
        if not self._out_of_time:
            return result
        warning = CodedWarning(
            "time-limit", "The time limit passed first, so this is the answer so far. Run again to go on."
        )
        return replace(result, warnings=(*result.warnings, warning))

    def _next_batch(self) -> list[Order]:
        """Empty when the selector is done or the time is up. Waits while other workers have the rest of the budget."""
        store, orders = self._store, list[Order]()
        explained, spent, since = False, -1, 0.0
        while not self._deadline.has_passed:
            orders = store.edit(lambda engine: batches.open_batch(store, engine, self._slot, self._ask, self._cutting))
            store.read(self._progress.update)
            done = not orders and store.read(store.is_done)
            if orders or done:
                break
            if (now_spent := store.read(lambda engine: engine.state.spent)) != spent:
                spent, since = now_spent, time.monotonic()
            reserved = store.read(store.reserved)
            if not explained and (reserved or time.monotonic() - since > STALLED_SECONDS):
                logger.warning("%s", _RESERVED if reserved else _STALLED)
                self._progress.remark("waiting for reserved losses" if reserved else "waiting for another run")
                explained = True
            time.sleep(POLL_SECONDS)
        if explained:
            self._progress.remark("")
        return orders

    def _batch_after_recovery(self) -> list[Order]:
        """A selection that is done goes on if a design that had failed, and might be the answer, works now."""
        return self._next_batch() if self._exclusion.try_again(is_last_chance=True) else []

    def _draw(self, orders: Sequence[Order]) -> None:
        """Make and tell a batch. Whatever ends it early, the draws before that are told."""
        settings, dispatcher = self._store.read(lambda engine: engine.settings), self._dispatcher
        dispatcher.follow(settings)
        outcomes = partial(self._exclusion.outcomes, orders) if settings.search else dispatcher.outcomes
        made: list[Outcome] = []
        try:
            draws = draws_of(orders, settings.alternatives, self._cutting, self._run_length)
            with closing(outcomes(draws)) as finished:
                while self._gather(finished, made):
                    due, made = made, []
                    self._tell(due)
        finally:
            if made:
                self._tell(made)

    def _gather(self, finished: Iterator[Outcome], made: list[Outcome]) -> bool:
        """Add outcomes to ``made`` until they are due to be told. False if the batch ends first."""
        gathered, since = 0, time.monotonic()
        with self._dispatcher.job.in_a_row() if self._dispatcher.workers is None else nullcontext():
            for outcome in finished:
                made.append(outcome)
                self._watch_for_silence(outcome)
                lengths = [size_of(each.losses) for each in outcome.deliveries]
                self._longest = max([self._longest or 1, *lengths])
                gathered += sum(lengths)
                if gathered >= GATHER_LOSSES or time.monotonic() - since >= GATHER_SECONDS:
                    return True
        return False

    def _run_length(self) -> int:
        return self._longest or MAX_CHUNK  # until one is seen, it may be long

    def _tell(self, made: Sequence[Outcome]) -> None:
        sightings, failed = self._watch.see(made), [each for each in made if each.failure is not None]

        def decide(engine: Engine) -> tuple[Change, None]:
            told = batches.record(engine, self._slot, made, self._dispatcher.job.common)
            noted = repeats.noted(engine, sightings)
            excluded = (
                Change(excluded=[(position_of(each.draw.cell), FAILED, each.failure) for each in failed])
                if failed
                else Change()
            )
            return told | noted | excluded | Change(notes=told["notes"] | noted["notes"]), None

        self._store.edit(decide)
        for draw, *_, failure in failed:
            message = f"the search sets aside {draw.label!r}, for which the sampler failed: {failure}"
            _warn(message, quietly=self._has_excluded)
            self._has_excluded = True
        for warning in self._mistakes.see(made):
            self._noticed.append(warning)
            _warn(warning)
        if advice := self._store.read(lambda engine: self._slow_start.advice(made, engine)):
            _warn(advice)
        self._store.read(self._progress.update)

    def _warn_if_endless(self) -> None:
        samples, settings = self._store.read(lambda engine: (engine.state.samples, engine.settings))
        if settings.budget is not None or settings.confidence is None or samples < self._next_check:
            return
        if self._deadline.is_set:
            return
        self._next_check = 1.25 * samples
        for warning in self._store.read(Engine.result).warnings:
            if warning.code == MAY_NEVER_END:
                logger.warning("%s", warning)
                self._progress.remark("may never end: set a budget or a tolerance")
                self._next_check = math.inf

    def _watch_for_silence(self, outcome: Outcome) -> None:
        draw, deliveries, *_ = outcome
        job = self._dispatcher.job  # a run may lack a named output, such as the waits of a class that never comes
        if any(len(each.losses) for each in deliveries) or (job.outputs and job.sampler.gives_runs):
            self._empty_calls[draw.cell] = 0
            return
        self._empty_calls[draw.cell] += len(deliveries)
        empty = self._empty_calls[draw.cell]
        if empty >= MAX_EMPTY or (
            empty >= MAX_EMPTY_AT_FIRST and not self._store.read(lambda engine: engine.state.counts[draw.label])
        ):
            raise SamplerError(
                f"the sampler returned nothing for {draw.label!r} {empty:,} times in a row. Make it return at least "
                "one loss, with 0 for a replication that lost nothing. Earlier losses are kept."
            )


def _warn(message: str, *, quietly: bool = False) -> None:
    """In the log; or, since that is silent until it is set up, as a warning of Python's."""
    handlers = (*logging.getLogger().handlers, *logging.getLogger("tirostream").handlers)
    if not quietly and all(isinstance(each, logging.NullHandler) for each in handlers):
        modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
        depth = next((depth for depth, name in enumerate(modules) if not name.startswith("tirostream.")), 0)
        warnings.warn(message, UserWarning, stacklevel=depth + 1)  # at the user's call of run
    else:
        logger.warning("%s", message)


def _cut_short(engine: Engine) -> Change:
    """The change that lets the selector answer in its warm-up. Added alternatives need not have begun."""
    counts = [] if engine.settings.search else list(engine.state.counts.items())  # a search needs only one design
    if untried := [label for label, count in counts[: len(counts) - engine.state.added] if not count]:
        raise NotReadyError(
            Message(
                "the time limit passed before there was a loss from ",
                names(untried),
                ". Earlier losses are kept; run again, or raise ",
                setting("time_limit"),
                ".",
            )
        )
    return Change(cut_short=True) if engine.state.warming_up else Change()
