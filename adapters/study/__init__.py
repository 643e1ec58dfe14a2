"""A selector in a SQLite file, with its leases and live runs."""

from .handle import Study

__all__ = ["Study"]
