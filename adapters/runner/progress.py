"""The progress bar of a run."""

import sys
from contextlib import suppress
from typing import Any

from tirostream.errors import MissingExtraError

from ..extras import require


class Progress:
    """A bar on standard error, or nothing. With ``wanted=None``, a bar if there is a terminal and tqdm."""

    def __init__(self, wanted: bool | None, samples: int, budget: int | None) -> None:
        tqdm: Any = None
        if wanted:
            tqdm = require("tqdm", "progress").tqdm
        elif wanted is None and sys.stderr is not None and sys.stderr.isatty():
            with suppress(MissingExtraError):
                tqdm = require("tqdm", "progress").tqdm
        self._bar = tqdm and tqdm(initial=samples, total=budget, unit=" losses", unit_scale=True, dynamic_ncols=True)

    def reach(self, samples: int, budget: int | None) -> None:
        if self._bar is not None:
            self._bar.total = budget and max(budget, samples)  # whole runs may pass the budget
            self._bar.update(samples - self._bar.n)

    def remark(self, text: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
