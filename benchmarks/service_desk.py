"""The SimPy example against brute force, and what common random numbers gain on it.

The model is simulated once, for many shifts of every design on shared streams. The brute-force risks come
from all of them. The trials then replay those shifts: the same ones for every design, or different ones.
"""

import numpy as np
import simpy

from examples.service_desk import DESIGNS, shift
from tirostream import Selector, VaR
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table, rate

RISK = VaR(0.99)
BUDGETS = (500, 2_000)


def shifts(rng: np.random.Generator) -> list[float]:
    """Forty shifts, each simulated for every design."""
    losses = []
    for seed in rng.integers(2**63, size=40):
        for name in DESIGNS:
            env = simpy.Environment()
            losses.append(float(env.run(env.process(shift(env, name, np.random.default_rng(seed)))) or 0))
    return losses


def replayed(rng: np.random.Generator, record: Floats, common: bool) -> list[float]:
    """The picks at ``BUDGETS``, then the pick and the samples when stopping at confidence 0.95."""
    rows = rng.integers(len(record), size=(1 if common else len(DESIGNS), 100_000))
    answers: list[float] = []
    for budget, confidence in (*((budget, None) for budget in BUDGETS), (100_000, 0.95)):
        selector = Selector(len(DESIGNS), RISK, budget=budget, confidence=confidence, solver="kkt")
        while batch := selector.ask():
            for alt, count in batch.items():
                start = selector.counts[alt]
                selector.tell(alt, record[rows[int(alt) % len(rows), start : start + count], int(alt)])
        answers.append(int(selector.result().best))
    return [*answers, selector.samples]


def main() -> None:
    options = parser(__doc__, trials=400)
    options.add_argument("--shifts", type=int, default=40_000)
    given = options.parse_args()
    record = collect({0: Cell(shifts, (), given.shifts // 40)}, given)[0].reshape(-1, len(DESIGNS))
    risks = np.quantile(record, RISK.level, axis=0)
    errors = np.quantile(record, RISK.level + np.array([-1, 1]) * np.sqrt(0.0099 / len(record)), axis=0)
    rows = [[name, f"{risks[j]:.1f} ± {(errors[1, j] - errors[0, j]) / 2:.1f}"] for j, name in enumerate(DESIGNS)]
    print_table(f"Brute force: {len(record):,} shifts a design.", ["design", str(RISK)], rows)

    results = collect({common: Cell(replayed, (record, common), given.trials) for common in (False, True)}, given)
    rows = [
        [
            "common" if common else "independent",
            *(rate([(picks != risks.argmin()).astype(float)]) for picks in outcome.T[:-1]),
            f"{np.median(outcome[:, -1]):,.0f}",
        ]
        for common, outcome in results.items()
    ]
    headings = ["streams", *(f"PFS at {budget:,}" for budget in BUDGETS), "wrong when stopped", "median samples"]
    print_table(f"{given.trials} trials.", headings, rows)


if __name__ == "__main__":
    main()
