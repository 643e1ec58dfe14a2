"""A sampler that starts a program and reads the losses that it prints."""

import math
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from tirostream import checks
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.text import printable

from . import Correlated, Sampler
from .base import MAX_CHUNK, BuiltInSampler

TIMEOUT_SECONDS = 3600.0
MAX_OUTPUT_BYTES = 256 * 2**20
SHOWN_BYTES = 4000
SEED_BOUND = 2**31  # fits the seed of any language, R's and Java's included

_PLACEHOLDER = re.compile(r"\{(alt|n|seed)\}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_COMMA_IN_NUMBER = re.compile(r"[-+]?([\d.]+,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")


def from_command(
    argv: Sequence[str | os.PathLike[str]],
    *,
    timeout: float | None = TIMEOUT_SECONDS,
    correlated: bool = False,
    common_random_numbers: bool = False,
) -> Sampler:
    """A sampler that starts a program, with no shell, and reads losses from its standard output.

    Args:
        argv: The program and its arguments. In each, ``{alt}`` becomes the label, ``{n}`` the number of losses
            wanted, and ``{seed}`` a seed below 2**31.
        timeout: The seconds after which one start counts as failed, and is killed with all that it started.
        correlated: Each start prints one whole run of a process, not independent draws.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same seed.

    >>> sampler = from_command([sys.executable, "-c", "print(*range({n}))"])
    >>> sampler("a", 3, np.random.default_rng(0))
    array([0., 1., 2.])
    """
    given: Any = argv
    if isinstance(given, str | bytes) or not isinstance(given, Sequence) or not given:
        raise InvalidValueError(
            f"argv must be a list such as ['./sim', '--design', '{{alt}}', '-n', '{{n}}'], got {checks.show(argv)}. "
            "No shell splits it; shlex.split can."
        )
    for argument in given:
        if not isinstance(argument, str | os.PathLike):
            raise InvalidValueError(f"each item of argv must be a str or a path, got {checks.show(argument)}.")
    if timeout is not None and (timeout := checks.real("timeout", timeout)) <= 0:
        raise InvalidValueError(f"timeout must be a number of seconds above 0, got {timeout:g}.")
    return Command(
        tuple(map(os.fsdecode, argv)),
        timeout or math.inf,
        checks.flag("correlated", correlated),
        checks.flag("common_random_numbers", common_random_numbers),
    )


@dataclass(frozen=True)
class Command(BuiltInSampler):
    """What ``from_command`` returns."""

    argv: tuple[str, ...]
    timeout: float
    correlated: bool
    common_random_numbers: bool
    halt: threading.Event | None = None  # ends the calls on other threads, which Ctrl-C does not reach

    def mentions(self, placeholder: str) -> bool:
        return any(placeholder in argument for argument in self.argv)

    def is_one_by_one(self) -> bool:
        """A program that takes no count is started once for each replication."""
        return self.correlated or not self.mentions("{n}")

    def usual_chunk(self, budget: int | None) -> int:
        """About 500 starts in all. It does not follow the number of workers, since the result would too."""
        return 100 if budget is None else min(max(budget // 500, 25), MAX_CHUNK)

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Floats | Correlated:
        values = {"alt": alt, "n": n, "seed": rng.integers(1, SEED_BOUND)}
        # One pass, so that a label such as "{n}" is not filled in again.
        argv = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), argument) for argument in self.argv]
        # Files, unlike pipes, never block the program, and are not held open by something that it started.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                self._execute(argv, output, errors)
                output.seek(0)
                losses = _losses(output.read(MAX_OUTPUT_BYTES).decode("utf-8-sig", "replace"))
            except _FailedError as failure:
                line = printable(shlex.join(argv))
                command = line if len(line) < 500 else line[:500] + " ..."
                raise SamplerError(f"the command {failure}\n  {command}{_last_words(errors)}") from None
        return Correlated(losses) if self.correlated else losses

    def _execute(self, argv: list[str], output: IO[bytes], errors: IO[bytes]) -> None:
        started = time.monotonic()
        try:
            process = subprocess.Popen(
                argv, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
            )
        except (OSError, ValueError) as error:
            raise _FailedError(
                f"could not be started: {getattr(error, 'strerror', None) or error}. Check that the program exists "
                "and is executable, and that each argument is passed on its own."
            ) from None
        try:
            while True:
                status, elapsed = process.poll(), time.monotonic() - started
                if max(os.fstat(file.fileno()).st_size for file in (output, errors)) > MAX_OUTPUT_BYTES:
                    raise _FailedError(f"printed more than the limit of {MAX_OUTPUT_BYTES / 2**20:g} MiB.")
                if status is not None:
                    break
                if elapsed > self.timeout:
                    raise _FailedError(f"timed out after {self.timeout:g} s. If it needs longer, raise the timeout.")
                if self.halt is not None and self.halt.is_set():
                    raise _Halted
                time.sleep(min(0.0005 + elapsed / 50, 0.05))
        finally:
            _kill(process)
        if status:
            raise _FailedError(f"was killed by signal {-status}." if status < 0 else f"exited with status {status}.")


class _FailedError(Exception):
    """The end of a sentence that begins "the command"."""


class _Halted(BaseException):
    """Like Ctrl-C, it is not a failed draw to be tried again."""


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """End the program and whatever it started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    process.wait()


def _last_words(errors: IO[bytes]) -> str:
    start = errors.seek(max(errors.seek(0, os.SEEK_END) - SHOWN_BYTES, 0))
    lines = errors.read(SHOWN_BYTES).decode("utf-8", "replace").expandtabs().strip().splitlines()
    heading = "\nIts error output ended:" if start else "\nIts error output:"
    return heading + "".join(f"\n  {printable(line)}" for line in lines) if lines else ""


def _losses(text: str) -> Floats:
    """Numbers between spaces, line ends or commas, perhaps in the brackets of a JSON array."""
    text = text.strip()
    listed = text.startswith("[") and text.endswith("]")
    losses = []
    for number, line in enumerate((text[1:-1] if listed else text).splitlines(), 1):
        for word in line.split():
            if not listed and "," in word and _COMMA_IN_NUMBER.fullmatch(word):
                raise _FailedError(
                    f"printed {checks.show(word)} on line {number}, which could be one number or several. Print one "
                    "loss a line, with a decimal point and no thousands separator."
                )
            for item in filter(None, word.split(",")):
                readable = len(item) < 400 and _NUMBER.fullmatch(item)
                loss = float(item.lower().replace("d", "e")) if readable else math.nan
                if not math.isfinite(loss):
                    raise _FailedError(
                        f"printed {checks.show(item)} on line {number}, which is not a finite number. Print only "
                        "losses on standard output, and anything else on standard error."
                    )
                losses.append(loss)
    return np.array(losses, dtype=np.float64)
