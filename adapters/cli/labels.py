"""Labels as they are typed."""

import re
import unicodedata
from typing import Any

from tirostream.aliases import Label
from tirostream.state.settings import Settings

from .designs import spelled_as_in_a_grid


def whole_number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,75}", text) else None


def label_in(settings: Settings, given: Any) -> Any:
    """The label that is spelled like ``given``, for neither a command line nor a JSON key can hold an int.

    A design of a grid may have its axes in any order, and no spaces.
    """
    if not isinstance(given, str | int) or isinstance(given, bool):
        return given
    text = unicodedata.normalize("NFC", str(given))
    spellings: list[Label] = [given, str(given), text]
    if (number := whole_number(text)) is not None:
        spellings.append(number)
    if settings.designs.axes:
        spellings.append(spelled_as_in_a_grid(text, settings.designs.by_axis))
    return next((each for each in spellings if settings.designs.has(each)), given)
