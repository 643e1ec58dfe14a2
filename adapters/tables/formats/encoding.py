"""From bytes to text. Bytes that do not decode are carried along, and refused only in a cell that matters."""

import codecs
import io
import re
from functools import lru_cache
from typing import IO

from tirostream.messages import CodedWarning
from tirostream.validation import show

from ..arguments import advice
from ..form import UnreadableError

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN_NOTE = advice(
    "code-page", "The text is not UTF-8, and was read as cp1252. If labels look wrong, pass --encoding."
)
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
                f"--encoding {show(given)} is unknown. Use a name such as cp1252 or utf-16."
            ) from None
        return given
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 + 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(start.translate(None, _CONTROLS)) < 0.97 * len(start):
        raise UnreadableError("it is neither text nor a known kind of table. Save the losses as CSV or Parquet.")
    return None


class Text:
    """Decodes a stream. With no encoding stated, a word that is not UTF-8 is read as cp1252 if it then looks Western.

    A Western word has a few accents among plain letters. Cyrillic, Greek or CJK would be all accents and signs.
    """

    def __init__(self, data: IO[bytes], stated: str | None) -> None:
        self._text, self._stated = io.TextIOWrapper(data, stated or "utf-8", errors="surrogateescape"), stated
        self.notes: list[CodedWarning] = []

    def read(self, size: int, *, to_line_end: int = 0) -> str:
        """So many characters, and at most ``to_line_end`` more to complete the line."""
        text = self._text.read(size)
        text += "" if text.endswith("\n") else self._text.readline(to_line_end)
        try:
            self._stated or text.isascii() or text.encode()
        except UnicodeEncodeError:
            if (decoded := _UNDECODED_WORD.sub(lambda word: _western_word(word[0]), text)) != text:
                self.notes += [] if _WESTERN_NOTE in self.notes else [_WESTERN_NOTE]
                return decoded
        return text


@lru_cache(4096)
def _western_word(word: str) -> str:
    decoded = word.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return decoded if _WESTERN.fullmatch(decoded) and not _UNLIKELY.search(decoded) else word
