"""What ``tell`` reads: plain numbers, a table, or a JSON object of named outputs."""

import io
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from tirostream.aliases import Floats
from tirostream.errors import InvalidValueError, StorageError
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.state.settings import Settings
from tirostream.state.unkept import ONE_TOO_MANY
from tirostream.validation import MAX_OUTPUTS, Unusable

from ..tables import Form, open_table

MAX_TOLD = 50_000_000  # one tell is all or nothing, so it is held in memory

Source = str | IO[bytes]


def losses_in(source: Source, form: Form, alt: str, settings: Settings) -> tuple[Any, list[CodedWarning]]:
    """The argument for ``Study.tell``, and notes on how it was read."""
    labels = list(map(str, settings.alternatives))
    if not settings.outputs:
        if form.output_by is not None:
            raise InvalidValueError("the study has no named outputs, so leave out --output-by.")
        return _column(source, form, alt, labels)[:2]
    if form.loss is not None and form.output_by is None:
        raise InvalidValueError("with named outputs each column is read by its heading, so leave out --loss.")
    content = _content(source)
    if not content.strip():
        raise InvalidValueError(
            f"the input is empty, and the outputs {name_some(settings.outputs, 10)} are needed; nothing was recorded."
        )
    if (named := _json_object(content)) is not None:
        return named, []

    def column(name: str) -> tuple[Floats, list[CodedWarning], Sequence[str]]:
        again = source if isinstance(source, str) and os.path.isfile(source) else _stream(content, source)
        return _column(again, replace(form, loss=form.loss if form.output_by else name, output=name), alt, labels)

    outputs: dict[str, Floats | Unusable] = {}
    notes = []
    lengths = set()
    for name in settings.outputs:
        values, said, headings = column(name)
        outputs[name] = values
        lengths.add(len(values))
        notes += said
    if form.output_by and lengths == {0}:
        raise InvalidValueError(
            f"no row of {alt!r} has {name_some(settings.outputs, 10)} under --output-by; nothing was recorded."
        )
    others = [] if form.output_by else [each for each in headings if each and each not in outputs]
    kept = len(outputs)
    for name in others:
        if kept >= MAX_OUTPUTS:
            outputs[name] = Unusable(ONE_TOO_MANY)
            continue
        try:
            outputs[name] = column(name)[0]
            kept += 1
        except InvalidValueError:
            outputs[name] = Unusable("was not a column of finite numbers")
    return outputs, list(dict.fromkeys(notes))


def _column(
    source: Source, form: Form, alt: str, labels: Sequence[str]
) -> tuple[Floats, list[CodedWarning], Sequence[str]]:
    """One series of losses, with the notes and the table's headings."""
    parts, count = [np.empty(0)], 0
    with open_table(source, form) as table:
        for losses in table.losses_of(alt, labels):
            parts.append(losses)
            if (count := count + len(losses)) > MAX_TOLD:
                raise InvalidValueError(
                    f"one tell takes at most {MAX_TOLD:,} losses; nothing was recorded. Split the file."
                )
    return np.concatenate(parts), table.notes, table.headings


def _content(source: Source) -> bytes:
    try:
        return Path(source).read_bytes() if isinstance(source, str) else source.read()
    except OSError as error:
        raise StorageError(f"cannot read {source}: {error.strerror or error}. Nothing was recorded.") from None


def _stream(content: bytes, source: Source) -> IO[bytes]:
    """A pipe can be read only once, and a table is read once for each output."""
    stream = io.BytesIO(content)
    stream.name = getattr(source, "name", None)  # for errors
    return stream


def _json_object(content: bytes) -> dict[str, Any] | None:
    """``None`` for anything else, such as lines of JSON, which are a table."""
    try:
        found = json.loads(content)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None
