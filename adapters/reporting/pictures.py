"""The report's figures, and what they show for those who cannot see them."""

import base64
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tirostream.messages.text import percent

from ..curves import Tradeoff
from ..plots.scene import NARROW, Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PIXELS_PER_INCH = 100


class Picture(NamedTuple):
    address: str
    width: int
    height: int


def pictures(scene: Scene, curve: Tradeoff | None) -> dict[str, tuple[Picture, Picture]]:
    """Each figure twice, for a page and for a phone, since shrinking one would leave its text unreadable."""
    from ..plots import costs, grid_map, history, knobs, risks, tail_index, tails
    from ..plots import curve as curve_plot
    from ..plots.svg import to_svg

    def picture(draw: Callable[[Scene], "Figure"], scene: Scene) -> Picture:
        figure = draw(scene)
        width, height = (round(PIXELS_PER_INCH * inches) for inches in figure.get_size_inches())
        return Picture("data:image/svg+xml;base64," + base64.b64encode(to_svg(figure).encode()).decode(), width, height)

    drawers: dict[str, Callable[[Scene], Figure]] = {"risks": risks.draw, "tails": tails.draw, "history": history.draw}
    if any(each.tail_index is not None for each in scene.result.estimates.values()):
        drawers["tail_index"] = tail_index.draw
    if scene.has_tradeoff:
        drawers["tradeoff"] = costs.draw
    if scene.words.search and scene.inspection.settings.designs.is_listable:
        drawers["map"] = grid_map.draw
    elif scene.words.search:
        drawers["knobs"] = knobs.draw
    if curve is not None:
        drawers["curve"] = partial(curve_plot.draw, curve=curve)
    narrow = replace(scene, width=NARROW)
    return {name: (picture(draw, scene), picture(draw, narrow)) for name, draw in drawers.items()}


def summaries(scene: Scene) -> dict[str, str]:
    """What the analyst's figures show of the first two alternatives."""
    inspection, facts = scene.inspection, dict[str, list[str]](tails=[], history=[], tail_index=[])
    for name, position, label in zip(scene.names(40), scene.order[:2], scene.ranked, strict=False):
        if samples := scene.result.estimates[label].samples:
            facts["tails"].append(f"The worst of {name} is {inspection.worst(position, np.array([1]))[0]:.6g}.")
            facts["history"].append(f"{name} has {samples / scene.result.samples:.2%}.")
        if index := scene.words.tail_index(label):
            facts["tail_index"].append(f"For {name} it is {index}.")
    if len(claims := [point.confidence for point in inspection.history if point.confidence is not None]) > 1:
        facts["history"].append(f"The confidence went from {percent(claims[0])} to {percent(claims[-1])}.")
    return {key: " ".join(sentences) for key, sentences in facts.items()}
