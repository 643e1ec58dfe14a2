"""Where the pick's own runs go, among the scenarios that must all hold."""

import numpy as np

from ..aliases import Floats
from ..inference import rare
from ..inference.inference import Inference
from ..stopping.looks import WALD


def shares_of_cases(inference: Inference, row: int, other_doubts: Floats | float = 0.0) -> Floats:
    """In proportion to what a stop charges the design in each case, up to 1, and to the runs that it has there.

    It takes a further share of a case's runs to remove a given part of its charge, however many those are.
    """
    evidence = inference.evidence
    counts = evidence.replications[:, row]
    if len(counts) == 1:
        return np.ones(1)
    charges = other_doubts + rare.STOP_FACTOR * np.array(rare.missed_by_case(evidence, row))
    for test, measured in zip(inference.tests, evidence.targets, strict=True):
        chance = test.chances(np.array([row]), test.limit.tolerance, above=True).item()
        charges[measured.case] += WALD * inference.candidates * chance
    needs = np.minimum(charges, 1) * np.maximum(counts, counts.mean() / len(counts) + 1) + np.finfo(float).tiny
    shares: Floats = needs / needs.sum()
    return shares
