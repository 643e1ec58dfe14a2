"""Cuts an ask into draws, executes them and tells them."""

from .api import run, select
from .limits import tradeoff

__all__ = ["run", "select", "tradeoff"]
