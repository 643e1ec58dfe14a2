"""From bytes to text. Bytes that do not decode are carried along, and refused only in a cell that matters."""

import codecs
import re
from functools import lru_cache

from tirostream.messages import CodedWarning, setting

from ..arguments import ENCODING
from ..form import UnreadableError

WESTERN_NOTE = CodedWarning(
    "code-page", "The text is not UTF-8, and was read as cp1252 (Western). If labels look wrong, pass ", ENCODING, "."
)

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROLS = bytes([*range(9), *range(14, 26)])
_UNDECODED_WORD = re.compile("(?<![A-Za-z])[A-Za-z]*+[\udc80-\udcff][A-Za-z\udc80-\udcff]*+")
_ACCENTED = "À-ÖØ-öø-ÿŒœŠšŽžŸ"
_WESTERN = re.compile(f"[A-Za-z{_ACCENTED}\xa0¡£¥§©ª«®°±²³´µ·º»¼½¾¿×€–—‘’“”„…™]+")
_UNLIKELY = re.compile(f"[{_ACCENTED}]{{4}}|^\xa0*[^A-Za-z\xa0]{{2,}}$")


def stated_encoding(start: bytes, given: str | None) -> str | None:
    """The encoding that a file's first bytes or its user state. Without one, it is UTF-8 or a code page."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise UnreadableError(
                setting("encoding", given), " is unknown. Use a name such as cp1252 or utf-16."
            ) from None
        return given
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 + 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(start.translate(None, _CONTROLS)) < 0.97 * len(start):
        raise UnreadableError("it is neither text nor a known kind of table. Save the losses as CSV or Parquet.")
    return None


def western(text: str) -> str:
    """Text that was read as UTF-8, with each word that failed read as cp1252 if it then looks Western.

    A Western word has a few accents among plain letters. Cyrillic, Greek or CJK would be all accents and signs.

    >>> western("K\\udcf6ln"), western("\\udccc\\udce8\\udcf0") == "\\udccc\\udce8\\udcf0"
    ('Köln', True)
    """
    try:
        text.isascii() or text.encode()
    except UnicodeEncodeError:
        return _UNDECODED_WORD.sub(lambda word: _western_word(word[0]), text)
    return text


@lru_cache(4096)
def _western_word(word: str) -> str:
    decoded = word.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return decoded if _WESTERN.fullmatch(decoded) and not _UNLIKELY.search(decoded) else word
