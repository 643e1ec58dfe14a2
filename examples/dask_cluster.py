"""Draws on a Dask cluster: which way to insure a portfolio leaves the least extreme yearly cost?

This starts a small cluster on this machine. For a real one, use ``Client("tcp://scheduler:8786")``; its
workers need tirostream installed. Needs the "dask" extra.
"""

import numpy as np
from distributed import Client, LocalCluster

from tirostream import Selector, VaR
from tirostream.adapters import run


def yearly_cost(treaty: str, rng: np.random.Generator) -> float:
    """The claims that we keep, and the premium for those that we pass on."""
    claims = rng.pareto(1.8, rng.poisson(40))
    if treaty == "quota share":
        return float(0.7 * claims.sum() + 18)
    if treaty == "excess of loss":
        return float(np.minimum(claims, 10).sum() + 12)
    return float(claims.sum())


def sampler(treaty: str, n: int, rng: np.random.Generator) -> list[float]:
    return [yearly_cost(treaty, rng) for _ in range(n)]


def new_selector() -> Selector:
    # A batch is shared out among the workers, so a cluster wants large ones.
    return Selector(["none", "quota share", "excess of loss"], VaR(0.995), budget=10_000, batch_size=2_500)


def main() -> None:
    # Without a loopback address, the dashboard would listen on every interface.
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        result = run(new_selector(), sampler, seed=1, executor=client)
    print(result)
    print(f"\nThe same result as without a cluster: {result == run(new_selector(), sampler, seed=1)}")


if __name__ == "__main__":
    main()
