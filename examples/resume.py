"""A job that is killed and resumed, and ends with the very result of one that was left alone.

``job`` is all that a real script needs: start it again after any crash, and it goes on.
"""

import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np

from tirostream import CVaR, Result
from tirostream.adapters import Study, from_callables, run

BUDGET = 6_000


def outage(rng: np.random.Generator) -> float:
    """The hours that it takes to repair one server."""
    return 0.5 + rng.pareto(2.2)


def single(rng: np.random.Generator) -> float:
    return outage(rng)


def standby(rng: np.random.Generator) -> float:
    """A spare takes over in an hour, but one time in five it does not start."""
    return outage(rng) if rng.random() < 0.2 else min(outage(rng), 1.0)


def two_crews(rng: np.random.Generator) -> float:
    """Two crews work apart, after a quarter of an hour to brief them."""
    return 0.25 + min(outage(rng), outage(rng))


DESIGNS = {"single": single, "standby": standby, "two crews": two_crews}


def job(path: Path, pause: float = 0.0) -> Result:
    study = Study.create(path, list(DESIGNS), CVaR(0.99), budget=BUDGET, solver="kkt", exist_ok=True)
    # The pause stands in for a slow simulator.
    return run(study, from_callables(DESIGNS), seed=7, progress=False, callback=lambda _: time.sleep(pause))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        undisturbed = job(Path(folder, "undisturbed.db"))

        path = Path(folder, "outages.db")
        with Study.create(path, list(DESIGNS), CVaR(0.99), budget=BUDGET, solver="kkt") as watched:
            worker = multiprocessing.get_context("spawn").Process(target=job, args=(path, 0.05))
            worker.start()
            while worker.is_alive() and watched.samples < BUDGET / 3:  # any process may look on
                time.sleep(0.01)
            worker.kill()
            worker.join()
            print(f"Killed the job at {watched.samples:,} of {BUDGET:,} losses. Starting it again.\n")

        resumed = job(path)
    print(resumed)
    print(f"\nThe same result as a job that was never stopped: {resumed == undisturbed}")


if __name__ == "__main__":
    main()
