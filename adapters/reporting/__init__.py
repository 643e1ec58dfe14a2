"""One self-contained HTML page about a selection."""

from .page import report

__all__ = ["report"]
