"""The prior and the blend, by the predictive score over looks at simulated selections."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from tirostream.aliases import Floats
from tirostream.inference.pooled.constants import Blend, Prior
from tirostream.policies.pooled.constants import FITTED

from ..cells import print_table
from ..families import GROUP, objectives
from ..mechanisms import MECHANISMS
from ..problems import pose
from .score import outcome, refitted
from .search import leaves, maximise, scaled
from .snapshots import Look, looks_on, looks_on_family


@cache
def _looks(seeds: range) -> list[Look]:
    """Each worker makes its own, and keeps them. About half are on the named laws."""
    looks = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        for name in MECHANISMS:
            looks += [look for common in (False, True) for look in looks_on(rng, pose(name, seed), common)]
        for family in (family for family, group in GROUP.items() if group != "further"):  # those are held out
            looks += looks_on_family(rng, family, objectives(family)[seed % 4])
    return looks


def _scores(seeds: range, blends: list[Blend], priors: list[Prior] | None) -> Floats:
    if priors is None:
        return np.array([[outcome(look, each).score for look in _looks(seeds)] for each in blends])
    unpaired = [look for look in _looks(seeds) if look.readings.pairs is None]  # where the model matters most
    return np.array([[outcome(refitted(look, each), blends[0]).score for look in unpaired] for each in priors])


def fit(options: argparse.Namespace) -> None:
    workers = [ProcessPoolExecutor(1) for _ in range(options.workers)]

    def scores(blends: list[Blend], priors: list[Prior] | None = None) -> Floats:
        shards = [range(first, options.seeds, len(workers)) for first in range(len(workers))]
        futures = [each.submit(_scores, shard, blends, priors) for each, shard in zip(workers, shards, strict=True)]
        return np.hstack([future.result() for future in futures])

    searches: dict[str, tuple[Any, Any]] = {
        "blend": (FITTED.blend, scores),
        "prior": (FITTED.prior, lambda priors: scores([FITTED.blend], priors)),
    }
    for part in (part for part in options.parts if part in searches):
        shipped, scored = searches[part]
        shake = np.random.default_rng(0).normal(0, options.shake, len(list(leaves(shipped))))
        found, errors = maximise(scored, scaled(shipped, shake), options.rounds)
        rows = [
            (f"`{name}`", f"{old:g}", f"{new:.3g}", f"{error:.0%}")
            for (name, old), (_, new), error in zip(leaves(shipped), leaves(found), errors, strict=True)
        ]
        before, after = scored([shipped, found])
        title = (
            f"The {part}, on {len(before):,} looks. Mean score: {before.mean():.4f} shipped, {after.mean():.4f} found."
        )
        print_table(title, ["constant", "shipped", "found", "standard error"], rows)
    for each in workers:
        each.shutdown()
