"""The commands that make, feed and read a study."""

import unicodedata
from collections.abc import Iterable
from functools import partial
from typing import Any

import click
import numpy as np

from tirostream.aliases import Label
from tirostream.decision.diagnostics import level_warnings
from tirostream.errors import InvalidValueError
from tirostream.messages import RAISE_THE_BUDGET, spell
from tirostream.policies import POLICIES
from tirostream.validation import MAX_ALTERNATIVES

from ..reporting.page import write_report
from ..study import Study
from ..tables import open_table
from . import files, options, question
from .output import emit, say, worded_for
from .status import as_json, as_text, asked, label_of, new_label, read
from .wording import take_wording, with_labels, wording_options

MAX_TOLD = 50_000_000  # one tell is all or nothing, so it is held in memory


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("--alternatives", type=options.NAMES, required=True, help="The labels, or a count k for 0 to k-1.")
@click.option("--risk", type=question.RISK, help=question.RISK_HELP)
@click.option("--budget", type=options.COUNT, help="The total of losses or runs. Without it, there is no limit.")
@click.option("--policy", type=click.Choice(list(POLICIES)), help="How to sample and select.")
@click.option("--warmup", type=options.COUNT, help="Losses or runs of each before the first adaptive batch.")
@click.option("--batch-size", type=options.COUNT, help="The size of each later batch. Without it, the policy chooses.")
@click.option("--solver", type=click.Choice(["cvxpy", "kkt"]), help="Both give the same batches; kkt starts faster.")
@click.option("--confidence", type=float, help="Stop early once the pick is this sure, such as 0.95.")
@click.option("--tolerance", type=float, help="A pick within this much of the least risk counts as right.")
@click.option("--certify", is_flag=True, help="Stop on a distribution-free guarantee at --confidence.")
@question.goal_options
@question.output_option
@question.rarest_option
@options.unit_option
@options.larger_is_better_option
@click.option("--exist-ok", is_flag=True, help="Keep STUDY if it exists with the same settings.")
def new(path: str, alternatives: tuple[str, ...], **settings: Any) -> None:
    """Make a study: one file that holds a selection.

    \b
    Examples:
      tirostream new desks.db --alternatives fifo,priority --risk var:0.999 --budget 50000
      tirostream new desks.db --alternatives 8 --risk prob:120 --confidence 0.95
      tirostream new staff.db --alternatives 3n,4n --risk p99 --limit 30 --costs 3n=3,4n=4 --unit runs
    """
    is_count = len(alternatives) == 1 and alternatives[0].isdecimal() and len(alternatives[0]) < 10
    labels = int(alternatives[0]) if is_count else [unicodedata.normalize("NFC", name) for name in alternatives]
    names: Iterable[Label] = range(min(labels, MAX_ALTERNATIVES)) if isinstance(labels, int) else labels
    goal = question.goal_of(settings, names)
    with Study.create(path, labels, goal=goal, **options.given(settings)) as study:
        say(f"{path} is ready, with {len(study.alternatives):,} alternatives and {study.samples:,} losses.")
        for warning in read(study, lambda engine: level_warnings(engine.settings)):  # before any time is spent
            say(f"Warning: {spell(warning, 'flags')}")


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("--reserve", is_flag=True, help="Count the batch as pending, so that other workers get another.")
@click.option(
    "--replications", is_flag=True, help='Print {"batch", "done", "replications"}, with the next number of each.'
)
@options.lease_option
def ask(path: str, reserve: bool, replications: bool, lease: float) -> None:
    """Print how many losses or runs to draw next, as JSON.

    It prints {} when the study is done; with --reserve, also while the rest of the budget is pending.

    \b
    Example:
      tirostream ask desks.db
    """
    with Study.open(path, lease=lease) as study:
        reply = asked(study, reserve, replications)
        emit(reply if replications else reply["batch"])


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
@files.file_options
@click.option("--all-cells", is_flag=True, help="Every number in the file, or in the --loss column, is of ALT.")
def tell(
    path: str, alt: str, file: str | None, key: str | None, correlated: bool, replication: int | None, **form: Any
) -> None:
    """Record losses of ALT from FILE or standard input.

    All are recorded, or none. They are plain numbers, or a table with a column named ALT
    or with rows labelled ALT.

    \b
    Examples:
      ./sim --design fifo -n 100 | tirostream tell desks.db fifo
      tirostream tell desks.db fifo monday.xlsx --loss wait --key monday --correlated
      ./sim --design fifo --seed 7 | tirostream tell desks.db fifo --correlated --replication 7
    """
    with Study.open(path) as study:
        label = label_of(study, alt)
        read(study, lambda engine: engine.position(label))  # refuses an unknown label before the file is read
        parts, count = [np.empty(0)], 0
        with open_table(files.source(file), files.form_of(form)) as table:
            for losses in table.losses_of(str(label), [str(each) for each in study.alternatives]):
                parts.append(losses)
                if (count := count + len(losses)) > MAX_TOLD:
                    raise InvalidValueError(
                        f"one tell takes at most {MAX_TOLD:,} losses; nothing was recorded. Split the file."
                    )
        files.say_notes(table.notes)
        is_run = correlated or read(study, lambda engine: engine.settings.counts_runs)
        if study.tell(label, np.concatenate(parts), key=key, correlated=correlated, replication=replication):
            say(f"Recorded {'a run with ' * is_run}{count:,} {'loss' if count == 1 else 'losses'} of {label!r}.")
        elif read(study, lambda engine: engine.would_record(count, correlated, replication)):
            say(f"Nothing was recorded: the key {key!r} was told before.")
        else:
            say("Nothing was recorded: there were no losses.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("label")
@click.option("--cost", type=float, help="Its cost, in a study with --limit and --costs.")
def add(path: str, label: str, cost: float | None) -> None:
    """Add an alternative, to a running or a finished study.

    Nothing that was told is lost. The next ask is for its warm-up, if the budget has room.

    \b
    Example:
      tirostream add desks.db shortest-first
    """
    with Study.open(path) as study:
        study.add(added := new_label(study, label), cost)
        say(f"Added {added!r}; there are now {len(study.alternatives):,} alternatives.")
        if read(study, lambda engine: engine.is_spent):
            say(f"The budget is spent, so it will not be sampled. {spell(RAISE_THE_BUDGET, 'flags')}.")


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
@click.argument("total", metavar="N")
def budget(path: str, total: str) -> None:
    """Change the budget to N losses or runs in all, or to none.

    \b
    Example:
      tirostream budget desks.db 200000
    """
    with Study.open(path) as study:
        study.budget = limit = None if total.lower() == "none" else options.count(total)
        told = read(study, lambda engine: f"{engine.spent:,} {engine.settings.unit} are told")
        say(f"The budget is now {'unlimited' if limit is None else f'{limit:,}'}; {told}.")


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
        write_report(
            study, output, partial(worded_for, "flags"), **with_labels(take_wording(flags), study.alternatives)
        )
    say(f"Wrote {output}.")
