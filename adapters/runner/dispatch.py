"""Keeping the workers' job in step with the selector, which may gain designs or be revised while a run lasts."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

from tirostream.space.met import SpaceDesigns
from tirostream.state.cells import slot_of
from tirostream.state.settings import Settings

from ..samplers.base import BuiltInSampler
from .calls import call_once
from .deadline import Deadline
from .draws import Draw, Job, Outcome
from .execution import outcomes
from .workers import Workers

LONGEST_TIMEOUT = 1e6  # seconds; the system counts a wait in 31 bits of milliseconds


class Options(NamedTuple):
    """The arguments of ``run`` that say how a draw is made."""

    common: bool  # whether the alternatives share their streams
    seed: int
    retries: int
    timeout: float | None


class Dispatcher:
    """Has draws made, here or on workers. Call ``follow`` first, and again before each batch."""

    def __init__(self, sampler: BuiltInSampler, options: Options, workers: Workers | None, deadline: Deadline) -> None:
        self._sampler, self._options, self._deadline = sampler, options, deadline
        self.workers = workers
        self.job = Job(sampler, (), options.common, options.seed, options.retries, None)
        self._settings: Settings | None = None

    def follow(self, settings: Settings) -> None:
        """Send the job, unless the workers have it and only need the new designs that go with the draws."""
        before, self._settings = self._settings, settings
        self._sampler.check_scenarios(settings)
        if before is not None:
            added = settings.alternatives[len(before.alternatives) :]
            self._sampler.check_added(added, settings)
            are_sent = isinstance(settings.designs, SpaceDesigns) or all(
                self._sampler.design_to_send(label, settings) is not None for label in added
            )
            if are_sent and settings.outputs == before.outputs:
                return
        self._end_children()
        sampler, supervisor = self._sampler.for_run(settings), None
        if (timeout := self._options.timeout) is not None:
            from .supervision import Supervisor  # multiprocessing is slow to import

            supervisor = Supervisor(partial(call_once, sampler, settings.outputs), min(timeout, LONGEST_TIMEOUT))
        self.job = self.job._replace(sampler=sampler, outputs=settings.outputs, supervisor=supervisor)
        if self.workers is not None:
            self.workers.send(self.job)

    def outcomes(self, draws: Iterator[Draw]) -> Generator[Outcome, None, None]:
        return outcomes(self.job, map(self._with_design, draws), self.workers, self._deadline)

    def close(self) -> None:
        self._end_children()
        if self.workers is not None:
            self.workers.close()

    def _with_design(self, draw: Draw) -> Draw:
        assert self._settings is not None
        design, scenario = (
            self._sampler.design_to_send(draw.label, self._settings),
            self._settings.futures.slots[slot_of(draw.cell)],
        )
        return draw._replace(design=design, scenario=scenario)

    def _end_children(self) -> None:
        if self.job.supervisor is not None:
            self.job.supervisor.close()
