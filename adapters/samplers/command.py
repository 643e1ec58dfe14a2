"""A sampler that starts a program and reads the losses that it prints."""

import math
import os
import re
import shlex
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from tirostream import validation
from tirostream.aliases import Floats, Label
from tirostream.errors import InvalidValueError, SamplerError
from tirostream.messages import CodedWarning, Message, setting
from tirostream.messages.text import printable
from tirostream.state.settings import Settings
from tirostream.validation import show

from . import printed
from .base import MAX_CHUNK, BuiltInSampler, Sampler
from .columns import ColumnWatch
from .outputs import Correlated, NamedRun
from .programs import FailedError, Start

TIMEOUT_SECONDS = 3600.0
SEED_BOUND = 2**31  # fits the seed of any language, R's and Java's included

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_SPECIAL_TO_CMD = re.compile(r'[&|<>^%!"\r\n]')


def from_command(
    argv: Sequence[str | os.PathLike[str]],
    *,
    timeout: float | None = TIMEOUT_SECONDS,
    correlated: bool = False,
    common_random_numbers: bool = False,
    loss: int | str | None = None,
) -> Sampler:
    """A sampler that starts a program, with no shell, and reads losses from its standard output.

    For a selector with named outputs, it prints a JSON object or a table with headings.

    Args:
        argv: The program and its arguments. In each, ``{alt}`` becomes the label, ``{n}`` the number of losses
            wanted, and ``{seed}`` a seed below 2**31. Under ``run``, the name of an axis in braces becomes its level,
            that of a scenario's input its value, and ``{scenario}`` the scenario's name.
        timeout: The seconds after which one start counts as failed, and is killed with all that it started.
        correlated: Each start prints one whole run of a process, not independent draws.
        common_random_numbers: Under ``run``, replication j of every alternative gets the same seed.
        loss: The program prints a table, and only this column holds losses: its heading, or its number from 1.

    >>> sampler = from_command([sys.executable, "-c", "print(*range({n}))"])
    >>> sampler("a", 3, np.random.default_rng(0))
    array([0., 1., 2.])
    """
    given: Any = argv
    if isinstance(given, str | bytes) or not isinstance(given, Sequence) or not given:
        raise InvalidValueError(
            f"argv must be a list such as ['./sim', '--design', '{{alt}}', '-n', '{{n}}'], got {show(argv)}. "
            "No shell splits it; shlex.split can."
        )
    for argument in given:
        if not isinstance(argument, str | os.PathLike):
            raise InvalidValueError(f"each item of argv must be a str or a path, got {show(argument)}.")
    if timeout is not None and (timeout := validation.real("timeout", timeout)) <= 0:
        raise InvalidValueError(f"timeout must be a number of seconds above 0, got {timeout:g}.")
    if loss is not None and not isinstance(loss, str):
        if not validation.is_integer(loss) or loss < 1:
            raise InvalidValueError(f"loss must be a column's heading, or its number from 1, got {show(loss)}.")
        loss = int(loss)
    return Command(
        tuple(map(os.fsdecode, argv)),
        timeout or math.inf,
        validation.flag("correlated", correlated),
        validation.flag("common_random_numbers", common_random_numbers),
        loss,
    )


@dataclass(frozen=True)
class Command(BuiltInSampler):
    """What ``from_command`` returns."""

    argv: tuple[str, ...]
    timeout: float
    correlated: bool
    common_random_numbers: bool
    loss: int | str | None = None
    halt: threading.Event | None = None  # ends the calls on other threads, which Ctrl-C does not reach
    watch: ColumnWatch = field(default_factory=ColumnWatch, compare=False, repr=False)
    outputs: tuple[str, ...] = ()  # those that the selector needs
    levels: Mapping[str, Any] | None = None  # of the design that a call is for

    takes_seed = True

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update({"watch": ColumnWatch()} | pickled)  # release 1.0 had none

    def mentions(self, placeholder: str) -> bool:
        return any(placeholder in argument for argument in self.argv)

    def is_one_by_one(self) -> bool:
        """A program that takes no count is started once for each replication."""
        return self.correlated or not self.mentions("{n}")

    def usual_chunk(self, budget: int | None) -> int:
        """About 500 starts in all. It does not follow the number of workers, since the result would too."""
        return 100 if budget is None else min(max(budget // 500, 25), MAX_CHUNK)

    def mentions_axis(self, settings: Settings) -> bool:
        return any(self.mentions(f"{{{axis}}}") for axis in settings.designs.axes)

    def for_run(self, settings: Settings) -> Self:
        if settings.outputs and self.loss is not None:
            raise InvalidValueError(
                Message("with named outputs each column is read by its heading, so leave out ", setting("loss"), ".")
            )
        correlated = self.correlated or settings.counts_runs
        return super().for_run(settings).changed(correlated=correlated, outputs=settings.outputs)

    def check_scenarios(self, settings: Settings) -> None:
        """An input that the command names must have a value in every scenario."""
        scenarios = settings.scenarios or {}
        inputs = {name for each in scenarios.values() for name in each}
        if reserved := inputs & {"alt", "n", "seed"}:
            raise InvalidValueError(f"run fills in {{{min(reserved)}}} by itself, so no input can have that name.")
        for name, own in scenarios.items():
            if lacking := sorted(each for each in inputs - own.keys() if self.mentions(f"{{{each}}}")):
                raise InvalidValueError(
                    f"the command has {{{lacking[0]}}}, which the scenario {name!r} lacks. Give it a value there."
                )

    def design_to_send(self, alt: Label, settings: Settings) -> Mapping[str, Any] | None:
        return settings.designs.design_of(alt) if self.mentions_axis(settings) else None

    def with_design(self, alt: Label, design: Mapping[str, Any]) -> Self:
        return self.changed(levels=design)

    def warnings(self) -> tuple[CodedWarning, ...]:
        return (self.watch.warning,) if self.watch.warning else ()

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Floats | Correlated | dict[str, Any]:
        named = {"scenario": self.scenario.name, **self.scenario.inputs} if self.scenario.name else {}
        values = {**named, **(self.levels or {}), "alt": alt, "n": n, "seed": rng.integers(1, SEED_BOUND)}
        self._check_texts(values)
        # One pass, so that a label such as "{n}" is not filled in again.
        argv = [_PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), each) for each in self.argv]
        start = Start(argv, self.timeout, self.halt)
        try:
            losses = self._losses(start.output())
        except FailedError as failure:
            line = printable(shlex.join(argv))
            command = line if len(line) < 500 else line[:500] + " ..."
            raise SamplerError(f"the command {failure}\n  {command}{start.last_words()}") from None
        if not self.correlated:
            return losses
        return NamedRun(losses) if isinstance(losses, dict) else Correlated(losses)

    def _check_texts(self, values: Mapping[str, Any]) -> None:
        """Windows hands a batch file to its shell, whatever the caller asks, and no quoting is safe there."""
        if sys.platform == "win32" and self.argv[0].lower().rstrip(". ").endswith((".bat", ".cmd")):
            for name, value in values.items():
                if self.mentions(f"{{{name}}}") and _SPECIAL_TO_CMD.search(str(value)):
                    raise InvalidValueError(
                        f"a batch file would take part of {show(value)} as a command. Start the program itself."
                    )

    def _losses(self, text: str) -> Floats | dict[str, Any]:
        if self.outputs or (self.loss is None and text.lstrip().startswith("{")):
            return printed.named_outputs(text, self.outputs)
        if self.loss is not None:
            return printed.one_column(text, self.loss)
        numbers = printed.every_number(text)
        if numbers.ndim == 2:
            self.watch.see(numbers, is_run=self.correlated)
        return numbers.ravel()
