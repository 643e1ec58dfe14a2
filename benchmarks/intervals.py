"""Coverage of the 95% intervals, and claimed against observed confidence, at a budget of 10,000.

It shares its trials with the suite, and adds the expected excess.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tirostream import CVaR, ExpectedExcess, RiskMeasure, TailProbability, VaR
from tirostream.aliases import Floats

from . import IMAGES
from .cells import Cell, collect, parser, print_table
from .families import BUILDERS, GROUP, objectives
from .trials import CONFIDENCE, COVERED, COVERED_HEAVY, COVERED_PICK, WRONG, fixed_budget

MEASURES = {"probability": TailProbability, "excess": ExpectedExcess, "VaR": VaR, "CVaR": CVaR}


def all_measures(family: str) -> list[RiskMeasure]:
    """The family's objectives, and more so that each of the four measures is among them."""
    risks = objectives(family)
    threshold = max(risk.threshold for risk in risks if isinstance(risk, TailProbability))
    return list(dict.fromkeys([*risks, ExpectedExcess(threshold), CVaR(0.99)]))


def draw_calibration(groups: dict[str, Floats], path: Path) -> None:
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    axes = figure.subplots()
    edges = np.array([0, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 1])
    for (name, rows), marker in zip(groups.items(), "os^Dv", strict=True):
        claimed, wrong = 1 - rows[:, CONFIDENCE], rows[:, WRONG]
        bins = [inside for n in range(1, len(edges)) if (inside := edges.searchsorted(claimed) == n).sum() >= 100]
        observed = [max(wrong[inside].mean(), 1e-4) for inside in bins]
        axes.loglog([claimed[inside].mean() for inside in bins], observed, marker=marker, ms=4, label=name)
    axes.axline((0.01, 0.01), (0.1, 0.1), color="black", lw=0.8, label="as claimed")
    axes.set(xlabel="claimed error: 1 - confidence", ylabel="observed error (none is drawn at 0.0001)")
    axes.set_title("Below the line, the pick is right more often than claimed", fontsize=10)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    options = parser(__doc__, trials=200)
    options.add_argument("--images", type=Path, default=IMAGES)
    given = options.parse_args()
    cells = {
        (family, risk): Cell(fixed_budget, (family, risk, "pooled", 10_000), given.trials)
        for family in GROUP
        for risk in all_measures(family)
    }
    results = collect(cells, given)

    def least(family: str, column: int, kind: type = RiskMeasure) -> str:
        covered = min(
            results[family, risk][:, column].mean() for risk in all_measures(family) if isinstance(risk, kind)
        )
        return "" if np.isnan(covered) else f"{covered:.2f}"

    rows = [
        [
            f"`{family}`",
            *(least(family, COVERED, kind) for kind in MEASURES.values()),
            least(family, COVERED_PICK),
            least(family, COVERED_HEAVY),
        ]
        for family in GROUP
    ]
    title = f"Coverage of the 95% intervals, the least over the objectives of a kind; {given.trials} trials each."
    print_table(title, ["family", *MEASURES, "the pick's", "infinite variance"], rows)
    groups = {
        group: np.vstack([results[family, risk] for family in members for risk in objectives(family)])
        for group, members in BUILDERS.items()
    }
    draw_calibration(groups, given.images / "calibration.png")


if __name__ == "__main__":
    main()
