"""Redraws Figures 2 to 5 of Ahn and Kim, with the pooled policy added, into docs/img."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tirostream import ITIRO, CVaR, ExpectedExcess, Policy, RiskMeasure, Selector, TailProbability, VaR
from tirostream.aliases import Floats

from . import IMAGES
from .cells import Cell, collect, parser, print_table, rate
from .families import PAPER, alternatives, objectives
from .trials import Trial

CRITERION_BUDGETS = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000)
POLICY_BUDGETS = tuple(range(1_000, 10_001, 1_000))
SECOND_INDEX = {"pareto": 0.25, "t": 0.35, "frechet": 0.275}  # c₀ of Theorem 2 for thresholds
COLOURS = {"pooled": "#0072B2", "itiro": "#D55E00", "tiro": "#009E73", "gj": "#555555", "aqd": "#555555"}
NAMES = {"pooled": "pooled", "itiro": "I-TIRO", "tiro": "TIRO", "gj": "GJ (top), AQD-style (bottom)"}
CRITERIA = {
    "standard: probability (top), VaR (bottom)": "#555555",
    "standard: excess (top), CVaR (bottom)": "#CC79A7",
    "tail index": COLOURS["tiro"],
    "extrapolated": COLOURS["itiro"],
    "pooled": COLOURS["pooled"],
}


def criteria(rng: np.random.Generator, family: str, by_threshold: bool, budget: int) -> list[float]:
    """Whether each of ``CRITERIA`` misses the first alternative, on the same equally allocated losses."""
    risks: tuple[RiskMeasure, RiskMeasure]
    if by_threshold:
        threshold = 0.2 * budget ** (1.5 * SECOND_INDEX[family.removesuffix("_tie")])
        risks = TailProbability(threshold), ExpectedExcess(threshold)
    else:
        risks = VaR(1 - budget**-0.75), CVaR(1 - budget**-0.75)
    losses = {int(j): alternatives(family)[j].draw(rng, budget // 10) for j in rng.permutation(10)}
    wrong: list[float] = []
    policies: list[str | Policy] = ["equal", "equal", "tiro", ITIRO(step=0), "pooled"]
    for risk, policy in zip([*risks, *risks[:1] * 3], policies, strict=True):
        selector = Selector(losses, risk, policy=policy, warmup=budget // 10, budget=budget, solver="kkt")
        for alt, values in losses.items():
            selector.tell(alt, values)
        result = selector.result()
        # The paper counts a tie, such as no exceedance anywhere, as a false selection.
        tied = policy == "equal" and result.estimates[result.ranking[1]].risk == result.estimates[0].risk
        wrong.append(result.best != 0 or tied)
    return wrong


def along_the_way(rng: np.random.Generator, family: str, risk: RiskMeasure, policy: str) -> list[float]:
    """Whether the pick is wrong at each of ``POLICY_BUDGETS``, in one run."""
    trial = Trial(rng, family, risk, policy=policy, budget=POLICY_BUDGETS[-1])
    wrong: list[float] = []
    for budget in POLICY_BUDGETS:
        if policy == "pooled":  # its batches grow, and would step over these budgets
            trial.selector.budget = budget
        wrong.append(trial.is_wrong(trial.advance(budget)))
    return wrong


def _panels(title: str, families: list[str]) -> tuple[Figure, dict[tuple[str, bool], Axes]]:
    figure = Figure(figsize=(10, 6.2), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(2, 3, sharex=True, sharey=True, squeeze=False)
    panels = {(family, row == 0): grid[row, column] for column, family in enumerate(families) for row in (0, 1)}
    for (family, by_threshold), axes in panels.items():
        axes.set_title(f"{family}, by {'threshold' if by_threshold else 'level'}", fontsize=10)
        axes.set(xlabel="budget", ylabel="PFS")
        axes.grid(alpha=0.25)
        axes.label_outer()
    return figure, panels


def _save(figure: Figure, legend_from: Axes, path: Path) -> None:
    figure.legend(*legend_from.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def draw_criteria(number: int, families: list[str], options: argparse.Namespace) -> None:
    figure, panels = _panels(f"Figure {number}: selection criteria under equal allocation", families)
    cells = {(*key, T): Cell(criteria, (*key, T), options.trials) for key in panels for T in CRITERION_BUDGETS}
    results = collect(cells, options)
    for key, axes in panels.items():
        errors = np.array([results[*key, T].mean(axis=0) for T in CRITERION_BUDGETS])
        for column, (name, colour) in enumerate(CRITERIA.items()):
            axes.semilogx(CRITERION_BUDGETS, errors[:, column], marker="o^s*D"[column], ms=4, color=colour, label=name)
    _save(figure, axes, options.images / f"paper_figure_{number}.png")


def draw_policies(number: int, families: list[str], options: argparse.Namespace) -> None:
    figure, panels = _panels(f"Figure {number}: the policies (solid: nearer target, dashed: farther)", families)
    cells = {}
    for family in families:
        for place, risk in enumerate(objectives(family)):
            for policy in ("pooled", "itiro", "tiro", "gj" if place < 2 else "aqd"):
                asked = objectives(family)[0] if policy == "tiro" else risk  # TIRO ignores the measure
                trials = {"aqd": options.trials // 2, "tiro": options.trials * 2}.get(policy, options.trials)
                cells[family, place, policy] = Cell(along_the_way, (family, asked, policy), trials)
    results: dict[tuple[str, int, str], Floats] = collect(cells, options)
    for (family, place, policy), wrong in results.items():
        if policy != "tiro" or place % 2 == 0:
            errors = np.where(wrong.any(axis=0), wrong.mean(axis=0), np.nan)
            label = None if place % 2 else NAMES.get(policy)
            style = "--" if place % 2 else "-"
            panels[family, place < 2].semilogy(POLICY_BUDGETS, errors, style, color=COLOURS[policy], label=label)
    _save(figure, panels[families[0], True], options.images / f"paper_figure_{number}.png")

    def final(family: str, policy: str) -> str:
        finals = [wrong[:, -1] for (name, _, used), wrong in results.items() if (name, used) == (family, policy)]
        return rate(finals[:1] if policy == "tiro" else finals)

    rows = [[f"`{family}`", *(final(family, policy) for policy in COLOURS)] for family in families]
    print_table(f"Figure {number} at a budget of 10,000.", ["family", *COLOURS], rows)


def main() -> None:
    options = parser(__doc__, trials=200)
    options.add_argument("--images", type=Path, default=IMAGES)
    given = options.parse_args()
    for tie, families in enumerate((PAPER[:3], PAPER[3:])):
        draw_criteria(2 + tie, families, given)
        draw_policies(4 + tie, families, given)


if __name__ == "__main__":
    main()
