"""What the commands write: messages for people on standard error, and JSON on standard output."""

import json
import logging
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tirostream.messages import Audience, Message, message_of, spell
from tirostream.messages.text import printable
from tirostream.result import Result


def in_flags(error: BaseException) -> str:
    """What an error says, to someone who types flags."""
    return spell(message_of(error), "flags")


def worded_for(audience: Audience, result: Result) -> Result:
    return replace(result, warnings=tuple(warning.for_audience(audience) for warning in result.warnings))


def say(message: str) -> None:
    """Write to standard error. Nothing in the message can steer the terminal."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


class _Aloud(logging.Handler):
    """The library's warnings, such as retries and waiting for others, and a run's progress."""

    def emit(self, record: logging.LogRecord) -> None:
        arguments = record.args if isinstance(record.args, tuple) else ()
        spelled = tuple(spell(each, "flags") if isinstance(each, Message) else each for each in arguments)
        text = str(record.msg) % spelled if spelled else record.getMessage()
        say(f"Warning: {text}" if record.levelno >= logging.WARNING else text)


def log_aloud() -> None:
    logging.getLogger("tirostream").addHandler(_Aloud())


def emit(data: Mapping[Any, Any]) -> None:
    """Write one line of strict JSON. It is ASCII, so it survives any locale."""
    print(json.dumps(data, allow_nan=False), flush=True)
