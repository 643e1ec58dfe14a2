"""Records that invite an estimate far from the data, an interval that says too much or too little, or a false alarm."""

import numpy as np

from tirostream import Cheapest, CVaR, RiskMeasure, Selector, TailProbability, VaR
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table
from .laws import Record
from .mechanisms import delays


def told(records: Floats, risk: RiskMeasure, *, as_runs: bool = False) -> Selector:
    """A selector that was told a (design, day, loss) array: day by day, or else as one long series."""
    selector = Selector(len(records), risk, unit="runs" if as_runs else "losses", warmup=10, solver="kkt")
    for design, days in enumerate(records):
        for losses in days if as_runs else [days.ravel()]:
            selector.tell(design, losses)
    return selector


def stormy_days(rng: np.random.Generator, days: int = 250) -> Floats:
    """Eighty delays a day at three ports. The weather scales a whole day, and no delay passes six hours."""
    weather = rng.lognormal(0, 1, (days, 1))
    records: Floats = -360 * np.expm1(-weather * rng.gamma(1.5, [[[6]], [[7]], [[8]]], (3, days, 80)) / 360)
    return records


def in_time_order(rng: np.random.Generator, as_runs: bool) -> list[float]:
    """How far an estimate is from the observed CVaR at most, and the highest upper bound over the largest loss."""
    records, risk = stormy_days(rng), CVaR(0.99)
    found = told(records, risk, as_runs=as_runs).result().estimates.values()
    risks, uppers = np.array([(each.risk, each.upper) for each in found], dtype=float).T
    observed = [Record(each.ravel()).truth(risk) for each in records]
    return [np.abs(risks / observed - 1).max(), (uppers / records.max(axis=(1, 2))).max()]


def calm_beside_wild(rng: np.random.Generator) -> list[float]:
    """Whether a wild record's large losses widen a calm one's interval until the two overlap."""
    records = np.array([rng.normal(0, 0.1, (1, 80)), 5 * rng.standard_t(4, (1, 80))])
    calm, wild = told(records, CVaR(0.95)).result().estimates.values()
    return [calm.upper is None or wild.lower is None or calm.upper >= wild.lower]


def always_over(rng: np.random.Generator) -> list[float]:
    """Whether a cheap design stays a contender, though its runs agree that every loss is over the threshold."""
    selector = Selector(2, TailProbability(12), goal=Cheapest({0: 1, 1: 2}, limit=0.05), unit="runs")
    for design, least in enumerate((20, 0)):
        for losses in least + rng.gamma(2, 1, (25, 60)):
            selector.tell(design, losses)
    return [0 in selector.result().contenders]


def drifts(rng: np.random.Generator, load: float, backlog: float = 0) -> list[float]:
    """Whether two long queues are said to drift. The record starts after 2,000 customers, with this backlog."""
    work = rng.exponential(load, (2, 1, 12_000))
    work[..., 2_000] += backlog
    waits = delays(work, rng.standard_exponential(work.shape))[..., 2_000:]
    return ["drift" in told(waits, VaR(0.99)).result().to_dict()["warning_codes"]]


def main() -> None:
    given = parser(__doc__, trials=100).parse_args()
    cells = {
        "in order of time": Cell(in_time_order, (False,), given.trials),
        "as declared runs": Cell(in_time_order, (True,), given.trials),
        "A calm record's interval overlaps a wild one's": Cell(calm_beside_wild, (), given.trials),
        "A design that is always over its limit stays a contender": Cell(always_over, (), given.trials),
        "`drift` in steady queues at a load of 0.85": Cell(drifts, (0.85,), given.trials),
        "`drift` in overloaded queues": Cell(drifts, (1.1,), given.trials),
    }
    rows = [
        [
            f"Stormy days, {name}",
            "estimate within {:.1%} of the observed; bound at most {:.1f} times the largest loss".format(
                *found.max(axis=0)
            ),
        ]
        if found.shape[1] > 1
        else [name, f"{found.sum():.0f} of {len(found)}"]
        for name, found in collect(cells, given).items()
    ]
    print_table(f"{given.trials} trials each.", ["record", "outcome"], rows)


if __name__ == "__main__":
    main()
