"""A script on the global generators, which takes no seed: which way to run a project finishes soonest, 19 times in 20?

``from_seeded`` seeds ``random`` and ``numpy.random`` for each call. So every plan meets the same bad luck, and one seed
gives one result, here on two processes.
"""

import random
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tirostream import Selector, VaR
from tirostream.adapters import from_seeded, run


def weeks(plan: str) -> float:
    """The script as it was: the time to deliver a project of three parts."""
    parts = np.random.lognormal(np.log([8, 6, 5]), 0.4)  # noqa: NPY002 (the global generator is the point)
    luck, dispute = random.random(), 10 * random.paretovariate(3)
    if plan == "one team":
        return float(parts.sum())
    if plan == "three teams":
        return float(parts.max() + 5)  # and then the parts are joined
    return float(parts[1:].max() + 3 + (dispute if luck < 0.15 else 0))  # usually the quickest


def model(plan: str, seed: int) -> float:
    return weeks(plan)


def main() -> None:
    selector = Selector(["one team", "three teams", "outsourced"], VaR(0.95), budget=20_000, confidence=0.95)
    with ProcessPoolExecutor(2) as pool:
        print(run(selector, from_seeded(model), seed=1, executor=pool))


if __name__ == "__main__":
    main()
