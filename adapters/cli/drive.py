"""The run command: a study driven by a program."""

import logging
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, cast

import click

from tirostream.errors import InvalidValueError
from tirostream.messages import Message, spell
from tirostream.state.settings import Settings

from .. import runner
from ..runner import progress
from ..samplers.columns import ColumnWatch
from ..samplers.command import TIMEOUT_SECONDS, Command, from_command
from ..study import Study
from . import options
from .output import emit, log_aloud, say
from .status import as_json, as_text, settings_of

MAX_WORKERS = 1024


def _check_placeholders(command: Command, settings: Settings) -> None:
    axes = settings.designs.axes
    unused = [f"{{{axis}}}" for axis in axes if not command.mentions(f"{{{axis}}}")]
    if not command.mentions("{alt}") and len(unused) == len(axes):
        say("Warning: the command has no {alt}, so it cannot know which alternative to simulate.")
    elif not command.mentions("{alt}") and unused:
        say(f"Warning: the command has no {', '.join(unused)}, so designs that differ only there are simulated alike.")
    inputs = dict.fromkeys(name for each in (settings.futures.inputs or {}).values() for name in each)
    unused = [f"{{{name}}}" for name in inputs or ["scenario"] if not command.mentions(f"{{{name}}}")]
    if settings.scenarios and unused and not command.mentions("{scenario}"):
        say(f"Warning: the command has no {', '.join(unused)}, so scenarios that differ only there are run alike.")
    if not command.mentions("{seed}"):
        say(
            "Warning: the command has no {seed}, so it must seed itself anew at each start, or every start will "
            "repeat the same losses."
        )
    if settings.counts_runs and command.mentions("{n}"):
        say("Warning: the study counts runs, so each start is one whole run and {n} is always 1.")


def _warn(warning: Message) -> None:
    say(f"Warning: {spell(warning, 'flags')}")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("argv", metavar="-- COMMAND...", nargs=-1, required=True)
@click.option(
    "--workers", type=click.IntRange(1, MAX_WORKERS), default=1, metavar="N", help="Copies of COMMAND to run at once."
)
@click.option("--seed", type=int, metavar="N", help="Without it, the study's last seed, or a random one.")
@click.option(
    "--timeout",
    type=click.FloatRange(0),
    default=TIMEOUT_SECONDS,
    metavar="SECONDS",
    help=f"The limit for one start of COMMAND: {TIMEOUT_SECONDS:g} unless set, and 0 for none.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Start nothing after this long, and print the answer so far.",
)
@click.option("--retries", type=int, metavar="N", help="How often a failed start is tried again.")
@click.option(
    "--chunk-size",
    type=options.COUNT,
    help="The largest {n}. Raise it if COMMAND is slow to start; lower it if workers are idle.",
)
@click.option("--loss", metavar="COLUMN", help="COMMAND prints a table: the heading, or number from 1, of its losses.")
@click.option("--correlated", is_flag=True, help="Each start prints one whole run of a process.")
@click.option("--common-random-numbers", is_flag=True, help="Replication j of every alternative gets the same seed.")
@click.option("--progress/--no-progress", default=None, help="Show a bar. Without either, only on a terminal.")
@click.option("--json", "in_json", is_flag=True, help="Print the result as status --json does.")
def run(
    path: str,
    argv: tuple[str, ...],
    workers: int,
    timeout: float,
    loss: str | None,
    correlated: bool,
    common_random_numbers: bool,
    in_json: bool,
    **settings: Any,
) -> None:
    """Drive a program that prints losses, until the study is done or the time is up.

    In each argument {alt} becomes the label, {n} the number of losses wanted and {seed} a seed. In a grid, {doctors}
    becomes the level of that axis. With scenarios, {scenario} becomes the name and {demand} that input. No
    shell is used. For named outputs the program prints a JSON object, or a table with headings.
    After Ctrl-C or a failure, the same command goes on where it stopped.

    \b
    Examples:
      tirostream run desks.db --workers 4 -- ./sim --design {alt} -n {n} --seed {seed}
      tirostream run ward.db -- ./ward --doctors {doctors} --beds {beds} --seed {seed}
    """
    sampler = from_command(
        argv,
        timeout=timeout or None,
        correlated=correlated,
        common_random_numbers=common_random_numbers,
        loss=int(loss) if loss and loss.isdecimal() and len(loss) < 10 else loss,
    )
    halt = threading.Event()
    command = replace(cast(Command, sampler), halt=halt, watch=ColumnWatch(_warn))
    log_aloud()
    if settings["progress"] is None and not sys.stderr.isatty():  # a log has no bar, and gets a line now and then
        progress.logger.setLevel(logging.INFO)
    with Study.open(path) as study:
        stored = settings_of(study)
        if stored.budget is None and stored.confidence is None and settings["time_limit"] is None:
            raise InvalidValueError(
                "this run would never end: the study has neither a budget nor a confidence. Pass --time-limit, or "
                "set a budget with: tirostream budget STUDY N"
            )
        _check_placeholders(command, stored)
        # Also for one worker: on a thread, Ctrl-C cannot fall between starting a program and taking charge of it.
        with ThreadPoolExecutor(workers) as pool:
            try:
                result = runner.run(study, command, executor=pool, **options.given(settings))
            finally:
                halt.set()
        for warning in result.warnings:
            if warning.code == "time-limit":  # the study does not keep it
                say(warning)
        if in_json:
            emit(as_json(study))
        else:
            print(as_text(study))
