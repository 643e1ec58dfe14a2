"""Where the default policy samples. Its tail model is in ``inference/pooled/``."""

from .policy import Pooled

__all__ = ["Pooled"]
