"""The loop and the summaries that the studies of searches share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tirostream import Selector
from tirostream.aliases import Floats


def drive(selector: Selector, model: Callable[[Any, int], Any]) -> int:
    """Until the selector is done. Gives the number of calls of the model."""
    calls = 0
    while requests := selector.requests():
        for request in requests:
            for number in request.replications:
                losses = model(request.design, number)
                selector.tell(request.label, losses, scenario=request.scenario, replication=number)
            calls += len(request.replications)
    return calls


def count(rows: Floats, column: int) -> str:
    return f"{rows[:, column].sum():.0f} of {len(rows)}"


def geometric_mean(rows: Floats, column: int) -> float:
    return float(np.exp(np.log(np.maximum(rows[:, column], 1)).mean()))
