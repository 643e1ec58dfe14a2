"""Setting aside the designs of a search for which the model fails, such as one with no staff.

A design is set aside only if it fails in the first batch that tries it, and the model is then seen to work for another.
So a model that fails everywhere, from the start or from some time on, raises its error and excludes nothing. So does
one that fails for a design that it has served: that may be the best, and the failure a fault of the model.
"""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from tirostream.engine import Engine
from tirostream.errors import SamplerError

from . import batches
from .dispatch import Dispatcher
from .draws import Draw, Outcome
from .orders import Order

MAX_UNEXPLAINED = 4  # designs that fail in a row, before the model is tried on another
TRIED_AT = (1, 0.5, 0.75, 0.25)  # how far through the list it is tried, while no design is known to work


class Exclusion:
    """For one batch. An outcome that comes out of ``outcomes`` with a failure is of a design to exclude."""

    def __init__(self, orders: Sequence[Order], dispatcher: Dispatcher, engine: Engine) -> None:
        self._dispatcher, self._labels = dispatcher, engine.settings.alternatives
        positions = {order.position for order in orders}
        self._dropped = positions & engine.excluded.keys()
        self._may_fail = self._dropped | {at for at in positions if not batches.track_of(engine.notes, at).delivered}
        self._working = next((at for at in engine.told if at not in engine.excluded), None)

    def outcomes(self, draws: Iterator[Draw]) -> Generator[Outcome, None, None]:
        held: list[Outcome] = []  # from the first failure that may be the model's own
        marked = (draw._replace(may_fail=draw.position in self._may_fail) for draw in draws)
        with closing(self._dispatcher.outcomes(marked)) as made:
            for outcome in made:
                position = outcome.draw.position
                if position in self._dropped:
                    held.append(Outcome(outcome.draw, []))
                elif outcome.failure is not None:
                    self._dropped.add(position)
                    held.append(outcome)
                else:
                    self._working = position
                    yield from (*held, outcome)
                    held = []
                if sum(each.failure is not None for each in held) >= MAX_UNEXPLAINED:
                    if not self._is_explained(held):
                        return
                    yield from held
                    held = []
        if self._is_explained(held):
            yield from held

    def _is_explained(self, held: Sequence[Outcome]) -> bool:
        """Whether the model works for another design. If not its error is raised, unless the time is up."""
        if (failed := next((each.draw for each in held if each.failure is not None), None)) is None:
            return True
        candidates = [self._working] if self._working is not None and self._working not in self._dropped else []
        candidates = candidates or [round(share * (len(self._labels) - 1)) for share in TRIED_AT]
        # The design that failed comes last, to raise its own error with the traceback.
        *others, _ = positions = [*(at for at in dict.fromkeys(candidates) if at not in self._dropped), failed.position]
        for position in positions:
            trial = failed._replace(
                label=self._labels[position], position=position, size=1, may_fail=position in others
            )
            made = list(self._dispatcher.outcomes(iter([trial])))
            if not made:
                return False
            if made[0].failure is None and position in others:
                self._working = position
                return True
        raise SamplerError(
            f"the sampler failed for {failed.label!r} and for other designs: "
            f"{next(each.failure for each in held if each.failure)}\nEarlier losses are kept; run again to go on."
        )
