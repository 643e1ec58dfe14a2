"""What is the cheapest way to staff a clinic so that 99% of patients wait under 30 minutes?

All nine designs are simulated. ``Clinic`` is an ordinary SimPy model that knows nothing of tirostream.
Needs the "simpy" and "plot" extras, and writes report.html.
"""

import random
from collections.abc import Generator
from typing import Any

import simpy

from tirostream import Cheapest, Selector, VaR
from tirostream.adapters import from_seeded, grid, report, run


class Clinic:
    """80 patients walk in over a day. Each needs a room and a nurse, and the room is cleaned after."""

    def __init__(self, nurses: int, rooms: int, seed: int) -> None:
        self.env, self.rng = simpy.Environment(), random.Random(seed)
        self.nurses, self.rooms = simpy.Resource(self.env, nurses), simpy.Resource(self.env, rooms)
        self.waits: list[float] = []

    def patient(self, arrival: float, care: float) -> Generator[simpy.Event, Any, None]:
        yield self.env.timeout(arrival)
        with self.rooms.request() as room:
            yield room
            with self.nurses.request() as nurse:
                yield nurse
                self.waits.append(self.env.now - arrival)
                yield self.env.timeout(care)
            yield self.env.timeout(10)

    def run(self) -> list[float]:
        """Every patient's wait, in minutes."""
        for _ in range(80):
            self.env.process(self.patient(self.rng.uniform(0, 480), self.rng.lognormvariate(2.2, 0.5)))
        self.env.run()
        return self.waits


DESIGNS = grid(nurses=[2, 3, 4], rooms=[4, 5, 6])
COSTS = {label: 300 * each["nurses"] + 80 * each["rooms"] for label, each in DESIGNS.items()}
P99, LIMIT = VaR(0.99), 30


def day(design: dict[str, int], seed: int) -> list[float]:
    return Clinic(**design, seed=seed).run()


def new_selector() -> Selector:
    return Selector(DESIGNS, P99, goal=Cheapest(COSTS, LIMIT), unit="runs", budget=3_000, confidence=0.95)


def main() -> None:
    selector = new_selector()
    print(run(selector, from_seeded(day, DESIGNS), seed=1))
    report(selector, "report.html", title="Staffing the clinic", quantity="wait", unit="minutes")
    print("\nThe report is in report.html.")


if __name__ == "__main__":
    main()
