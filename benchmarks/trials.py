"""One selection on a family of the suite, through the public interface."""

from typing import Any

import numpy as np

from tirostream import Result, RiskMeasure, Selector

from .families import alternatives, truths


class Trial:
    """A selector on shuffled alternatives, so that falling back on the first one does not score."""

    def __init__(self, rng: np.random.Generator, family: str, risk: RiskMeasure, **settings: Any) -> None:
        self.rng = rng
        order = rng.permutation(len(alternatives(family)))
        self.laws = [alternatives(family)[j] for j in order]
        self.truths = truths(family, risk)[order]
        self.selector = Selector(len(order), risk, solver="kkt", **settings)

    def advance(self, samples: float = np.inf) -> Result:
        """Sample until the selector is done or has ``samples`` losses."""
        selector = self.selector
        while selector.samples < samples and (batch := selector.ask()):
            for alt, count in batch.items():
                selector.tell(alt, self.laws[int(alt)].draw(self.rng, count))
        return selector.result()

    def is_wrong(self, result: Result) -> bool:
        return bool(self.truths[int(result.ranking[0])] > self.truths.min())


WRONG, CONFIDENCE, COVERED, COVERED_HEAVY, COVERED_PICK = range(5)


def fixed_budget(rng: np.random.Generator, family: str, risk: RiskMeasure, policy: str, budget: int) -> list[float]:
    """A wrong pick or not, the confidence claimed, and the share of intervals that hold the truth."""
    # Equal shares do not depend on the batches, so one batch gives the same run for less.
    trial = Trial(rng, family, risk, policy=policy, budget=budget, batch_size=budget if policy == "equal" else None)
    result = trial.advance()
    bounds = np.array([(each.lower, each.upper) for each in result.estimates.values()], dtype=float)
    covered = (bounds[:, 0] <= trial.truths) & (trial.truths <= bounds[:, 1])
    finite = np.array([law.finite_variance for law in trial.laws])
    return [
        trial.is_wrong(result),
        np.nan if result.confidence is None else result.confidence,
        covered[finite].mean(),
        np.nan if finite.all() else covered[~finite].mean(),
        covered[int(result.ranking[0])],
    ]
