"""Searches of spaces that are too large to list: ``python -m benchmarks.spaces``."""
