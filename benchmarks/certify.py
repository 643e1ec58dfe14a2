"""certify=True under continuous monitoring: its error rate, and its price in samples."""

import numpy as np

from tirostream import RiskMeasure, Selector, TailProbability, VaR

from .cells import Cell, collect, parser, print_table
from .families import objectives
from .laws import pareto
from .trials import Trial

LIMIT = 3_000_000


def between_equals(rng: np.random.Generator, risk: RiskMeasure, confidence: float) -> list[float]:
    """Whether one of two identical alternatives is ever certified, in 200 looks."""
    selector = Selector(2, risk, policy="equal", budget=40_000, batch_size=200, confidence=confidence, certify=True)
    law = pareto(0.3)
    while batch := selector.ask():
        for alt, count in batch.items():
            selector.tell(alt, law.draw(rng, count))
    return [selector.result().certified]


def price(rng: np.random.Generator, family: str, risk: RiskMeasure, certify: bool) -> list[float]:
    trial = Trial(rng, family, risk, budget=LIMIT, confidence=0.95, certify=certify)
    result = trial.advance()
    return [result.certified and trial.is_wrong(result), result.certified, result.samples]


def main() -> None:
    given = parser(__doc__, trials=200).parse_args()
    risks = (TailProbability(3.0), VaR(0.5), VaR(0.99))
    cells = {
        (risk, level): Cell(between_equals, (risk, level), given.trials) for risk in risks for level in (0.5, 0.95)
    }
    alarms = [
        [risk, level, f"{rows.sum():.0f} of {len(rows)}"] for (risk, level), rows in collect(cells, given).items()
    ]
    print_table("Two identical alternatives.", ["measure", "confidence", "ever certified"], alarms)

    cases = [
        (name, risk) for name in ("pareto", "queue", "hidden", "flights_carrier") for risk in objectives(name)[:3:2]
    ]
    priced = {(*case, sure): Cell(price, (*case, sure), given.trials // 8) for case in cases for sure in (True, False)}
    results = collect(priced, given)
    rows = []
    for family, risk in cases:
        wrong, certified, samples = results[family, risk, True].T
        sure, modelled = np.median(samples), np.median(results[family, risk, False][:, 2])
        count = f"{wrong.sum():.0f} of {certified.sum():.0f}"
        name = "probability" if isinstance(risk, TailProbability) else risk
        rows.append([f"`{family}`", name, count, f"{sure:,.0f}", f"{modelled:,.0f}", f"{sure / modelled:.0f}"])
    headings = ["family", "measure", "wrong certificates", "median samples", "without certify", "ratio"]
    print_table("Stopping at confidence 0.95.", headings, rows)


if __name__ == "__main__":
    main()
