"""Losses from tables as people save them, read as a stream.

``formats`` turns bytes into rows. The first rows settle the header (``header``) and what each column is for
(``column``, ``columns``, ``layout``). ``parser`` then reads every row, with ``losses`` for its numbers and ``fast`` for
the blocks that leave nothing to decide. ``reader`` sorts a table's losses by label, and ``joined`` makes one record of
several. ``doubts`` warns of numbers that were counted and may be no losses.
"""

from .arguments import flags
from .cells import canonical
from .form import Form
from .formats.frames import maps_labels_to_losses
from .joined import Tables
from .notes import together
from .reader import Frame, Piece, Table, open_table
from .replications import Replications

__all__ = [
    "Form",
    "Frame",
    "Piece",
    "Replications",
    "Table",
    "Tables",
    "canonical",
    "flags",
    "maps_labels_to_losses",
    "open_table",
    "together",
]
