"""Which design of a service desk keeps the worst waits shortest? A SimPy model.

Customers come all day with quick questions or with cases, whose handling time has a heavy tail. The
designs cost about the same. The loss is the longest wait in a four-hour shift, in minutes, and we want
the design whose worst shift in a hundred is the least bad.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from tirostream import Selector, VaR
from tirostream.adapters import from_simpy, run

SHIFT = 240.0
MINUTES_BETWEEN_ARRIVALS = 5.0
SHARE_OF_CASES = 0.3


@dataclass(frozen=True)
class Design:
    agents: tuple[int, ...]  # at each desk; with two desks, questions go to the first and cases to the second
    pace: float = 1.0
    questions_first: bool = False


DESIGNS = {
    "one queue": Design((3,)),
    "questions first": Design((3,), questions_first=True),
    "express desk": Design((1, 2)),
    "two experts": Design((2,), pace=1.4),
    "four trainees": Design((4,), pace=0.8),
}


def shift(env: simpy.Environment, name: Any, rng: np.random.Generator) -> Generator[simpy.Event, Any, float]:
    design = DESIGNS[name]
    desks = [simpy.PriorityResource(env, agents) for agents in design.agents]

    def customer(is_case: bool, work: float) -> Generator[simpy.Event, Any, float]:
        arrived = env.now
        with desks[-1 if is_case else 0].request(priority=int(is_case and design.questions_first)) as turn:
            yield turn
            waited = env.now - arrived
            yield env.timeout(work / design.pace)
        return waited

    customers = []
    while env.now < SHIFT:
        yield env.timeout(rng.exponential(MINUTES_BETWEEN_ARRIVALS))
        is_case = rng.random() < SHARE_OF_CASES
        work = 8 + 18 * rng.pareto(2.5) if is_case else rng.exponential(3.0)
        customers.append(env.process(customer(is_case, work)))
    waits = yield env.all_of(customers)
    return float(max(waits.values()))


def main() -> None:
    selector = Selector(list(DESIGNS), VaR(0.99), budget=10_000, confidence=0.95)
    print(run(selector, from_simpy(shift), seed=1))


if __name__ == "__main__":
    main()
