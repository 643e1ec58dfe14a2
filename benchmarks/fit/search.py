"""Maximises a mean of scores over the positive numbers of a nested tuple."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from tirostream.aliases import Floats

T = TypeVar("T", bound=tuple[Any, ...])
STEP = 0.1  # of a finite difference; like all distances here, in logarithms
PULL = 2.0  # the precision of a pull toward the start, which holds what the scores do not decide


def leaves(tree: Any, name: str = "") -> Iterator[tuple[str, float]]:
    """The free numbers, by name. A zero switches a part off, and stays."""
    if isinstance(tree, tuple):
        for key, branch in zip(getattr(tree, "_fields", range(len(tree))), tree, strict=True):
            yield from leaves(branch, f"{name}.{key}".lstrip("."))
    elif tree:
        yield name, tree


def scaled(tree: T, logs: Floats) -> T:
    factors = iter(np.exp(logs).tolist())

    def rebuild(node: Any) -> Any:
        if not isinstance(node, tuple):
            return node * next(factors) if node else node
        return getattr(node, "_make", tuple)(map(rebuild, node))

    rebuilt: T = rebuild(tree)
    return rebuilt


def maximise(scores: Callable[[list[T]], Floats], start: T, rounds: int) -> tuple[T, Floats]:
    """The best tuple and the standard errors of its logarithms, by the method of Berndt, Hall, Hall and Hausman.

    ``scores`` gives a row for each candidate, and a column for each observation.
    """
    size = len(list(leaves(start)))
    point, steps = np.zeros(size), STEP * np.eye(size)
    for turn in range(rounds):
        steps = -steps  # one-sided differences lean to their side, so take each side in turn
        here, *moved = scores([scaled(start, each) for each in (point, *(point + steps))])
        gradients = (np.array(moved) - here) / steps.diagonal()[:, None]
        information = gradients @ gradients.T + PULL * np.eye(size)
        direction = np.clip(np.linalg.solve(information, gradients.sum(axis=1) - PULL * point), -0.7, 0.7)
        tries = point + np.array([[0], [0.4], [1], [2]]) * direction
        totals = np.append(here.sum(), scores([scaled(start, each) for each in tries[1:]]).sum(axis=1))
        best = (totals - PULL / 2 * (tries**2).sum(axis=1)).argmax()
        point = tries[best]
        print(f"round {turn + 1}: mean score from {here.mean():.4f} to {totals[best] / len(here):.4f}", flush=True)
    return scaled(start, point), np.sqrt(np.linalg.inv(information).diagonal())
