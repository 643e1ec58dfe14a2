"""What planning a search costs as the grid grows: ``python -m benchmarks.sizing.planning``."""

import io
import resource
import time

import numpy as np

from tirostream import Cheapest, Search, Selector
from tirostream.adapters import grid

from ..cells import print_table
from .systems import SYSTEMS

RUNS = 300


def measure(levels: int, beds: int) -> list[object]:
    ward = SYSTEMS["ward"]
    designs = grid(**dict.fromkeys(list(ward.axes)[:4], range(1, 1 + levels)), beds=range(3, 3 + beds))
    goal, started = Cheapest(lambda design: ward.cost(design, np.ones(5)), targets=ward.targets), time.process_time()
    selector, days = Selector(designs, goal=goal, search=Search(True), unit="runs", budget=RUNS), dict[str, int]()
    while batch := selector.ask():
        for label, count in batch.items():
            for number in range(days.get(label, 0), days.get(label, 0) + count):
                selector.tell(label, ward.day(designs[label], np.random.default_rng(number)), replication=number)
            days[label] = days.get(label, 0) + count
    selector.result()
    seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    selector.save(told := io.BytesIO())
    Selector(designs, goal=goal, search=Search(True), unit="runs").save(blank := io.BytesIO())
    each = (told.tell() - blank.tell()) / len(days)
    return [f"{len(designs):,}", f"{seconds:.1f}", f"{peak:.0f}", f"{blank.tell() / len(designs):.1f}", f"{each:,.0f}"]


if __name__ == "__main__":
    headings = ["designs", "CPU seconds", "peak MiB", "saved bytes a design", "and for each simulated"]
    print_table(f"A search of {RUNS} runs", headings, [measure(6, 8), measure(10, 10)])
