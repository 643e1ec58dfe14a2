import io
from collections import defaultdict

import pytest

from tirostream.adapters.tables import Form, open_table


@pytest.fixture(scope="session")
def read():
    """The losses by label, or with ``alt`` that alternative's, and the notes as one text."""

    def read(content, alt=None, among=("a", "b"), **form):
        content = content.encode() if isinstance(content, str) else content
        losses = defaultdict(list)
        with open_table(io.BytesIO(content), Form(**form)) as table:
            pieces = table.groups() if alt is None else ((alt, each) for each in table.losses_of(alt, [alt, *among]))
            for label, values in pieces:
                losses[label] += values.tolist()
        return dict(losses) if alt is None else losses[alt], " ".join(table.notes)

    return read
