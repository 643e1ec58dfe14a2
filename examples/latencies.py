"""Latencies that are already in a DataFrame: which configuration has the least p99? Needs pandas.

The load test is made up here. Yours would come from ``pandas.read_csv``, or ``rank`` can take the file's path.
"""

import numpy as np
import pandas as pd

from tirostream import VaR
from tirostream.adapters import rank

# The typical latency in milliseconds, and the share of requests that a garbage collection holds up.
CONFIGURATIONS = {"small heap": (20, 0.04), "large heap": (22, 0.015), "concurrent": (26, 0.002)}


def load_test() -> pd.DataFrame:
    """One row a request, from 20 tests of each configuration. A test's requests share the state of its machine."""
    rng, tests = np.random.default_rng(1), []
    for test in range(20):
        machine = rng.lognormal(0, 0.1)
        for name, (typical, paused) in CONFIGURATIONS.items():
            ms = machine * typical * rng.lognormal(0, 0.3, 500) + (rng.random(500) < paused) * rng.uniform(80, 200, 500)
            tests.append(pd.DataFrame({"configuration": name, "test": test, "ms": ms}))
    return pd.concat(tests, ignore_index=True)


def main() -> None:
    result = rank(load_test(), VaR(0.99), by="configuration", loss="ms", replication="test")
    print(result, end="\n\n")
    print(result.to_frame()[["risk", "mean", "contender"]].round(1))


if __name__ == "__main__":
    main()
