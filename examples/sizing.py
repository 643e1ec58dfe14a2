"""Which of 1,080 ways to equip an urgent care unit is the cheapest that keeps two promises to its patients?

This is the README's example, and ``make demo``. ``shift`` is an ordinary SimPy model that knows nothing of tirostream.
Needs the "simpy" and "plot" extras, and writes report.html.
"""

import random
from collections.abc import Generator
from typing import Any

import simpy

from tirostream import Cheapest, Search, Selector, Target, VaR
from tirostream.adapters import from_seeded, grid, report, run


def shift(design: dict[str, int], seed: int) -> dict[str, list[float]]:
    """60 patients walk in over four hours. Each sees a nurse, then a doctor in a room, and some need a scan.

    Returns every patient's wait for a room, and whole stay.
    """
    env, rng = simpy.Environment(), random.Random(seed)
    minutes: dict[str, list[float]] = {"wait": [], "stay": []}
    pools = {name: simpy.Resource(env, size) for name, size in design.items()}

    def use(name: str, duration: float) -> Generator[simpy.Event, Any, None]:
        with pools[name].request() as turn:
            yield turn
            yield env.timeout(duration)

    def patient(arrival: float, triage: float, care: float, scan: float) -> Generator[simpy.Event, Any, None]:
        yield env.timeout(arrival)
        yield from use("nurses", triage)
        with pools["rooms"].request() as room:
            yield room
            minutes["wait"].append(env.now - arrival)
            yield from use("doctors", care)
            if scan:
                yield from use("scanners", scan)
        minutes["stay"].append(env.now - arrival)

    for _ in range(60):
        arrival, triage, care = rng.uniform(0, 240), rng.uniform(3, 9), rng.lognormvariate(2.5, 0.5)
        env.process(patient(arrival, triage, care, scan=rng.choice([0, 0, 15])))
    env.run()
    return minutes


DESIGNS = grid(nurses=range(1, 7), doctors=range(2, 8), scanners=range(1, 4), rooms=range(3, 13))
PRICES = {"nurses": 300, "doctors": 700, "scanners": 450, "rooms": 80}
TARGETS = [Target("wait", VaR(0.95), at_most=30, tolerance=2), Target("stay", VaR(0.99), at_most=80, tolerance=4)]


def cost(design: dict[str, int]) -> float:
    return sum(PRICES[name] * size for name, size in design.items())


def new_selector() -> Selector:
    goal = Cheapest(cost, targets=TARGETS)
    return Selector(DESIGNS, goal=goal, search=Search(more_helps=True), unit="runs", confidence=0.95, budget=5_000)


def main() -> None:
    selector = new_selector()
    print(run(selector, from_seeded(shift, DESIGNS), seed=1))
    report(selector, "report.html", unit={"wait": "minutes", "stay": "minutes"}, cost_unit="£ a shift")
    print("\nThe report is in report.html.")


if __name__ == "__main__":
    main()
