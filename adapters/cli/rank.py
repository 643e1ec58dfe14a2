"""The rank command: a selection from losses that were recorded before."""

import os
import textwrap
from dataclasses import replace
from functools import partial
from typing import Any

import click

from tirostream import Result, RiskMeasure, Selector
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning, names, setting
from tirostream.text import name_some, printable

from ..extras import require
from ..reporting.page import write_report
from ..tables import Form, open_table
from . import options
from .output import emit, say, worded_for
from .record import Record

FEW_LOSSES = 100


@click.command()
@click.argument("file")
@click.option("--risk", type=options.RISK, required=True, help=options.RISK_HELP)
@options.file_options
@click.option("--columns", type=options.NAMES, help="These columns are the alternatives.")
@click.option("--wide", is_flag=True, help="Each column of numbers is an alternative.")
@click.option(
    "--min-losses", type=click.IntRange(2), default=2, metavar="N", help="Leave out alternatives with fewer losses."
)
@click.option("--tolerance", type=float, help="A pick within this much of the least risk counts as right.")
@click.option("--policy", metavar="NAME", help="As for new. With equal, risks are those observed, with no tail model.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--report", "page", metavar="OUT.html", help="Also write the report.")
def rank(
    file: str,
    risk: RiskMeasure,
    min_losses: int,
    tolerance: float | None,
    policy: str | None,
    as_json: bool,
    page: str | None,
    **form: Any,
) -> None:
    """Rank the alternatives in a file of recorded losses.

    FILE is CSV, TSV or xlsx, perhaps compressed, or - for standard input. It has one row a loss with a column of
    labels, or one column for each alternative.

    \b
    Examples:
      tirostream rank flights.csv --risk cvar:0.99 --by carrier --loss arr_delay
      tirostream rank designs.xlsx --risk prob:120 --report designs.html
    """
    if (form["wide"] or form["columns"]) and (form["by"] or form["loss"]):
        raise click.UsageError("--by and --loss are for one row a loss, --wide and --columns for one column each.")
    settings = options.given({"tolerance": tolerance, "policy": policy})
    Selector(2, risk, **settings)  # a mistake in these should not wait for a long file
    if page is not None:
        require("matplotlib", "plot")
        if os.path.exists(page) and os.path.exists(file) and os.path.samefile(page, file):
            raise click.UsageError("--report would replace the file of losses. Choose another path.")

    with open_table(options.source(file), Form(**options.given(form))) as table:
        record = Record(risk, table.groups())
    for note in table.notes:
        say(note)
    selector, present = _told(record, risk, min_losses, settings), partial(_about_a_file, record, min_losses)
    if page is not None:  # first, so that a reader such as head, which stops early, does not prevent it
        write_report(selector, page, present)
        say(f"Wrote {page}.")
    result, batch = present(selector.result()), selector.ask()
    if as_json:
        missing = {label: table.missing[label] for label in record.counts}
        left_out = {label: count for label, count in record.counts.items() if count < min_losses}
        emit(result.to_dict() | {"next_batch": batch, "missing": missing, "left_out": left_out})
    else:
        print(result, _advice(batch), sep="\n\n")


def _told(record: Record, risk: RiskMeasure, min_losses: int, settings: dict[str, Any]) -> Selector:
    counts = {label: count for label, count in record.counts.items() if count >= min_losses}
    if len(counts) < 2:
        found = f"only {name_some([*counts])} has" if counts else "none has"
        raise InvalidValueError(
            f"ranking needs two alternatives with at least {min_losses:,} losses each, and {found} so many. "
            "Check the columns given to --by and --loss."
        )
    batch_size = int(float(f"{max(sum(counts.values()) / 10, 100):.0e}"))  # a round tenth of the record
    selector = Selector(counts, risk, warmup=2, batch_size=batch_size, solver="kkt", **settings)
    record.tell(selector)
    return selector


def _about_a_file(record: Record, min_losses: int, result: Result) -> Result:
    """The result in words that suit a file, with warnings about its short records first."""
    warnings = []
    if left_out := [label for label, count in record.counts.items() if count < min_losses]:
        warnings.append(
            CodedWarning(
                "left-out", f"Not ranked, for having fewer than {min_losses:,} losses: ", names(left_out, 10), "."
            )
        )
    if few := [label for label, count in record.counts.items() if min_losses <= count < FEW_LOSSES]:
        warnings.append(
            CodedWarning(
                "few-losses",
                f"There are fewer than {FEW_LOSSES} losses of ",
                names(few),
                ", too few to show a tail, so these estimates are rough. Collect more, or leave such alternatives "
                "out with ",
                setting("min_losses", FEW_LOSSES),
                ".",
            )
        )
    return worded_for("file", replace(result, warnings=(*warnings, *result.warnings)))


def _advice(batch: dict[Label, int]) -> str:
    total, most = sum(batch.values()), sorted(batch, key=lambda label: -batch[label])[:5]
    parts = [f"{batch[label]:,} from {printable(label)}" for label in most]
    if rest := total - sum(batch[label] for label in most):
        parts.append(f"{rest:,} from {len(batch) - len(most):,} more")
    return textwrap.fill(f"Where more data would help most: of the next {total:,} losses, {', '.join(parts)}.", 100)
