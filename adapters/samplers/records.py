"""A sampler that resamples recorded losses."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from tirostream import validation
from tirostream.aliases import Floats, Ints, Label
from tirostream.errors import InvalidValueError
from tirostream.messages.text import name_some
from tirostream.validation import Unusable

from .base import ByScenario, Sampler, Sources, by_label
from .first_integers import first_integers
from .outputs import is_sequence
from .streams import Place

Record: TypeAlias = Floats | dict[str, Floats | Unusable]


def replay(records: Mapping[Any, Any], *, common_random_numbers: bool = False) -> Sampler:
    """A sampler that draws from ``{label: recorded losses}``, with replacement.

    The answer is then about the record, not about the process behind it: no budget adds information.
    With ``common_random_numbers``, records of one length are drawn at the same rows. A record of named outputs, such
    as a DataFrame, is drawn by whole rows. Where there are scenarios, the keys are ``(label, scenario)``.
    """
    read = {key: _record(key, each) for key, each in by_label(records, "losses").items()}
    if empty := [key for key, record in read.items() if not _length(record)]:
        raise InvalidValueError(f"there are no recorded losses for {name_some(empty)}. Add some, or leave it out.")
    sources: dict[Any, Any] = {}
    for key, record in read.items():
        if isinstance(key, tuple) and len(key) == 2:
            sources.setdefault(key[0], ByScenario())[key[1]] = record
        else:
            sources[key] = record
    return _Replay(sources, validation.flag("common_random_numbers", common_random_numbers))


def _record(label: Label, given: Any) -> Record:
    """A Series with a name for each loss is a record of unnamed losses."""
    if not (named := validation.outputs(given)) or not any(map(is_sequence, named.values())):
        return validation.losses(label, given).copy()
    usable = validation.named_losses(label, named, (), is_run=True).arrays
    columns = [name for name in usable if is_sequence(named[name])] or list(named)
    arrays, unkept = validation.named_losses(label, named, columns, is_run=False)  # they must be of one length
    copies = {name: each.copy() for name, each in arrays.items()}
    return {**copies, **{name: Unusable(cause) for name, cause in unkept.items()}}


def _length(record: Record) -> int:
    columns = record.values() if isinstance(record, dict) else [record]
    return next(len(each) for each in columns if not isinstance(each, Unusable))


def _at(record: Record, rows: Ints) -> Record:
    if not isinstance(record, dict):
        return record[rows]
    return {name: each if isinstance(each, Unusable) else each[rows] for name, each in record.items()}


class _Replay(Sources):
    serves_stretches = True

    def call_at(self, alt: Label, n: int, place: Place) -> Record:
        if not self.common_random_numbers:
            return self(alt, n, place.stream())
        record = self.source(alt)
        return _at(record, first_integers(place, n, _length(record)))

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Record:
        record = self.source(alt)
        return _at(record, rng.integers(_length(record), size=n))
