"""Saved states of earlier format versions, as the present one."""

from typing import Any

import numpy as np

from . import tail_schema
from .blobs import blob, require
from .container import VERSION

_LEAST = {"name": "least", "max_mean": None, "mean_tolerance": 0.0}


def upgraded(tree: Any) -> Any:
    """The same state in the present version. Version 1 is the one that does not name itself."""
    if "version" not in tree:
        tree = _from_version_1(tree)
    if tree["version"] == 2:
        tree = _from_version_2(tree)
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


def _from_version_2(tree: Any) -> Any:
    """Its one unnamed output becomes the only series."""
    settings, tails = tree["settings"], tree["tails"]
    require(len(tails) == len(settings["alternatives"]), "tails")
    risk, everyone = settings["risk"], blob(np.arange(len(tails), dtype=np.float64))
    tallied = risk if risk and risk["name"] in ("prob", "excess") else None
    return {
        **tree,
        "version": 3,
        "settings": {**settings, "output": None, "rarest": None, "search": None, "designs": None},
        "series": [[None, settings["larger_is_better"], tallied, True]],
        "records": [[position, [tail]] for position, tail in enumerate(tails)],
        "history": [[everyone, counts, confidence] for counts, confidence in tree["history"]],
        "excluded": [],
        "chosen_after_looking": False,
    }
