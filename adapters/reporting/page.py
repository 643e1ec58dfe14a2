"""Filling in the report's template."""

import base64
import contextlib
import math
import os
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from itertools import pairwise
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from tirostream import __version__
from tirostream.errors import InvalidValueError
from tirostream.messages import spell
from tirostream.result import Result, table_rows
from tirostream.risk import CVaR, ExpectedExcess, LevelMeasure, RiskMeasure, TailProbability, VaR
from tirostream.risk.confidence_sequences import is_certifiable
from tirostream.state import container
from tirostream.text import percent, printable

from ..extras import require
from ..plots.scene import MOST_ROWS, NARROW, Scene, inspection_of, shorten
from ..stores import Selection

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LISTED = 1_000
USUAL_CONFIDENCE = 0.95  # the bar for calling a pick settled, where the selector sets none
PIXELS_PER_INCH = 100


class Row(NamedTuple):
    """An alternative as text. A number that does not exist is empty."""

    rank: str
    label: str
    risk: str
    lower: str
    upper: str
    tail_index: str
    samples: str


class Picture(NamedTuple):
    address: str
    width: int
    height: int


def report(selector_or_study: Selection, path: str | os.PathLike[str] | IO[bytes]) -> None:
    """Write the answer, how sure it is, the warnings and the plots as one HTML page.

    The page has no scripts and fetches nothing. A path is replaced atomically; a binary file will do too.
    """
    write_report(selector_or_study, path, lambda result: result)


def write_report(
    selection: Selection, path: str | os.PathLike[str] | IO[bytes], present: Callable[[Result], Result]
) -> None:
    """``report`` for a front end, which shows the result as ``present`` returns it."""
    jinja2 = require("jinja2", "plot")
    require("matplotlib", "plot")
    _refuse_to_replace_losses(path)
    inspection = inspection_of(selection)
    scene = Scene.of(inspection._replace(result=present(inspection.result)))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: resources.files(__package__).joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"thousands": "{:,}".format, "percent": percent, "printable": printable, "shorten": shorten}
    page = environment.get_template("page.html").render(_facts(scene), pictures=_pictures(scene))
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
    result, settings, _, curve, history = scene.inspection
    risk = settings.risk
    values = [each for label in result.ranking if (each := result.estimates[label].risk) is not None]
    return {
        "result": result,
        "settings": settings,
        "rows": [Row(rank, label, *map(_typeset, rest)) for rank, label, *rest in table_rows(result, MOST_LISTED)],
        "warnings": _warnings(result),
        "open_rows": MOST_ROWS,
        "measure": result.details["measure"],
        "meaning": _meaning(risk),
        "bar": settings.confidence or USUAL_CONFIDENCE,
        "certifiable": is_certifiable(risk),
        "by_level": isinstance(risk, LevelMeasure),
        "in_order": all(a <= b or math.isclose(a, b) for a, b in pairwise(values)),
        "has_others": bool(scene.others),
        "has_fit": curve is not None,
        "history": history,
        "has_confidence": any(point.confidence is not None for point in history),
        "summaries": _summaries(scene),
        "version": __version__,
    }


def _summaries(scene: Scene) -> dict[str, str]:
    """What the figures show of the pick and its closest rival, for those who cannot see them."""
    result, _, tails, _, history = scene.inspection
    pair = list(zip(scene.names(40), scene.order[:2], result.ranking, strict=False))
    facts = {
        "tails": [f"The largest loss of {name} is {tails[position].largest(1):.6g}." for name, position, _ in pair],
        "history": [f"{name} has {tails[position].count / result.samples:.2%}." for name, position, _ in pair],
        "tail_index": [f"For {name} it is {result.estimates[label].tail_index:.2f}." for name, _, label in pair],
    }
    if len(claims := [point.confidence for point in history if point.confidence is not None]) > 1:
        facts["history"].append(f"The confidence went from {percent(claims[0])} to {percent(claims[-1])}.")
    return {key: " ".join(sentences) for key, sentences in facts.items()}


def _warnings(result: Result) -> list[str]:
    """The warnings, with very long labels cut so that they do not bury the point."""
    return [printable(spell(warning, "python", lambda label: shorten(repr(label), 40))) for warning in result.warnings]


def _typeset(number: str) -> str:
    return "" if number == "-" else number.replace("inf", "∞").replace("-", "−")


def _meaning(risk: RiskMeasure | None) -> str:
    """The measure in plain words."""
    match risk:
        case VaR(level):
            return f"the size that {100 * (1 - level):.6g}% of losses exceed"
        case CVaR(level):
            return f"the mean of the worst {100 * (1 - level):.6g}% of losses"
        case TailProbability(threshold):
            return f"the chance that a loss exceeds {threshold:.12g}"
        case ExpectedExcess(threshold, None):
            return f"the mean amount by which a loss exceeds {threshold:.12g}, with 0 for those that do not"
        case ExpectedExcess(threshold):
            return f"the mean of h(loss) − h({threshold:.12g}), with 0 for losses below {threshold:.12g}"
    return "how slowly large losses become rare"


def _pictures(scene: Scene) -> dict[str, tuple[Picture, Picture]]:
    """Each figure twice, for a page and for a phone, since shrinking one would leave its text unreadable."""
    from ..plots import history, risks, tail_index, tails
    from ..plots.svg import to_svg

    def picture(draw: Callable[[Scene], "Figure"], scene: Scene) -> Picture:
        figure = draw(scene)
        width, height = (round(PIXELS_PER_INCH * inches) for inches in figure.get_size_inches())
        return Picture("data:image/svg+xml;base64," + base64.b64encode(to_svg(figure).encode()).decode(), width, height)

    drawers = {"risks": risks.draw, "tails": tails.draw, "history": history.draw, "tail_index": tail_index.draw}
    narrow = replace(scene, width=NARROW)
    return {name: (picture(draw, scene), picture(draw, narrow)) for name, draw in drawers.items()}
