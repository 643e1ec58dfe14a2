"""The search of a grid: where to look, and what can be ruled out without runs of its own."""

from .options import Search

__all__ = ["Search"]
