"""Setting aside the designs of a search for which the model fails, such as one with no staff.

A design is set aside only if it fails in the first batch that tries it, and the model is then seen to work for another.
So a model that fails everywhere, from the start or from some time on, raises its error and excludes nothing. So does
one that fails for a design that it has served: that may be the best, and the failure a fault of the model.

A failure may pass, like that of a busy licence server. So a design that might be the answer is tried again: once when
that is first seen, and once more before the run ends. What such a trial gives is never told.
"""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.errors import SamplerError
from tirostream.state.cells import cell_of, position_of, strata_of
from tirostream.state.exclusions import FAILED
from tirostream.state.steps import Change

from ..stores import Store
from . import batches
from .dispatch import Dispatcher
from .draws import Draw, Outcome
from .orders import Order

MAX_UNEXPLAINED = 4  # designs that fail in a row, before the model is tried on another
MAX_TRIALS = 8  # of other designs, while none is known to work. The next run goes on with as many more
_TRIALS = "trials"  # the note that counts those of earlier runs


class Exclusion:
    """For one call of ``run``."""

    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self._store, self._dispatcher = store, dispatcher
        self._working: Label | None = None  # the design that the model last worked for
        self._tried_again: set[int] = set()

    def outcomes(self, orders: Sequence[Order], draws: Iterator[Draw]) -> Generator[Outcome, None, None]:
        """Of one batch. An outcome that comes out with a failure is of a design to exclude."""
        dropped, may_fail = self._store.read(lambda engine: _excluded_and_new(engine, orders))
        held: list[Outcome] = []  # from the first failure that may be the model's own
        marked = (draw._replace(may_fail=draw.cell in may_fail) for draw in draws)
        with closing(self._dispatcher.outcomes(marked)) as made:
            for outcome in made:
                position = position_of(outcome.draw.cell)
                if position in dropped:
                    held.append(Outcome(outcome.draw, []))
                elif outcome.failure is not None:
                    dropped.add(position)
                    held.append(outcome)
                else:
                    self._working = outcome.draw.label
                    yield from (*held, outcome)
                    held = []
                if sum(each.failure is not None for each in held) >= MAX_UNEXPLAINED:
                    if not self._is_explained(held, dropped):
                        return
                    yield from held
                    held = []
        if self._is_explained(held, dropped):
            yield from held

    def try_again(self, *, is_last_chance: bool) -> bool:
        """Include the failed designs that might be the answer, and that work now. Gives whether there were any."""
        skipped = set() if is_last_chance else self._tried_again
        trials = self._store.read(lambda engine: _trials_of_failed_rivals(engine, skipped))
        if not trials:
            return False
        self._tried_again.update(position_of(draw.cell) for draw in trials)
        worked = Counter(
            position_of(each.draw.cell)
            for each in self._dispatcher.outcomes(iter(trials))
            if each.failure is None and each.deliveries
        )
        recovered = [
            at for at, count in Counter(position_of(draw.cell) for draw in trials).items() if worked[at] == count
        ]
        if recovered:
            self._store.edit(lambda _: (Change(included=recovered), None))
        return bool(recovered)

    def _is_explained(self, held: Sequence[Outcome], dropped: set[int]) -> bool:
        """Whether the model works for another design. If not its error is raised, unless the time is up."""
        failures = [each for each in held if each.failure is not None]
        if not failures:
            return True
        failed = failures[0].draw
        for label in self._store.read(lambda engine: self._likely_to_work(engine, dropped)):
            made = list(self._dispatcher.outcomes(iter([failed._replace(label=label, size=1)])))
            if not made:
                return False
            if made[0].failure is None:
                self._working = label
                return True
        self._store.edit(_count_trials)
        # The design that failed comes last, to raise its own error with the traceback.
        if not list(self._dispatcher.outcomes(iter([failed._replace(size=1, may_fail=False)]))):
            return False
        raise SamplerError(
            f"the sampler failed for {failed.label!r} and for other designs: {failures[0].failure}\n"
            "Earlier losses are kept; run again to go on."
        )

    def _likely_to_work(self, engine: Engine, dropped: set[int]) -> list[Label]:
        """One that has worked or, with none, the user's starts and then some from all over."""
        state, settings = engine.state, engine.settings
        assert settings.search is not None
        unfit = {None, *map(state.label_of, dropped | state.excluded.keys())}
        known = [
            each for each in (self._working, *map(state.label_of, state.told)) if each is not None and each not in unfit
        ]
        labels = known[:1] or [
            *settings.search.start,
            *settings.designs.scattered(engine.notes.get(_TRIALS, 0), MAX_TRIALS),
        ]
        return [label for label in dict.fromkeys(labels) if label not in unfit]


def _excluded_and_new(engine: Engine, orders: Sequence[Order]) -> tuple[set[int], set[int]]:
    """Of a batch: the positions that are excluded already, and the cells whose failure would not end the run."""
    cells, excluded = {order.cell for order in orders}, set(engine.state.excluded)
    served = {cell for cell in cells if any(batches.track_of(engine.notes, each).delivered for each in strata_of(cell))}
    return excluded, {cell for cell in cells if cell not in served or position_of(cell) in excluded}


def _count_trials(engine: Engine) -> tuple[Change, None]:
    return Change(notes={_TRIALS: engine.notes.get(_TRIALS, 0) + MAX_TRIALS}), None


def _trials_of_failed_rivals(engine: Engine, skipped: set[int]) -> list[Draw]:
    failed = {at for at, why in engine.state.excluded.items() if why.reason == FAILED} - skipped
    rivals = failed.intersection(engine.unjudged_rivals()) if failed else set()
    cells = [cell_of(at, slot) for at in sorted(rivals) for slot in engine.settings.cases.slots]
    places = [batches.track_of(engine.notes, cell).place for cell in cells]
    return [
        Draw(engine.state.label_of(cell), cell, place, 1, one_by_one=True, losses=1, may_fail=True)
        for cell, place in zip(cells, places, strict=True)
    ]
