"""Noticing what a model returns by mistake, and that would pass for a run."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tirostream.aliases import Floats
from tirostream.messages import CodedWarning, Phrase

from ..samplers.columns import LEAD_IN_RUNS, difference
from .calls import Delivery
from .draws import Outcome
from .repeats import digest_of, is_distinctive
from .values import arrays_of

# Two like figures do not overlap in 10 replications with a chance of 2 / C(20, 10), or 1e-5.
FEWEST_ROWS = 10
MAX_ROWS = 100
RUNS_EXAMINED = 200  # a list that is never cleared shows within the first few of each worker
RUNS_REMEMBERED = 32

_START_AGAIN = ", and start again with a new ", Phrase("selector", "study"), "."


class _Run(NamedTuple):
    stream: tuple[int | None, int]
    length: int
    last: float
    digest: str


class Mistakes:
    """Each is found once in a call of ``run``."""

    def __init__(self, common: bool) -> None:
        self._common = common
        self._rows: dict[tuple[int | None, int], Floats] = {}  # by stream, since a shared one is no new evidence
        self._runs: dict[Any, deque[_Run]] = {}  # by output
        self._examined = 0
        self._found: set[str] = set()

    def see(self, made: Sequence[Outcome]) -> Iterator[CodedWarning]:
        for outcome in made:
            draw, number = outcome.draw, outcome.draw.start
            for delivery in outcome.deliveries:
                stream = None if self._common else draw.cell, number
                number += delivery.calls
                for warning in (self._unlike_figures(stream, delivery), self._never_cleared(stream, delivery)):
                    if warning is not None and warning.code not in self._found:
                        self._found.add(warning.code)
                        yield warning

    def _unlike_figures(self, stream: tuple[int | None, int], delivery: Delivery) -> CodedWarning | None:
        names = delivery.figures
        if not names or stream in self._rows or len(self._rows) >= MAX_ROWS:
            return None
        self._rows[stream] = arrays_of(delivery.losses)[None]
        if len(self._rows) < FEWEST_ROWS or any(len(row) != len(names) for row in self._rows.values()):
            return None
        rows = np.array(list(self._rows.values()))
        if rows.min(axis=0).max() <= rows.max(axis=0).min() and not difference(rows, LEAD_IN_RUNS):
            return None
        example = ", ".join(f"{name!r}: {value:.4g}" for name, value in zip(names, rows[0], strict=True))
        return CodedWarning(
            "unlike-figures",
            f"The model returns {len(names)} figures that look unlike, and they are all ranked as losses of one kind. "
            f"Return a dict, as in {{{example}}}, name one with output= or in a Target",
            *_START_AGAIN,
        )

    def _never_cleared(self, stream: tuple[int | None, int], delivery: Delivery) -> CodedWarning | None:
        """On a shared stream, a run may rightly begin with another design's shorter one."""
        if not delivery.correlated or self._examined >= RUNS_EXAMINED:
            return None
        self._examined += 1
        for output, values in arrays_of(delivery.losses).items():
            earlier = self._runs.setdefault(output, deque(maxlen=RUNS_REMEMBERED))
            for run in earlier:
                if run.stream != stream and run.length < len(values) and values[run.length - 1] == run.last:
                    start = values[: run.length]
                    if digest_of(start) == run.digest and is_distinctive(start):
                        return CodedWarning(
                            "never-cleared",
                            f"Each run{'' if output is None else f' of {output!r}'} begins with all of an earlier one, "
                            "so the model keeps a list that it never clears, such as a global or a class attribute. "
                            "Make a new list in each call",
                            *_START_AGAIN,
                        )
            if len(values):
                earlier.append(_Run(stream, len(values), values[-1], digest_of(values)))
        return None
