"""The module by which pickles of release 1.0 name the sampler of ``from_command``."""

from .samplers.command import Command

__all__ = ["Command"]
