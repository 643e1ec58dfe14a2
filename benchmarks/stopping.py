"""Early stopping at confidence 0.95: how often it is wrong, and how many samples it takes."""

import numpy as np

from tirostream import RiskMeasure
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table
from .families import GROUP, PAPER, objectives
from .trials import Trial

LIMIT = 200_000
EQUAL_BUDGETS = (10_000, 20_000, 40_000, 80_000, 160_000, 320_000)


def stopped_run(rng: np.random.Generator, family: str, risk: RiskMeasure) -> list[float]:
    trial = Trial(rng, family, risk, budget=LIMIT, confidence=0.95)
    result = trial.advance()
    return [trial.is_wrong(result), result.samples]


def equal_run(rng: np.random.Generator, family: str, risk: RiskMeasure) -> list[float]:
    trial = Trial(rng, family, risk, policy="equal", batch_size=LIMIT)
    wrong: list[float] = []
    for budget in EQUAL_BUDGETS:
        trial.selector.budget = budget
        wrong.append(trial.is_wrong(trial.advance()))
    return wrong


def budget_for(errors: Floats, target: float) -> float:
    """The budget at which the falling ``errors`` cross ``target``, interpolated in its logarithm."""
    return float(np.exp(np.interp(-target, -np.minimum.accumulate(errors), np.log(EQUAL_BUDGETS))))


def main() -> None:
    given = parser(__doc__, trials=50).parse_args()

    def cells(families: list[str], trials: int, equal: bool) -> dict[tuple[str, RiskMeasure], Cell]:
        trial = equal_run if equal else stopped_run
        return {(name, risk): Cell(trial, (name, risk), trials) for name in families for risk in objectives(name)}

    stops = collect(cells(list(GROUP), given.trials, False), given)
    equal = collect(cells(PAPER, 2 * given.trials, True), given)
    rows = []
    for family in GROUP:
        wrong, samples = np.vstack([stops[family, risk] for risk in objectives(family)]).T
        stopped, median = samples < LIMIT, float(np.median(samples))
        row = [f"`{family}`", f"{stopped.mean():.0%}", f"{wrong[stopped].sum():.0f} of {stopped.sum()}"]
        row.append(f"{median:,.0f}" if median < LIMIT else f"over {LIMIT:,}")
        if family in PAPER:
            needed = budget_for(np.vstack([equal[family, risk] for risk in objectives(family)]).mean(axis=0), 0.05)
            row += [f"{round(needed, -3):,.0f}", f"{median / needed:.2f}"]
        rows.append(row + [""] * (6 - len(row)))
    headings = ["family", "stopped", "wrong", "median samples", "equal allocation's budget for 0.05", "ratio"]
    print_table(f"{given.trials} trials an objective, with a budget of {LIMIT:,}.", headings, rows)


if __name__ == "__main__":
    main()
