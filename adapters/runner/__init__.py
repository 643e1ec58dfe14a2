"""Cuts an ask into draws, executes them and tells them."""

from .api import run, select

__all__ = ["run", "select"]
