"""What a run says while it works: how far it has come, its answer so far, and the time that is likely left."""

import logging
import math
import time
from contextlib import suppress

from tirostream import Result
from tirostream.engine import Engine
from tirostream.errors import NotReadyError
from tirostream.messages.text import percent, printable

from ..reporting.forecast import more_needed
from .deadline import Deadline
from .displays import Status, display_for

logger = logging.getLogger(__name__)

ANSWER_SECONDS = 0.5  # between looks at the result, which cost as much as planning a batch
# The time between lines in the log is that which has passed, within these bounds: after 10 s, 20 s, 40 s and so on.
FIRST_LOG_SECONDS = 10.0
MAX_LOG_SECONDS = 600.0


class Progress:
    """Keeps a display up to date, if there is one, and logs a line now and then."""

    def __init__(self, wanted: bool | None, deadline: Deadline, engine: Engine) -> None:
        self._display = display_for(wanted, engine.state.spent, engine.settings)
        self._status = Status(engine.state.spent, engine.settings.budget, engine.settings.unit)
        self._deadline, self._started, self._spent_before = deadline, time.monotonic(), engine.state.spent
        self._next_answer, self._next_log = -math.inf, self._started + FIRST_LOG_SECONDS
        self._likely_end: int | None = None  # what will have been spent when the stopping rule is met

    def update(self, engine: Engine, *, final: bool = False) -> None:
        now = time.monotonic()
        logs = logger.isEnabledFor(logging.INFO) and now >= self._next_log
        if self._display is None and not logs:
            return
        if final or logs or now >= self._next_answer:
            self._look_at_result(engine)
        time_left = "" if final else self._time_left(engine, now - self._started)
        self._show(self._status._replace(spent=engine.state.spent, budget=engine.settings.budget, time_left=time_left))
        if logs:
            logger.info("%s", str(self._status))
            self._next_log = now + min(now - self._started, MAX_LOG_SECONDS)

    def remark(self, text: str) -> None:
        self._show(self._status._replace(remark=text))

    def close(self) -> None:
        if self._display is not None:
            self._display.close()

    def _show(self, status: Status) -> None:
        self._status = status
        if self._display is not None:
            self._display.show(status)

    def _look_at_result(self, engine: Engine) -> None:
        started = time.monotonic()
        with suppress(NotReadyError):
            result, settings = engine.result(), engine.settings
            more = None if settings.confidence is None else more_needed(result, settings)
            self._likely_end = None if more is None else engine.state.spent + more
            self._status = self._status._replace(answer=_answer(result))
        # With very many alternatives a look is slow, and should still take under a twentieth of the time.
        self._next_answer = started + max(ANSWER_SECONDS, 20 * (time.monotonic() - started))

    def _time_left(self, engine: Engine, elapsed: float) -> str:
        """At the pace so far. The budget and the time limit only bound it, if the stopping rule may be met first."""
        if not (drawn := engine.state.spent - self._spent_before):
            return ""

        def seconds_until(end: int | None) -> float:
            return math.inf if end is None else max(end - engine.state.spent, 0) * elapsed / drawn

        most = min(seconds_until(engine.settings.budget), self._deadline.seconds_left)
        if 0 < (likely := seconds_until(self._likely_end)) < most:
            return f"about {duration(likely)} left"
        if most == math.inf:
            return ""
        return f"{'about' if engine.settings.confidence is None else 'at most about'} {duration(most)} left"


def _answer(result: Result) -> str:
    """The label goes last, since a bar cuts a line that is too long."""
    confidence = "" if result.confidence is None else f"confidence {percent(result.confidence)}; "
    return f"{confidence}leader {'none' if result.best is None else printable(result.best)}"


def duration(seconds: float) -> str:
    """A time in the largest unit of which it has at least two.

    >>> duration(0.25), duration(100), duration(500), duration(10**6)
    ('0.25 s', '100 s', '8 min', '12 days')
    """
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60), ("s", 1)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.2g} s"
