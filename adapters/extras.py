"""Importing optional dependencies when they are first used."""

import importlib
from typing import Any

from tirostream.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import ``module``, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra!r} extra. "
            f'In a clone of tirostream, run: pip install ".[{extra}]"'
        ) from error
