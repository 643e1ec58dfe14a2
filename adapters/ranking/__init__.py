"""A selection from losses that were recorded before. The function and the command share ``Ranking``."""

from .function import rank

__all__ = ["rank"]
