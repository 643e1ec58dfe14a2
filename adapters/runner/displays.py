"""Where a run shows its progress: a bar on a terminal, or a line under a notebook's cell."""

import sys
import time
from contextlib import suppress
from typing import Any, NamedTuple

from tirostream.errors import MissingExtraError
from tirostream.state.settings import Settings

from ..extras import require

# Short, so that a terminal of 80 columns has room for the leader. Without a budget there is only a count.
WITH_BUDGET = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt}{unit} [{elapsed}<{remaining}{postfix}]"
QUIET_SECONDS = 1.0  # before a notebook shows a line unasked, so that a loop of quick selections shows none
REDRAW_SECONDS = 0.25


class Status(NamedTuple):
    """How far a run has come. A part that is not known is empty."""

    spent: int
    budget: int | None
    unit: str
    remark: str = ""
    answer: str = ""
    time_left: str = ""

    def __str__(self) -> str:
        count = f"{self.spent:,}{f' of {self.budget:,}' if self.budget else ''} {self.unit}"
        return "; ".join(filter(None, (count, self.remark, self.answer, self.time_left)))


class Bar:
    def __init__(self, spent: int, settings: Settings) -> None:
        self._bar = require("tqdm", "progress").tqdm(
            initial=spent,
            total=settings.budget,
            unit=f" {settings.unit}",
            unit_scale=not settings.counts_runs,
            dynamic_ncols=True,
            bar_format=WITH_BUDGET if settings.budget else None,
        )

    def show(self, status: Status) -> None:
        bar = self._bar
        if bar.disable:  # by TQDM_DISABLE, and it then lacks most of its attributes
            return
        postfix = "; ".join(filter(None, (status.remark, status.answer)))
        bar.total = status.budget and max(status.budget, status.spent)  # whole runs may pass the budget
        bar.bar_format = WITH_BUDGET if status.budget else None
        bar.update(status.spent - bar.n)
        if postfix != (bar.postfix or ""):
            bar.set_postfix_str(postfix)

    def close(self) -> None:
        self._bar.close()


class NotebookLine:
    """Plain text that is rewritten in place. It needs no widget, and stays readable in the saved notebook."""

    def __init__(self, quiet_seconds: float) -> None:
        self._due = time.monotonic() + quiet_seconds
        self._status: Status | None = None
        self._is_shown = False
        self._handle: Any = None

    def show(self, status: Status) -> None:
        is_new_remark = self._status is not None and status.remark != self._status.remark
        self._status = status
        if is_new_remark or time.monotonic() >= self._due:
            self._write()

    def close(self) -> None:
        if self._is_shown:
            self._write()

    def _write(self) -> None:
        self._replace(str(self._status))
        self._is_shown = True
        self._due = time.monotonic() + REDRAW_SECONDS

    def _replace(self, text: str) -> None:
        content = {"text/plain": text}
        if self._handle is None:
            self._handle = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)


class ConsoleLine(NotebookLine):
    """The same line for qtconsole and Spyder, which ignore the update of a display but obey a carriage return."""

    _width = 0

    def close(self) -> None:
        super().close()
        if self._is_shown:
            print(file=sys.stderr, flush=True)

    def _replace(self, text: str) -> None:
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)


def display_for(wanted: bool | None, spent: int, settings: Settings) -> Bar | NotebookLine | None:
    """With ``wanted=None``, a display only in a notebook, or on a terminal if tqdm is installed."""
    if wanted is False:
        return None
    if _in_notebook():
        line = ConsoleLine if _may_be_console() else NotebookLine
        return line(0 if wanted else QUIET_SECONDS)
    if wanted:
        return Bar(spent, settings)
    with suppress(MissingExtraError):
        if sys.stderr is not None and sys.stderr.isatty():
            return Bar(spent, settings)
    return None


def _in_notebook() -> bool:
    """IPython's shell has a kernel under Jupyter and its like, and none on a terminal."""
    return "IPython.display" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _may_be_console() -> bool:
    """A kernel is not told what its front end is, so this goes by the request that it is executing.

    A console's has no metadata, such as the id of a cell, and allows input, which that of a notebook run as a batch
    does not. A notebook that is taken for a console obeys a carriage return too.
    """
    request = getattr(sys.modules["IPython"].get_ipython(), "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin")) and not request.get("metadata")
