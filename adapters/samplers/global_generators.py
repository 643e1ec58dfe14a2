"""The generators of ``random`` and ``numpy.random``, lent to one thread at a time and given back as they were."""

# ruff: noqa: NPY002 (the legacy generator is the subject)

import os
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

# A model may seed generators of its own with the seed, and those must not repeat the global ones. So each global one
# gets a second 32-bit word after the seed. Both are Mersenne Twisters that take such keys alike, so the words differ.
# They are above every seed, since the key (s, s - 1) gives the same stream as s alone.
PYTHON_WORD = 2**31
NUMPY_WORD = 2**31 + 1


class _GlobalGenerators:
    def __init__(self) -> None:
        self._reset()
        if hasattr(os, "register_at_fork"):  # the thread that held the lock does not live on in a child
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock = threading.RLock()
        self._is_spare = False  # their states are saved, and no model is using them

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        """To save and restore them costs several times as much as to seed them, so calls in a row can share that."""
        with self._lock:
            if self._is_spare:
                yield
                return
            pythons, numpys = random.getstate(), np.random.get_state(legacy=False)
            try:
                self._is_spare = True
                yield
            finally:
                self._is_spare = False
                random.setstate(pythons)
                np.random.set_state(numpys)

    def call(self, model: Callable[[], Any], seed: int) -> Any:
        with self._lock:
            if not self._is_spare:
                with self.borrowed():
                    return self.call(model, seed)
            try:
                self._is_spare = False  # the model may hold a selection of its own
                random.seed(PYTHON_WORD * 2**32 + seed)
                np.random.seed([seed, NUMPY_WORD])
                return model()
            finally:
                self._is_spare = True


GLOBAL_GENERATORS = _GlobalGenerators()
