"""Saying early that a slow model which gives single losses faces a long warm-up."""

import math
from collections.abc import Sequence

from tirostream.engine import Engine
from tirostream.messages import Message, Phrase, setting

from .draws import Outcome
from .progress import duration

SLOW_SECONDS = 0.1  # for one loss
LONG_SECONDS = 60.0  # of the model's time, for the rest of the warm-up
# A first call may be slow for its imports or compilation, so it takes two draws to judge, or one as long as this.
SURE_SECONDS = 20.0


class SlowStart:
    def __init__(self) -> None:
        self._pace, self._draws, self._is_judged = math.inf, 0, False

    def advice(self, made: Sequence[Outcome], engine: Engine) -> Message | None:
        """What to tell the user, once at most."""
        settings = engine.settings
        if self._is_judged or settings.counts_runs or not engine.state.warming_up:
            return None
        for outcome in made:
            if any(each.correlated for each in outcome.deliveries):
                return None
            if losses := sum(len(each.losses) for each in outcome.deliveries):
                self._pace, self._draws = min(self._pace, outcome.seconds / losses), self._draws + 1
        self._is_judged = self._draws > 1 or SURE_SECONDS <= self._pace < math.inf
        seconds = self._pace * (settings.warmup_total - engine.state.spent)
        if not self._is_judged or self._pace < SLOW_SECONDS or seconds < LONG_SECONDS:
            return None
        return Message(
            f"the model takes {duration(self._pace)} for each loss, and the warm-up needs {settings.warmup:,} from "
            f"each alternative: {duration(seconds)} of the model's time before there is an answer. If a replication "
            "has many losses, such as the waits of a day, return them all and use ",
            setting("unit", "runs"),
            ". Otherwise lower ",
            setting("warmup"),
            ", or share the work with ",
            Phrase("executor=", "--workers"),
            ".",
        )
