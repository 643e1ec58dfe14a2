"""The bare loop, around a simulator that the library does not control.

The simulator keeps its own random state and works in whole jobs of 64 losses, some of which get lost. So
it never delivers what was asked for. The selector takes whatever comes.
"""

import random

from tirostream import Selector, VaR


class OutageSimulator:
    """Minutes of downtime in an incident. Automatic failover is the fastest on average, until it goes wrong."""

    def __init__(self) -> None:
        self._random = random.Random(7)

    def submit(self, plan: str, incidents: int) -> list[float]:
        jobs = [[self._incident(plan) for _ in range(64)] for _ in range(-(-incidents // 64))]
        return [minutes for job in jobs if self._random.random() > 0.1 for minutes in job]

    def _incident(self, plan: str) -> float:
        typical, shape = {"failover": (4, 1.8), "on-call": (10, 4.0), "restore": (20, 5.0)}[plan]
        return typical * self._random.paretovariate(shape)


def main() -> None:
    simulator = OutageSimulator()
    selector = Selector(["failover", "on-call", "restore"], VaR(0.999), budget=50_000, confidence=0.95)
    while not selector.done:
        for plan, incidents in selector.ask().items():
            selector.tell(plan, simulator.submit(plan, incidents))
    print(selector.result())


if __name__ == "__main__":
    main()
