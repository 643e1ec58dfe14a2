"""Filling in the report's template."""

import contextlib
import math
import os
from collections.abc import Callable, Mapping
from importlib import resources
from itertools import pairwise
from typing import IO, Any, NamedTuple

from tirostream import __version__
from tirostream.errors import InvalidValueError
from tirostream.messages import setting
from tirostream.messages.text import percent, printable
from tirostream.result import Result
from tirostream.risk import LevelMeasure, VaR
from tirostream.risk.confidence_sequences import is_certifiable
from tirostream.state import container

from ..extras import require
from ..plots.naming import text_of
from ..plots.scene import MOST_ROWS, Scene, inspection_of, shorten
from ..plots.terms import capitalised
from ..stores import Selection
from . import decision
from .cautions import as_written, cautions
from .pictures import pictures, summaries
from .prose import CLOSE, OPEN, Figures, Prose, plain
from .sureness import cards

MOST_LISTED = 1_000


class Row(NamedTuple):
    """An alternative as text. A number that does not exist is empty."""

    label: str
    name: str
    standing: str
    is_selected: bool
    figures: Figures
    cost: str
    runs: str
    samples: str
    effective_samples: str


def report(
    selector_or_study: Selection | Result,
    path: str | os.PathLike[str] | IO[bytes],
    *,
    title: str | None = None,
    quantity: str | None = None,
    unit: str | None = None,
    cost_unit: str | None = None,
    names: Mapping[Any, str] | None = None,
) -> None:
    """Write the decision, how sure it is, the warnings and the plots as one HTML page.

    ``quantity`` is what a loss measures, as a noun in the singular such as "wait", and ``unit`` is its unit, such as
    "minutes" or "£". ``names`` maps labels to what the page calls them.

    The page has no scripts and fetches nothing. A path is replaced atomically; a binary file will do too.
    """
    words: dict[str, Any] = {"title": title, "quantity": quantity, "unit": unit, "cost_unit": cost_unit, "names": names}
    write_report(selector_or_study, path, lambda result: result, **words)


def write_report(
    selection: Selection | Result,
    path: str | os.PathLike[str] | IO[bytes],
    present: Callable[[Result], Result],
    *,
    title: str | None = None,
    **words: Any,
) -> None:
    """``report`` for a front end, which shows the result as ``present`` returns it."""
    jinja2 = require("jinja2", "plot")
    require("matplotlib", "plot")
    _refuse_to_replace_losses(path)
    title = None if title is None else text_of(setting("title"), title)
    inspection = inspection_of(selection)
    scene = Scene.of(inspection._replace(result=present(inspection.result)), **words)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: resources.files(__package__).joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"thousands": "{:,}".format, "percent": percent, "printable": printable, "shorten": shorten}
    environment.filters |= {"capitalised": capitalised, "plain": plain, "marked": _marked}
    page = environment.get_template("page.html").render(_facts(scene), title=title, pictures=pictures(scene))
    container.write(path, page.encode())


def _refuse_to_replace_losses(path: object) -> None:
    """A slip in the arguments must not cost a study."""
    if not isinstance(path, str | os.PathLike) or not os.path.isfile(path):
        return
    start = b""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        start = file.read(16)
    if start.startswith((container.MAGIC, b"SQLite format 3")):
        raise InvalidValueError(
            f"{os.fspath(path)!r} is a study, a database or a saved selector, which the report would replace; "
            "nothing was written. Choose another path, such as 'report.html'."
        )


def _facts(scene: Scene) -> dict[str, Any]:
    """What the template says in words and numbers."""
    result, settings, _, _, _, curve, history, _ = scene.inspection
    prose, sign = Prose(scene), -1 if settings.negates_risk else 1
    values = [sign * each for label in result.ranking if (each := result.estimates[label].risk) is not None]
    return {
        "result": result,
        "settings": settings,
        "terms": scene.terms,
        "noun": prose.noun,
        "headline": decision.headline(prose),
        "settled": decision.is_settled(result, settings),
        "evidence": decision.evidence(prose),
        "cards": cards(prose),
        "cautions": cautions(prose),
        "warnings": list(map(as_written, result.warnings)),
        "rows": _rows(prose),
        "open_rows": MOST_ROWS,
        "bar": decision.bar_of(settings),
        "certifiable": all(is_certifiable(each.measure) for each in settings.judged) and not settings.counts_runs,
        "by_level": isinstance(settings.risk, LevelMeasure),
        "is_percentile": isinstance(settings.risk, VaR),
        "in_order": all(a <= b or math.isclose(a, b) for a, b in pairwise(values)),
        "has_unnamed_rivals": not set(result.contenders).isdisjoint(
            scene.ranked[len(scene.leaders) : len(scene.order)]
        ),
        "has_others": bool(scene.others),
        "has_fit": curve is not None,
        "history": history,
        "has_confidence": any(point.confidence is not None for point in history),
        "summaries": summaries(scene),
        "version": __version__,
    }


def _rows(prose: Prose) -> list[Row]:
    result, standings = prose.result, decision.standings(prose)
    details, selected = result.details, set(result.selected)
    runs, effective = details.get("runs", {}), details.get("effective_samples", {})
    return [
        Row(
            printable(label),
            prose.scene.called[label],
            standings[label],
            label in selected,
            prose.figures(label),
            prose.cost(label) if "costs" in details.get("goal", ()) else "",
            f"{runs[label]:,}" if label in runs else "",
            f"{result.estimates[label].samples:,}",
            f"{effective[label]:,.0f}" if label in effective else "",
        )
        for label in prose.scene.ranked[:MOST_LISTED]
    ]


def _marked(sentence: str) -> Any:
    """A sentence as HTML, with its names set apart."""
    from markupsafe import Markup, escape

    return escape(sentence).replace(OPEN, Markup("<bdi>")).replace(CLOSE, Markup("</bdi>"))
