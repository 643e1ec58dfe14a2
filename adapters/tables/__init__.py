"""Losses from files as people save them, read as a stream. Messages name the command line's flags.

Bytes become rows (``source``, ``delimited``, ``sheets``). The first rows settle the header (``header``), the columns
(``layout``) and the decimal mark (``cells``). ``reader`` then defines what every row means, and ``fast`` takes over
the blocks that leave nothing to decide.
"""

from .form import Form
from .reader import Reader, open_table

__all__ = ["Form", "Reader", "open_table"]
