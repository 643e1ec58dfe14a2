"""Saved states of earlier format versions, as the present one."""

from typing import Any

from . import tail_schema
from .container import VERSION

_LEAST = {"name": "least", "max_mean": None, "mean_tolerance": 0.0}


def upgraded(tree: Any) -> Any:
    """The same state in the present version. Version 1 is the one that does not name itself."""
    if "version" not in tree:
        tree = _from_version_1(tree)
    if tree["version"] != VERSION:
        raise ValueError("inconsistent version")
    return tree


def _from_version_1(tree: Any) -> Any:
    return {
        **tree,
        "version": 2,
        "settings": {**tree["settings"], "goal": _LEAST, "unit": "losses", "larger_is_better": False},
        "tails": [tail_schema.from_version_1(tail) for tail in tree["tails"]],
        "added": 0,
        "cut_short": False,
        "repeats": [],
    }
