"""The commands that feed and read a study."""

import unicodedata
from collections.abc import Sized
from dataclasses import astuple
from functools import partial
from typing import Any

import click

from tirostream import RiskMeasure
from tirostream.messages.text import counted, name_some, printable
from tirostream.result.rounding import rounded

from ..reporting.page import write_report
from ..study import Study
from . import files, options, question
from .output import emit, say, worded_for
from .status import as_json, as_text, asked, difference_as_json, label_of, read, requested, settings_of
from .told import losses_in
from .wording import take_wording, with_labels, wording_options


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("--reserve", is_flag=True, help="Count the batch as pending, so that other workers get another.")
@click.option(
    "--replications", is_flag=True, help='Print {"batch", "done", "replications"}, with the next number of each.'
)
@click.option("--designs", is_flag=True, help='Print {"batch", "done", "designs"}, with the levels of each.')
@click.option(
    "--requests",
    is_flag=True,
    help='Print {"requests", "done"}: each has a label, a scenario, a design and the numbers of its replications.',
)
@options.lease_option
def ask(path: str, reserve: bool, replications: bool, designs: bool, requests: bool, lease: float) -> None:
    """Print how many losses or runs to draw next, as JSON.

    It prints {} when the study is done; with --reserve, also while the rest of the budget is pending.

    \b
    Example:
      tirostream ask desks.db
    """
    with Study.open(path, lease=lease) as study:
        reply = requested(study, reserve) if requests else asked(study, reserve, replications, designs)
        emit(reply if replications or designs or requests else reply["batch"])


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("alt")
@click.argument("file", required=False)
@click.option("--key", help="Names this tell, so that a repeat of it is ignored.")
@click.option("--correlated", is_flag=True, help="The losses are one whole run of a process.")
@click.option(
    "--replication",
    type=options.COUNT,
    metavar="J",
    help="The random inputs: a run is number J, and single losses are J, J+1, and so on.",
)
@click.option("--scenario", metavar="NAME", help="The scenario that it was run in, if the study has any.")
@files.file_options
@click.option("--output-by", metavar="COLUMN", help="Each value in it is an output. Without it, an output is a column.")
@click.option("--all-cells", is_flag=True, help="Every number in the file, or in the --loss column, is of ALT.")
def tell(
    path: str,
    alt: str,
    file: str | None,
    key: str | None,
    correlated: bool,
    replication: int | None,
    scenario: str | None,
    **form: Any,
) -> None:
    """Record losses of ALT from FILE or standard input.

    All are recorded, or none. They are plain numbers, or a table with a column named ALT
    or with rows labelled ALT. Named outputs are a JSON object, or a table with a column for each.

    \b
    Examples:
      ./sim --design fifo -n 100 | tirostream tell desks.db fifo
      tirostream tell desks.db fifo monday.xlsx --loss wait --key monday --correlated
      ./sim --design fifo --seed 7 | tirostream tell desks.db fifo --correlated --replication 7
      echo '{"wait": [3.5, 0], "served": 2}' | tirostream tell ward.db doctors=4,beds=20
    """
    with Study.open(path) as study:
        label = label_of(study, alt)
        settings, scenario = settings_of(study), scenario and unicodedata.normalize("NFC", scenario)
        settings.check_tell(label, scenario)  # before the file is read
        losses, notes = losses_in(files.source(file), files.form_of(form), str(label), settings)
        files.say_notes(notes)
        is_run, count = correlated or settings.counts_runs, _size(losses)
        if study.tell(label, losses, key=key, correlated=correlated, replication=replication, scenario=scenario):
            told = f"{count:,} {'loss' if count == 1 else 'losses'}"
            if settings.outputs:
                told = name_some(list(losses), 10) if is_run else counted(count, "replication")
            say(f"Recorded {'a run with ' * is_run}{told} of {label!r}.")
        elif read(study, lambda engine: engine.settings.would_record(count, correlated, replication)):
            say(f"Nothing was recorded: the key {key!r} was told before.")
        else:
            say("Nothing was recorded: there were no losses.")


def _size(losses: Any) -> int:
    """The length of the longest output."""
    outputs = losses.values() if isinstance(losses, dict) else [losses]
    return max((len(each) if isinstance(each, Sized) else 1 for each in outputs), default=0)


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("--json", "in_json", is_flag=True, help='Print JSON instead of a table. In the warm-up, "best" is null.')
def status(path: str, in_json: bool) -> None:
    """Print the answer so far.

    \b
    Example:
      tirostream status desks.db --json
    """
    with Study.open(path) as study:
        if in_json:
            emit(as_json(study))
        else:
            print(as_text(study))


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("a")
@click.argument("b")
@click.option("--output", metavar="NAME", help="The named output. Alone, it takes the measure of its target.")
@click.option("--measure", "--risk", type=question.RISK, help="Written as for new, such as p95 or mean.")
@click.option("--json", "in_json", is_flag=True, help='Print {"value", "lower", "upper"}.')
def compare(path: str, a: str, b: str, output: str | None, measure: RiskMeasure | None, in_json: bool) -> None:
    """Print the risk of A less that of B, with a 95% interval.

    \b
    Example:
      tirostream compare ward.db doctors=5,beds=20 doctors=4,beds=20 --output wait --measure p99
    """
    with Study.open(path) as study:
        difference = study.compare(label_of(study, a), label_of(study, b), output=output, measure=measure)
        if in_json:
            emit(difference_as_json(difference))
        else:
            figure = rounded(*astuple(difference))
            print(f"{printable(a)} less {printable(b)}: {figure.value} ({figure.interval})")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("alt", required=False)
def release(path: str, alt: str | None) -> None:
    """Give back what ask --reserve holds, for ALT or for all.

    \b
    Example:
      tirostream release desks.db
    """
    with Study.open(path) as study:
        study.release(label_of(study, alt))
        unit = read(study, lambda engine: engine.settings.unit)
        say(f"{sum(study.pending.values()):,} {unit} are now pending.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("-o", "--output", required=True, metavar="OUT.html", help="The page to write.")
@wording_options
def report(path: str, output: str, **flags: Any) -> None:
    """Write the decision and its plots as one HTML page.

    \b
    Example:
      tirostream report desks.db -o desks.html --quantity wait --unit minutes
    """
    with Study.open(path) as study:
        words = with_labels(take_wording(flags), settings_of(study))
        write_report(study, output, partial(worded_for, "flags"), **words)
    say(f"Wrote {output}.")
