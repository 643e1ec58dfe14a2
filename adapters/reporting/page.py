"""Filling in the report's template."""

import contextlib
import math
import os
from collections.abc import Callable, Mapping
from importlib import resources
from itertools import pairwise
from typing import IO, Any

from tirostream import __version__
from tirostream.aliases import Label
from tirostream.decision.inspection import Inspection
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.inference.confidence_sequences import is_certifiable
from tirostream.messages import setting
from tirostream.messages.text import percent, printable
from tirostream.result import Result, findings
from tirostream.risk import LevelMeasure, VaR
from tirostream.state import container

from ..curves import Tradeoff
from ..extras import require
from ..plots.naming import text_of
from ..plots.scene import MOST_ROWS, Scene, inspected, shorten
from ..plots.terms import ByOutput, capitalised
from ..stores import Selection
from . import curves, decision, knobs, rows
from .baseline import Baseline, changes, compared
from .cautions import as_written, cautions
from .other_limits import other_limits
from .pictures import pictures, summaries
from .prose import CLOSE, OPEN, Prose, plain
from .sureness import cards

OPEN_ROWS_OF_SEARCH = 10
MOST_ABREAST = 5  # figures in a table's row; more go in another table


def report(
    selector_or_study: Selection | Result,
    path: str | os.PathLike[str] | IO[bytes],
    *,
    title: str | None = None,
    quantity: ByOutput | None = None,
    unit: ByOutput | None = None,
    cost_unit: str | None = None,
    names: Mapping[Any, str] | None = None,
    baseline: Label | None = None,
    tradeoff: Tradeoff | None = None,
) -> None:
    """Write the decision, how sure it is, the warnings and the plots as one HTML page.

    The page has no scripts and fetches nothing.

    Args:
        selector_or_study: A ``Selector``, a ``Study``, or what ``rank`` returned.
        path: The file, which is replaced atomically. An open binary file will do too.
        title: A line above the decision.
        quantity: What a value measures, as a noun in the singular such as "wait". It may be a dict by output.
        unit: Its unit, such as "minutes" or "£", or a dict by output.
        cost_unit: The unit of the costs.
        names: What to call the alternatives, by label.
        baseline: The label of a design to set the pick against. By default, a search's one ``start``, if it has one.
        tradeoff: A curve of cost against service, from ``tradeoff``.
    """
    words: dict[str, Any] = {"title": title, "quantity": quantity, "unit": unit, "cost_unit": cost_unit, "names": names}
    write_report(selector_or_study, path, lambda result: result, baseline=baseline, tradeoff=tradeoff, **words)


def write_report(
    selection: Selection | Result,
    path: str | os.PathLike[str] | IO[bytes],
    present: Callable[[Result], Result],
    *,
    title: str | None = None,
    baseline: Label | None = None,
    tradeoff: Tradeoff | None = None,
    **words: Any,
) -> None:
    """``report`` for a front end, which shows the result as ``present`` returns it."""
    jinja2 = require("jinja2", "plot")
    require("matplotlib", "plot")
    _refuse_to_replace_losses(path)
    title = None if title is None else text_of(setting("title"), title)

    def look(engine: Engine, inspection: Inspection) -> tuple[Inspection, Baseline | None]:
        start = engine.settings.search.start if engine.settings.search else ()
        today = start[0] if baseline is None and len(start) == 1 else baseline
        return inspection, None if today is None else compared(engine, inspection.result, today)

    inspection, base = inspected(selection, look)
    scene = Scene.of(
        inspection._replace(result=present(inspection.result)), baseline=base.label if base else None, **words
    )
    curve = None if tradeoff is None else curves.of_this_question(tradeoff, scene)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: resources.files(__package__).joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"thousands": "{:,}".format, "percent": percent, "printable": printable, "shorten": shorten}
    environment.filters |= {"capitalised": capitalised, "plain": plain, "marked": _marked}
    page = environment.get_template("page.html").render(
        _facts(scene, base, curve), title=title, pictures=pictures(scene, curve)
    )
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


def _facts(scene: Scene, baseline: Baseline | None, curve: Tradeoff | None) -> dict[str, Any]:
    """What the template says in words and numbers."""
    prose, result, lead, history = Prose(scene), scene.result, scene.terms.lead, scene.inspection.history
    settings, sign = prose.settings, -1 if lead.is_floor else 1
    values = [sign * each for label in result.ranking if (each := result.estimates[label].risk) is not None]
    return {
        "prose": prose,
        "scene": scene,
        "result": result,
        "settings": settings,
        "terms": scene.terms,
        "headline": decision.headline(prose),
        "evidence": decision.evidence(prose),
        "target_rows": rows.target_rows(prose),
        "knob_rows": knobs.knob_rows(prose),
        "scenario_rows": rows.scenario_rows(prose),
        "worst_scenarios": findings.worst_scenarios(prose),
        "curve": curve,
        "curve_rows": curves.curve_rows(prose, curve) if curve else [],
        "cards": cards(prose),
        "remarks": [*findings.reconciliation(prose), *findings.unseen(prose)],
        "cautions": cautions(prose),
        "changes": changes(prose, baseline) if baseline else [],
        "coverage": findings.coverage(prose),
        "steps_down": rows.steps_down(prose),
        "other_limits": other_limits(prose),
        "rows": rows.rows(prose),
        "open_rows": OPEN_ROWS_OF_SEARCH if prose.search else MOST_ROWS,
        "abreast": MOST_ABREAST,
        "shows_mean": decision.shows_mean(prose),
        "warnings": [as_written(prose, warning) for warning in result.warnings],
        "certifiable": all(is_certifiable(each.measure) for each in settings.judged) and not prose.runs,
        "by_level": isinstance(lead.measure, LevelMeasure),
        "is_percentile": isinstance(lead.measure, VaR),
        "has_open": any("open" in prose.verdicts(label) for label in result.ranking),
        "in_order": all(a <= b or math.isclose(a, b) for a, b in pairwise(values)),
        "has_unnamed_rivals": not set(result.contenders).isdisjoint(
            scene.ranked[len(scene.leaders) : len(scene.order)]
        ),
        "history": history,
        "has_confidence": any(point.confidence is not None for point in history),
        "summaries": summaries(scene),
        "version": __version__,
    }


def _marked(sentence: str) -> Any:
    """A sentence as HTML, with its names set apart."""
    from markupsafe import Markup, escape

    return escape(sentence).replace(OPEN, Markup("<bdi>")).replace(CLOSE, Markup("</bdi>"))
