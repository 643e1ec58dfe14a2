"""Early stopping at confidence 0.95: how often it is wrong, and how many samples it takes."""

import numpy as np

from tirostream import RiskMeasure, Selector
from tirostream.aliases import Floats

from .cells import Cell, collect, parser, print_table, rate
from .families import BUILDERS, GROUP, PAPER, alternatives, objectives
from .trials import Trial

LIMIT = 200_000
EQUAL_BUDGETS = (20_000, 40_000, 60_000, 90_000)


def stopped_run(rng: np.random.Generator, family: str, risk: RiskMeasure) -> list[float]:
    trial = Trial(rng, family, risk, budget=LIMIT, confidence=0.95)
    result = trial.advance()
    return [trial.is_wrong(result), result.samples]


def twin_run(rng: np.random.Generator, family: str, risk: RiskMeasure, others: int) -> list[float]:
    """Whether a run stops between two copies of the best. Half such stops would be wrong in a near tie."""
    laws = alternatives(family)
    laws = (laws[0], laws[0], *laws[2 : 2 + others])
    selector = Selector(len(laws), risk, budget=LIMIT, confidence=0.95, solver="kkt")
    while batch := selector.ask():
        for alt, count in batch.items():
            selector.tell(alt, laws[alt].draw(rng, count))
    return [selector.samples < LIMIT]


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
    equal = collect(cells(PAPER, 4 * given.trials, True), given)

    def row(title: str, families: list[str]) -> list[str]:
        keys = [(family, risk) for family in families for risk in objectives(family)]
        wrong, samples = np.vstack([stops[key] for key in keys]).T
        stopped, median = samples < LIMIT, float(np.median(samples))
        cost = ["", ""]
        if families[0] in PAPER:
            needed = budget_for(np.vstack([equal[key] for key in keys]).mean(axis=0), 0.05)
            cost = [f"{round(needed, -3):,.0f}", f"{median / needed:.2f}"]
        errors = f"{wrong[stopped].sum():.0f} of {stopped.sum()}"
        return [title, f"{stopped.mean():.0%}", errors, f"{median:,.0f}" if median < LIMIT else "", *cost]

    rows = []
    for group, members in BUILDERS.items():
        rows += [row(f"`{family}`", [family]) for family in members]
        if group.startswith("setup"):
            rows.append(row(f"**{group}**", list(members)))
    headings = ["family", "stopped", "wrong", "median samples", "equal's budget for a PFS of 0.05", "ratio"]
    print_table(f"{given.trials} trials an objective, with a budget of {LIMIT:,}.", headings, rows)

    risks = objectives("pareto")
    twins = collect(
        {(n, risk): Cell(twin_run, ("pareto", risk, n), given.trials) for n in (0, 8) for risk in risks}, given
    )
    rows = [[str(2 + n), rate(twins[n, risk][:, 0] for risk in risks)] for n in (0, 8)]
    print_table("Two copies of the best alternative of `pareto`.", ["alternatives", "stopped"], rows)


if __name__ == "__main__":
    main()
