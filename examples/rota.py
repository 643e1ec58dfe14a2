"""How many agents does a help desk need in each of 24 hours, in a usual week and in winter?

There are 20 to the power of 24 rotas. ``day`` is an ordinary SimPy model that knows nothing of tirostream.
Needs the "simpy" and "plot" extras, and writes report.html. It takes some minutes; ``python rota.py 500`` stops early.
"""

import random
import sys
from collections.abc import Generator
from typing import Any

import simpy

from tirostream import Cheapest, Prices, Search, Selector, Space, TailProbability, Target
from tirostream.adapters import from_seeded, report, run

CALLS = [6, 5, 4, 4, 5, 7, 12, 20, 30, 38, 42, 40, 34, 30, 28, 27, 29, 32, 30, 24, 17, 12, 9, 7]  # in each hour
HOURS = [f"hour_{hour}" for hour in range(24)]
SHIFTS = ["night"] * 8 + ["day"] * 8 + ["evening"] * 8


def day(design: dict[str, float], seed: int) -> dict[str, list[float]]:
    """Each caller's wait in minutes, by the shift in which they rang. An agent ends a call before going home."""
    env, rng = simpy.Environment(), random.Random(seed)
    queue, waits = simpy.Store(env), {shift: list[float]() for shift in SHIFTS}

    def caller(arrival: float, talk: float) -> Generator[simpy.Event, Any, None]:
        yield env.timeout(arrival)
        yield queue.put((arrival, talk))

    def agent(seat: int) -> Generator[simpy.Event, Any, None]:
        while env.now < 24 * 60 or (queue.items and seat < design[HOURS[-1]]):  # the last shift empties the queue
            hour = int(env.now // 60)
            end_of_hour = env.timeout(60 * (hour + 1) - env.now)
            if seat >= design[HOURS[min(hour, 23)]]:
                yield end_of_hour
                continue
            with queue.get() as call:
                yield call | end_of_hour
            if call.triggered and call.value:
                arrival, talk = call.value
                waits[SHIFTS[int(arrival // 60)]].append(env.now - arrival)
                yield env.timeout(talk)

    for hour, rate in enumerate(CALLS):
        now = 60.0 * hour
        while (now := now + rng.expovariate(design["demand"] * rate / 60)) < 60 * (hour + 1):
            env.process(caller(now, rng.lognormvariate(2.3, 0.5)))
    for seat in range(int(max(design[hour] for hour in HOURS))):
        env.process(agent(seat))
    env.run()
    return waits


ROTA = Space(dict.fromkeys(HOURS, range(1, 21)))
WAGES = Prices({name: 22 if 7 <= hour < 20 else 30 for hour, name in enumerate(HOURS)})
TARGETS = [Target(shift, TailProbability(2), at_most=0.2, tolerance=0.02) for shift in ("night", "day", "evening")]
TODAY = ROTA.label(
    {name: {"night": 4, "day": 10, "evening": 7}[shift] for name, shift in zip(HOURS, SHIFTS, strict=True)}
)


def new_selector(budget: int) -> Selector:
    return Selector(
        ROTA,
        goal=Cheapest(WAGES, targets=TARGETS, cost_gap=0.02),
        scenarios={"usual": {"demand": 1.0}, "winter": {"demand": 1.15}},
        search=Search(more_helps=True, start=[TODAY]),
        unit="runs",
        confidence=0.95,
        budget=budget,
    )


def main() -> None:
    selector = new_selector(int(sys.argv[1]) if len(sys.argv) > 1 else 15_000)
    print(run(selector, from_seeded(day, ROTA), seed=1))
    words = {shift: f"{shift} wait" for shift in SHIFTS}
    report(selector, "report.html", quantity=words, unit=dict.fromkeys(SHIFTS, "minutes"), cost_unit="£ a day")
    print("\nThe report is in report.html.")


if __name__ == "__main__":
    main()
