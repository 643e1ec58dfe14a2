"""Searches of grids, beside steps by hand and Optuna: ``python -m benchmarks.sizing``."""
