"""The default policy. docs/pooled.md describes its model."""

from .policy import Pooled

__all__ = ["Pooled"]
