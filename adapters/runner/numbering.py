"""Replication numbers under common random numbers: one number means the same inputs in every alternative.

A call's number is its place, so the alternatives fill the same numbers from the bottom up. Wherever that could
break the meaning, the losses are told without a number, or all alternatives move on together to unused places.

The note ``numbering`` belongs to this module.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tirostream import validation
from tirostream.engine import Engine
from tirostream.state.cells import strata_of
from tirostream.state.steps import Tell, as_tell

from .calls import Delivery
from .draws import Outcome, redraw_after
from .values import Values, arrays_of, joined, names_of, unkept_of

# Calls that give nothing leave gaps, and each gap costs the selector a copy of all the others.
MAX_GAPS = 20_000


class Numbering(NamedTuple):
    seed: str
    floor: int = 0  # the places below it had another seed or seeding, or their numbers were the user's own
    stride: int | None = None  # numbers for each place: as many as the first call gave independent losses
    seeding: int = 0  # see ``BuiltInSampler.seeding``

    @classmethod
    def stored(cls, notes: Mapping[str, Any]) -> "Numbering | None":
        return cls(*notes["numbering"]) if "numbering" in notes else None

    def as_notes(self, engine: Engine) -> dict[str, Any]:
        return {} if self == self.stored(engine.notes) else {"numbering": self}


def for_batch(engine: Engine, seed: int, seeding: int, places: Mapping[int, int]) -> Numbering:
    """The numbering of the next batch, given the first unused place of each alternative that has had a draw."""
    numbering = Numbering.stored(engine.notes) or Numbering(str(seed), seeding=seeding)
    ends = {at: -(-engine.state.numbers(at).end // (numbering.stride or 1)) for at in engine.state.told}
    used = {at: max(places.get(each, 0) for each in strata_of(at)) for at in ends}
    told_by_hand = any(end > max(used[at], numbering.floor) for at, end in ends.items())
    if told_by_hand or numbering.seed != str(seed) or numbering.seeding != seeding:
        floor = max([numbering.floor, *places.values(), *ends.values()])
        return numbering._replace(seed=str(seed), seeding=seeding, floor=floor)
    return numbering


class _Piece(NamedTuple):
    """Losses that can go in one tell."""

    losses: Values
    correlated: bool
    first: int | None

    @property
    def numbers(self) -> int:
        return 1 if self.correlated else len(self.losses)


def tells_of(engine: Engine, made: Sequence[Outcome], numbered: bool) -> tuple[list[Tell], dict[str, Any]]:
    """The tells for these outcomes, and the notes to store with them."""
    numbering = Numbering.stored(engine.notes) if numbered else None
    if numbering is not None and numbering.stride is None:
        given = (each for outcome in made for each in outcome.deliveries if each.correlated or len(each.losses))
        if (first := next(given, None)) is not None:
            numbering = numbering._replace(stride=1 if first.correlated else len(first.losses) // first.calls)
    tells: list[Tell] = []
    for draw, deliveries, *_ in made:
        stride = numbering.stride if numbering is not None and draw.one_by_one else None
        if stride is None:
            pieces = [_Piece(each.losses, each.correlated, None) for each in deliveries]
        else:
            pieces = list(_if_free(engine, draw.cell, _numbered(draw.start, deliveries, stride)))
        tells += [
            as_tell(draw.cell, arrays_of(each.losses), each.correlated, None, each.first, unkept_of(each.losses))
            for each in _joined(pieces)
        ]
    return tells, {} if numbering is None else numbering.as_notes(engine)


def _numbered(place: int, deliveries: Sequence[Delivery], stride: int) -> Iterator[_Piece]:
    for each in deliveries:
        losses, first = each.losses, place * stride
        if redraw_after(each.failures):  # it had other inputs than the other alternatives have at this place
            yield _Piece(losses, each.correlated, None)
        elif each.correlated or (stride == 1 and len(losses) == each.calls):
            yield _Piece(losses, each.correlated, first)
        elif each.calls > 1:
            yield from (_Piece(losses[call : call + 1], False, first + call * stride) for call in range(each.calls))
        else:
            yield _Piece(losses[:stride], False, first)
            yield _Piece(losses[stride:], False, None)
        place += each.calls


def _if_free(engine: Engine, cell: int, pieces: Iterator[_Piece]) -> Iterator[_Piece]:
    """Without the numbers that the selector would refuse, such as those told by hand while these were drawn."""
    taken = engine.state.numbers(cell)
    limit = validation.MAX_COUNT if len(taken.bounds()) < 2 * MAX_GAPS else -math.inf
    for piece in pieces:
        first = piece.first
        is_free = (
            first is not None and first + piece.numbers < limit and taken.first_among(first, piece.numbers) is None
        )
        yield piece if is_free else piece._replace(first=None)


def _joined(pieces: Sequence[_Piece]) -> Iterator[_Piece]:
    """Each run, and then the independent losses in as few pieces as their numbers allow."""
    yield from (piece for piece in pieces if piece.correlated)
    stretches: list[list[_Piece]] = []
    follows: int | None = -1  # the first number of a piece that would go on from the last
    for piece in pieces:
        if not piece.correlated and len(piece.losses):
            if piece.first != follows or names_of(piece.losses) != names_of(stretches[-1][0].losses):
                stretches.append([])
            stretches[-1].append(piece)
            follows = None if piece.first is None else piece.first + piece.numbers
    for stretch in stretches:
        yield stretch[0]._replace(losses=joined([piece.losses for piece in stretch]))
