"""The first integer of each of many streams, without making the streams.

To seed a NumPy generator takes far longer than to draw one number from it. This follows NumPy's own steps for a
whole array of places: ``SeedSequence``, the seeding and one step of ``PCG64``, and Lemire's bounded integer.
"""

import numpy as np

from tirostream.aliases import Ints

from .streams import Place

FEWEST = 16  # places, below which making the streams is quicker

_WORD = 2**32
_MIXING = 0x43B0D7E5, 0x931E8875  # the start and the factor of SeedSequence's hash on the way in
_GENERATING = 0x8B51F9DD, 0x58F38DED  # and on the way out
_HASHES_BEFORE = 24  # for the seed, and for the two words of the key that come before the place's low word
_MIX_LEFT, _MIX_RIGHT = 0xCA01F9DD, 0x4973F715
_PCG_FACTOR = 0x2360ED051FC65DA44385DF649FCCF645


def first_integers(first: Place, count: int, bound: int) -> Ints:
    """``place.stream().integers(bound)`` at ``count`` places in a row."""

    def slowly(offset: int) -> int:
        return int(first._replace(number=first.number + offset).stream().integers(bound))

    if count >= FEWEST and bound < _WORD and first.number % _WORD + count <= _WORD:
        scaled = _first_words(first, count) * np.uint64(bound)
        integers: Ints = (scaled >> 32).astype(np.int64)
        for offset in np.flatnonzero(scaled % _WORD < bound).tolist():  # where NumPy may reject the word
            integers[offset] = slowly(offset)
        if integers[0] == slowly(0):  # NumPy does not promise to keep its way of bounding an integer
            return integers
    return np.array([slowly(offset) for offset in range(count)], dtype=np.int64)


def _hashed(words: np.ndarray, constants: tuple[int, int], calls_before: int) -> np.ndarray:
    start, factor = constants
    constant = start * pow(factor, calls_before, _WORD) % _WORD
    return _folded((words ^ constant) * (constant * factor % _WORD))


def _folded(words: np.ndarray) -> np.ndarray:
    return np.asarray(words ^ words >> 16)


def _first_words(first: Place, count: int) -> np.ndarray:
    """The first 32 bits that each stream gives."""
    high, low = divmod(first.number, _WORD)
    pool = [np.full(count, word) for word in np.random.SeedSequence(first.seed, spawn_key=(first.owner, high)).pool]
    rest_of_key = np.arange(low, low + count).astype(np.uint32), np.full(count, first.redraw, np.uint32)
    for call in range(8):
        hashed = _hashed(rest_of_key[call // 4], _MIXING, _HASHES_BEFORE + call)
        pool[call % 4] = _folded(pool[call % 4] * _MIX_LEFT - hashed * _MIX_RIGHT)
    words = [_hashed(pool[call % 4], _GENERATING, call).astype(np.uint64) for call in range(8)]
    halves = [(words[at] | words[at + 1] << 32).astype(object) for at in range(0, 8, 2)]  # Python's ints hold 128 bits
    start, increment = halves[0] << 64 | halves[1], halves[2] << 65 | halves[3] << 1 | 1
    state = ((start + increment) * _PCG_FACTOR + increment) * _PCG_FACTOR + increment
    upper, lower = ((part & 2**64 - 1).astype(np.uint64) for part in (state >> 64, state))
    folded, turn = upper ^ lower, upper >> 58
    return np.asarray((folded >> turn | folded << (64 - turn) % 64) % _WORD)
