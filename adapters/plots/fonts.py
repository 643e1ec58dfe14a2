"""Finding fonts for labels in any script."""

from dataclasses import replace
from itertools import chain

from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

from tirostream.messages.text import printable

from .scene import Scene


def lacking(family: str, chars: set[str]) -> set[str]:
    """The characters that a font family cannot draw."""
    try:
        font = FT2Font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):  # matplotlib's list of fonts outlives the files
        return chars
    return {char for char in chars if not (font.scalable and font.get_char_index(ord(char)))}


def with_installed_fonts(scene: Scene) -> Scene:
    """Add the fonts that the user's words need. What no font has is spelled as an escape, which beats an empty box."""
    fonts = list(scene.fonts)
    designs, terms = scene.inspection.settings.designs, scene.terms
    words = [*scene.labels, terms.cost_unit, *(term.noun + term.unit for term in terms.all)]
    if designs is not None:
        words += [printable(each) for each in chain(designs.axes, *designs.levels)]
    missing = lacking(fonts[0], set("".join(words)))
    regular = {font.name for font in fontManager.ttflist if font.weight == 400 and font.style == "normal"}
    for family in sorted(regular, key=lambda name: ("Sans" not in name, "Mono" in name, name)):
        if not missing:
            break
        # A font of last resort has a box for every character.
        if "lastresort" not in family.lower().replace(" ", "") and (left := lacking(family, missing)) != missing:
            fonts.append(family)
            missing = left
    return replace(scene, fonts=tuple(fonts), escapes={ord(char): ascii(char)[1:-1] for char in missing})
