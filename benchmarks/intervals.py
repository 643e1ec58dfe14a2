"""Coverage of the 95% intervals on the named laws, at a budget of 10,000.

It shares its trials with the suite, and adds the expected excess.
"""

import numpy as np

from tirostream import CVaR, ExpectedExcess, RiskMeasure, TailProbability, VaR

from .cells import Cell, collect, parser, print_table
from .families import GROUP, objectives
from .trials import COVERED, COVERED_HEAVY, COVERED_PICK, fixed_budget

MEASURES = {"probability": TailProbability, "excess": ExpectedExcess, "VaR": VaR, "CVaR": CVaR}


def all_measures(family: str) -> list[RiskMeasure]:
    """The family's objectives, and more so that each of the four measures is among them."""
    risks = objectives(family)
    threshold = max(risk.threshold for risk in risks if isinstance(risk, TailProbability))
    return list(dict.fromkeys([*risks, ExpectedExcess(threshold), CVaR(0.99)]))


def main() -> None:
    given = parser(__doc__, trials=200).parse_args()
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


if __name__ == "__main__":
    main()
