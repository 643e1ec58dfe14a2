import io
from collections import defaultdict

import pytest

from tirostream import InvalidValueError
from tirostream.adapters.tables import Form, Frame, Tables, open_table
from tirostream.messages import message_of, spell


def as_table(content):
    content = content.encode() if isinstance(content, str) else content
    return io.BytesIO(content) if isinstance(content, bytes) else Frame(content)


@pytest.fixture(scope="session")
def read():
    """The losses by label, or with ``alt`` that alternative's, and the notes as one text. Messages name flags."""

    def read(content, alt=None, among=("a", "b"), by=(), where=(), **form):
        form = Form(by=(by,) if isinstance(by, str) else by, where=tuple(each.split("=") for each in where), **form)
        try:
            if alt is None:
                losses, table = defaultdict(list), Tables([as_table(content)], form)
                for piece in table:
                    losses[piece.label] += piece.losses.tolist()
                losses = dict(losses)
            else:
                with open_table(as_table(content), form) as table:
                    losses = [loss for each in table.losses_of(alt, [alt, *among]) for loss in each.tolist()]
        except InvalidValueError as error:
            raise InvalidValueError(spell(message_of(error), "flags")) from error
        return losses, " ".join(spell(note, "flags") for note in table.notes)

    return read
