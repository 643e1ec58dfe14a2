"""The rank command: a selection from losses that were recorded before."""

import os
import textwrap
from collections import Counter
from typing import Any

import click

from tirostream.aliases import Label
from tirostream.messages.text import printable
from tirostream.selector import engine_of

from ..extras import require
from ..ranking.selection import Ranking
from ..reporting.page import report
from . import files, options, question, scenarios
from .output import emit, say, worded_for
from .wording import take_wording, with_labels, wording_options

# The notes that put the answer itself in doubt. They go with it, into the JSON and the report.
DOUBTS = ("mixed-rows", "doubtful-row", "doubtful-column", "doubtful-value", "unmatched-value", "unnamed-runs")
_SETTINGS = ("risk", "output", "rarest", "larger_is_better", "tolerance", "policy", "weights")


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@click.option("--risk", type=question.RISK, help=question.RISK_HELP)
@question.output_option
@files.file_options
@click.option(
    "--replication", metavar="COLUMN", help="Rows with one value are one run or one loss, paired across alternatives."
)
@click.option("--output-by", metavar="COLUMN", help="Each value in it is an output. Without it, an output is a column.")
@click.option("--scenario-by", metavar="COLUMN", help="Each value in it is a scenario, in which the pick must hold.")
@scenarios.weight_option
@click.option("--columns", type=options.NAMES, help="These columns are the alternatives.")
@click.option("--wide", is_flag=True, help="Each column of numbers is an alternative.")
@click.option("--by-file", is_flag=True, help="Each file is an alternative, whatever labels it holds.")
@click.option(
    "--min-losses", type=click.IntRange(2), default=2, metavar="N", help="Leave out alternatives with fewer losses."
)
@question.goal_options
@question.rarest_option
@options.larger_is_better_option
@click.option("--tolerance", type=float, help="A pick within this much of the least risk counts as right.")
@click.option("--policy", metavar="NAME", help="As for new. With equal, risks are those observed, with no tail model.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--report", "page", metavar="OUT.html", help="Also write the report.")
@wording_options
def rank(paths: tuple[str, ...], min_losses: int, as_json: bool, page: str | None, **flags: Any) -> None:
    """Rank the alternatives in files of recorded losses.

    FILE is CSV, TSV, xlsx, Parquet, npy, npz or JSON, perhaps compressed, or - for standard input. It has one row a
    loss with a column of labels, or one column for each alternative. Several such tables are joined. Among several
    files, one without labels is an alternative, named after the file.

    \b
    Examples:
      tirostream rank flights.csv --risk cvar:0.99 --by carrier --loss arr_delay
      tirostream rank designs.xlsx --risk prob:120 --report designs.html
      tirostream rank fifo.txt priority.txt --risk var:0.99
      tirostream rank log.parquet --risk p99 --by desks --loss wait --replication seed --limit 30 --costs 2=2,3=3
      tirostream rank today.csv --output-by class --replication day --meets --target 'urgent:p95<=30+-3'
    """
    goal, wording = question.goal_of(flags), take_wording(flags)
    if wording and page is None:
        raise click.UsageError("--title, --quantity, --unit, --name and their like word the report. Add --report.")
    settings = options.given({"goal": goal, **{name: flags.pop(name) for name in _SETTINGS}})
    if "risk" not in settings and not (goal and goal.stated_targets):
        raise click.UsageError("Missing option '--risk', such as --risk p99. Only a question with --target needs none.")
    paths = files.expanded(paths)
    scenario_by = flags.pop("scenario_by")
    tables, form = list(map(files.source, paths)), files.form_of(flags)
    if page is not None:
        require("matplotlib", "plot")
        if os.path.exists(page) and any(os.path.exists(path) and os.path.samefile(page, path) for path in paths):
            raise click.UsageError("--report would replace the file of losses. Choose another path.")

    ranking = Ranking(tables, form, min_losses, settings, scenario_by)
    files.say_notes(ranking.notes)
    selector = ranking.selector()
    result = worded_for("file", ranking.result(selector, [note for note in ranking.notes if note.code in DOUBTS]))
    if page is not None:  # first, so that a reader such as head, which stops early, does not prevent it
        report(result, page, **with_labels(wording, engine_of(selector).settings))
        say(f"Wrote {page}.")
    batch: Counter[Label] = Counter()
    for request in selector.requests():
        batch[request.label] += len(request.replications)
    if as_json:
        emit(result.to_dict() | {"next_batch": batch, "missing": ranking.missing, "left_out": ranking.left_out})
    else:
        print(result, *([_advice(batch, ranking.unit)] if batch else []), sep="\n\n")


def _advice(batch: dict[Label, int], unit: str) -> str:
    total, most = sum(batch.values()), sorted(batch, key=lambda label: -batch[label])[:5]
    parts = [f"{batch[label]:,} from {printable(label)}" for label in most]
    if rest := total - sum(batch[label] for label in most):
        parts.append(f"{rest:,} from {len(batch) - len(most):,} more")
    return textwrap.fill(f"Where more data would help most: of the next {total:,} {unit}, {', '.join(parts)}.", 100)
