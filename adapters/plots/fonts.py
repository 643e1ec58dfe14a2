"""Finding fonts for labels in any script."""

from dataclasses import replace

from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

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
    words = {key: getattr(scene.terms, key) for key in ("quantity", "unit", "cost_unit")}
    missing = lacking(fonts[0], set("".join([*scene.labels, *words.values()])))
    regular = {font.name for font in fontManager.ttflist if font.weight == 400 and font.style == "normal"}
    for family in sorted(regular, key=lambda name: ("Sans" not in name, "Mono" in name, name)):
        if not missing:
            break
        # A font of last resort has a box for every character.
        if "lastresort" not in family.lower().replace(" ", "") and (left := lacking(family, missing)) != missing:
            fonts.append(family)
            missing = left
    escapes = {ord(char): ascii(char)[1:-1] for char in missing}
    terms = replace(scene.terms, **{key: text.translate(escapes) for key, text in words.items()})
    labels = tuple(label.translate(escapes) for label in scene.labels)
    return replace(scene, terms=terms, labels=labels, fonts=tuple(fonts))
