"""The random inputs of a replication: a NumPy stream, or one small seed. Stored studies rely on both."""

import hashlib
import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

SEED_BITS = 31  # fits the seed of any library or language
_MASK = 2**SEED_BITS - 1
_REDRAWS = 8  # an alternative's lanes of seeds: one for first attempts, the others for retries on new streams


class Place(NamedTuple):
    """A place in the sequence of one alternative's replications, or with ``position=None`` in that of all."""

    seed: int
    position: int | None
    number: int
    redraw: int = 0

    @property
    def owner(self) -> int:
        return 0 if self.position is None else self.position + 1

    def stream(self) -> np.random.Generator:
        key = (self.owner, *divmod(self.number, 2**32), self.redraw)  # 32 bits each
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key)))

    def small_seed(self) -> int:
        """A seed from 1 to 2**31 - 1 that no other place has.

        Seeds drawn at random would repeat by about 50,000 replications. So the place is written in 31 bits, with
        its number from the low end and its lane from the high end, and those are shuffled one to one. The two
        ends meet at 2**28 replications with common random numbers; without them at 2**24 for up to 15
        alternatives, and at 2**14 for 10,000.
        """
        mirrored, keys = _lane(self.seed, self.owner * _REDRAWS + self.redraw)
        # 0 often means "no seed". It is never shuffled in, so its own image is free to stand for it.
        return _shuffled((self.number ^ mirrored) % _MASK + 1, keys) or _shuffled(0, keys)


class Blocks(NamedTuple):
    """A fixed cutting of the places into blocks, each of which has one stream. Both sizes are powers of 2.

    A block is at most a quarter as long as all before it, or the smallest, so little of the last one goes unused.
    """

    smallest: int
    largest: int

    def around(self, number: int) -> range:
        """The places of the block that holds this one."""
        size = min(max(2 ** number.bit_length() // 8, self.smallest), self.largest)
        start = number - number % size
        return range(start, start + size)


@lru_cache(maxsize=1024)
def _lane(seed: int, lane: int) -> tuple[int, tuple[int, ...]]:
    """The lane's bits from the high end, and the seed's keys."""
    digest = hashlib.blake2b(seed.to_bytes(16, "little"), digest_size=16).digest()
    return int(f"{lane & _MASK:0{SEED_BITS}b}"[::-1], 2), struct.unpack("<4I", digest)


def _shuffled(value: int, keys: tuple[int, ...]) -> int:
    """A keyed permutation of the 31-bit numbers: each step can be undone, since the factor is odd."""
    for key in keys:
        value = (value + key) * 0x4F1BBCDD & _MASK  # 2**31 / φ
        value ^= value >> 15
    return value
