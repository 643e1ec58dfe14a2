"""The command line. Data go to standard output, messages to standard error."""

import io
import os
import signal
import sys
from typing import NoReturn

from tirostream.errors import (
    InvalidValueError,
    MissingExtraError,
    NotReadyError,
    SamplerError,
    StorageError,
    TirostreamError,
)

from ..extras import require
from .output import in_flags, say

__all__ = ["main"]

# The first that fits counts: a damaged study is a storage error before it is a bad value.
EXIT_CODES: dict[type[Exception], int] = {
    StorageError: 1,
    InvalidValueError: 2,
    SamplerError: 3,
    NotReadyError: 4,
    MissingExtraError: 5,
}
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main() -> NoReturn:
    """Run the command in ``sys.argv`` and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a label must not fail to print in a narrow locale
            stream.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP"):  # unwind as for Ctrl-C, so that simulators are stopped too
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    sys.exit(_run(sys.argv[1:]))


def _run(arguments: list[str]) -> int:
    try:
        _dispatch(arguments)
        sys.stdout.flush()
    except TirostreamError as error:
        say(f"Error: {in_flags(error)}")
        return next((code for kind, code in EXIT_CODES.items() if isinstance(error, kind)), 1)
    except KeyboardInterrupt:
        say("Interrupted. A study keeps all that it was told.")
        return INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if isinstance(error, BrokenPipeError):
            return BROKEN_PIPE
        say(f"Error: {error}")
        return EXIT_CODES[StorageError]
    return 0


def _dispatch(arguments: list[str]) -> None:
    click = require("click", "cli")
    from .program import program

    try:
        with program.make_context("tirostream", arguments) as context:
            program.invoke(context)
    except click.exceptions.Exit as done:  # --help and --version
        sys.stdout.flush()
        sys.exit(done.exit_code)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
