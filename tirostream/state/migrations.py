"""Saved states of earlier format versions, as the present one."""

import json
from typing import Any

import numpy as np

from . import tail_schema
from .blobs import blob, inflated, require
from .container import VERSION
from .exclusions import BY_USER, FAILED, Exclusion

_LEAST = {"name": "least", "max_mean": None, "mean_tolerance": 0.0}


def upgraded(tree: Any) -> Any:
    """The same state in the present version. Version 1 is the one that does not name itself."""
    if "version" not in tree:
        tree = _from_version_1(tree)
    if tree["version"] == 2:
        tree = _from_version_2(tree)
    if tree["version"] == 3:
        tree = _from_version_3(tree)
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


def _from_version_3(tree: Any) -> Any:
    """With no scenarios, a position is a cell."""
    settings = inflated(tree["settings"]) if isinstance(tree["settings"], bytes) else tree["settings"]
    return {
        **tree,
        "version": 4,
        "settings": {**settings, "scenarios": None, "weights": None, "stratify": False, "futures": [[None, {}]]},
        "excluded": _with_reasons(tree, settings),
        "sorting": None,
        "issued": [],
        "unkept": [],
    }


def _with_reasons(tree: Any, settings: Any) -> list[Any]:
    """Version 3 kept no reason for an exclusion. A design that the runner tried and left in its warm-up had failed."""
    notes = json.loads(tree["driver"])
    records = dict(tree["records"])
    excluded = []
    for position in tree["excluded"]:
        told = 0
        if position in records:
            tail = tail_schema.decode(records[position][0])
            told = tail.runs.told if settings["unit"] == "runs" else tail.count
        has_failed = f"track:{position}" in notes and told < settings["warmup"]
        excluded.append([position, *Exclusion(FAILED if has_failed else BY_USER)])
    return excluded
