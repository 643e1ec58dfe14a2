"""The default policy. docs/policies.md describes its model."""

from .policy import Pooled

__all__ = ["Pooled"]
