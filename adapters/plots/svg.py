"""A figure as SVG whose text is left to the browser, which has fonts and shaping for every script.

Matplotlib can do that too, but only through a global setting, and it still warns about glyphs that it lacks.
"""

import io
import re
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from .fonts import lacking

# Text is measured in matplotlib's own font. It is wider than the browser's, so the layout errs on the roomy side.
MEASURED_IN = "DejaVu Sans"
SHOWN_IN = "system-ui, sans-serif"
ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}


class _Renderer(RendererSVG):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        unknown = () if s.isascii() else lacking(MEASURED_IN, set(s))
        stand_in = "".join("W" if char in unknown else char for char in s)
        font = FontProperties(family=[MEASURED_IN], size=prop.get_size_in_points())
        return super().get_text_width_height_descent(stand_in, font, False)  # type: ignore[no-any-return, no-untyped-call]

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        # (x, y) is where the text starts. Anchoring it as it is aligned keeps it in place in a narrower font.
        anchor, part = ANCHORS["left" if mtext is None else mtext.get_horizontalalignment()]
        width = self.get_text_width_height_descent(s, prop, ismath)[0]
        attributes = {
            "transform": f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            "x": f"{part * width:.2f}",
            "text-anchor": anchor,
            "fill": to_hex(gc.get_rgb()),
            "style": f"font: {prop.get_size_in_points():g}px {SHOWN_IN}; white-space: pre",
        }
        self.writer.element("text", s, attrib=attributes)  # type: ignore[no-untyped-call]


class _Canvas(FigureCanvasBase):
    def get_renderer(self) -> _Renderer:
        """What the layout engine measures with."""
        return _renderer(self.figure, io.StringIO())


def _renderer(figure: Figure, file: io.StringIO) -> _Renderer:
    width, height = 72 * figure.get_size_inches()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    return _Renderer(width, height, file, metadata=no_metadata)  # type: ignore[no-untyped-call]


def to_svg(figure: Figure) -> str:
    """The same figure always gives the same text. The figure is of no further use."""
    figure.set_dpi(72)
    _Canvas(figure)
    file = io.StringIO()
    renderer = _renderer(figure, file)
    figure.draw(renderer)
    renderer.finalize()  # type: ignore[no-untyped-call]
    svg = file.getvalue()
    for number, random_id in enumerate(re.findall(r'<(?:clipPath|path) id="(\w+)"', svg)):
        svg = svg.replace(random_id, f"i{number}")
    return svg[svg.index("<svg") :]
