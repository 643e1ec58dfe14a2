"""A sampler that resamples recorded losses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError
from tirostream.messages.text import name_some

from .base import Sampler, Sources, by_label
from .first_integers import first_integers
from .streams import Place


def replay(records: Mapping[Any, Any], *, common_random_numbers: bool = False) -> Sampler:
    """A sampler that draws from ``{label: recorded losses}``, with replacement.

    The answer is then about the record, not about the process behind it: no budget adds information.
    With ``common_random_numbers``, records of one length are drawn at the same rows.
    """
    sources = {label: validation.losses(label, each).copy() for label, each in by_label(records, "losses").items()}
    if empty := [label for label, losses in sources.items() if not len(losses)]:
        raise InvalidValueError(f"there are no recorded losses for {name_some(empty)}. Add some, or leave it out.")
    return _Replay(sources, validation.flag("common_random_numbers", common_random_numbers))


class _Replay(Sources):
    serves_stretches = True

    def call_at(self, alt: Label, n: int, place: Place) -> Floats:
        if not self.common_random_numbers:
            return self(alt, n, place.stream())
        record = self.source(alt)
        losses: Floats = record[first_integers(place, n, len(record))]
        return losses

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Floats:
        record = self.source(alt)
        losses: Floats = record[rng.integers(len(record), size=n)]
        return losses
