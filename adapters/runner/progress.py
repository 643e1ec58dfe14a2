"""The progress bar of a run."""

import math
import sys
import time
from contextlib import suppress
from typing import Any

from tirostream.engine import Engine
from tirostream.errors import MissingExtraError, NotReadyError
from tirostream.messages.text import percent, printable

from ..extras import require

LEADER_SECONDS = 0.5  # between looks at the result, which cost as much as planning a batch
# Short, so that a terminal of 80 columns has room for the leader. Without a budget there is only a count.
WITH_BUDGET = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt}{unit} [{elapsed}<{remaining}{postfix}]"


class Progress:
    """A bar on standard error, or nothing. With ``wanted=None``, a bar if there is a terminal and tqdm."""

    def __init__(self, wanted: bool | None, engine: Engine) -> None:
        tqdm: Any = None
        if wanted:
            tqdm = require("tqdm", "progress").tqdm
        elif wanted is None and sys.stderr is not None and sys.stderr.isatty():
            with suppress(MissingExtraError):
                tqdm = require("tqdm", "progress").tqdm
        settings = engine.settings
        self._bar = tqdm and tqdm(
            initial=engine.spent,
            total=settings.budget,
            unit=f" {settings.unit}",
            unit_scale=not settings.counts_runs,
            dynamic_ncols=True,
            bar_format=WITH_BUDGET if settings.budget else None,
        )
        self._leader = self._remark = ""
        self._looked = -math.inf

    def reach(self, engine: Engine) -> None:
        if self._bar is not None:
            budget = engine.settings.budget
            self._bar.total = budget and max(budget, engine.spent)  # whole runs may pass the budget
            self._bar.bar_format = WITH_BUDGET if budget else None
            self._bar.update(engine.spent - self._bar.n)

    def show_leader(self, engine: Engine, *, final: bool = False) -> None:
        if self._bar is None or not (final or time.monotonic() - self._looked >= LEADER_SECONDS):
            return
        with suppress(NotReadyError):
            result = engine.result()
            label = "none" if result.best is None else printable(result.best)
            # The label goes last, since tqdm cuts a line that is too long.
            confidence = "" if result.confidence is None else f"confidence {percent(result.confidence)}; "
            self._leader = f"{confidence}leader {label}"
            self._looked = time.monotonic()
            self._write()

    def remark(self, text: str) -> None:
        self._remark = text
        self._write()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _write(self) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str("; ".join(filter(None, (self._remark, self._leader))))
