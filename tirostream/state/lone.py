"""The hot path of a tell: one float, or one for each output, that no tally counts."""

import math
from typing import Any

import numpy as np

from .. import validation
from ..errors import InvalidValueError
from .contents import State
from .series import Record

_NUMBER_TYPES = (int, np.int64)  # of a replication


class LoneLosses:
    """For one state's series and settings."""

    def __init__(self, state: State) -> None:
        # Each series' output, its sign, and the loss from which its tally counts.
        self._series = [
            (each.output, -1.0 if each.negated else 1.0, each.minimised.tallied_above if each.minimised else math.inf)
            for each in state.series
        ]
        self._outputs = state.outputs
        takes_lone = not state.settings.counts_runs
        self._takes_float = takes_lone and [each.output for each in state.series] == [None]
        self._takes_dict = takes_lone and None not in self._outputs

    def extended(self, tails: Record, losses: Any, replication: Any) -> Record | None:
        """The record with one more float of each output, or ``None`` if the tell is not so plain."""
        if replication is not None:
            if type(replication) not in _NUMBER_TYPES or not 0 <= replication < validation.MAX_COUNT:
                return None
            replication = int(replication)
        try:
            if self._takes_float and isinstance(losses, float):
                _, sign, below = self._series[0]
                if -math.inf < (loss := sign * losses) < below:
                    tail = tails[0]
                    return (tail.plus_one(loss) if replication is None else tail.plus_numbered(loss, replication),)
            elif self._takes_dict and type(losses) is dict and losses.keys() == self._outputs:
                record = []
                for tail, (output, sign, below) in zip(tails, self._series, strict=True):
                    if not (isinstance(value := losses[output], float) and -math.inf < (loss := sign * value) < below):
                        return None
                    record.append(tail.plus_one(loss) if replication is None else tail.plus_numbered(loss, replication))
                return tuple(record)
        except InvalidValueError:  # a repeated replication, which the general path words
            pass
        return None
