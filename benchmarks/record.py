"""A seeded record of what selectors ask for and conclude, to show that a change to the code changes no result.

Each line has a digest of every ask, one of the result, and the answer. Compare the output before and after::

    python -m benchmarks.record > before.txt
    python -m benchmarks.record | diff before.txt -

A digest depends on the last bit of every figure, so compare only on one machine, with the same libraries.
"""

import argparse
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tirostream import (
    Cheapest,
    CVaR,
    ExpectedExcess,
    Least,
    Mean,
    Meets,
    Search,
    Selector,
    TailProbability,
    Target,
    Top,
    VaR,
)
from tirostream.adapters import grid
from tirostream.aliases import Floats, Label

SHORT_LIST = grid(tills=[3, 5, 7], packers=[2, 4])
WHOLE_GRID = grid(tills=range(1, 9), packers=range(1, 7))
RUN_LENGTH = 50
TAIL_INDICES = {"a": 0.2, "b": 0.26, "c": 0.33, "d": 0.4}
WAIT = Target("wait", VaR(0.9), at_most=8, tolerance=0.5)
PACKING = Target("packing", Mean(), at_most=2, tolerance=0.2)


class Case(NamedTuple):
    name: str
    selector: Selector
    tell: Callable[[Selector, Label, int], None]  # draws so many more replications of a label, and tells them


def cost(design: Mapping[str, int]) -> float:
    return 100 * design["tills"] + 70 * design["packers"]


def shop(design: Mapping[str, int], noise: Floats) -> dict[str, Floats]:
    """The outputs, from (customer, 2) exponential noise. Packers get in the way of the tills a little."""
    return {
        "wait": (14 / design["tills"] + design["packers"] / 10) * noise[:, 0],
        "packing": 6 / design["packers"] * noise[:, 1],
    }


def tell_runs(selector: Selector, label: Any, count: int) -> None:
    """On common random numbers, with busy and quiet days."""
    first = selector.replications[label]
    for number in range(first, first + count):
        rng = np.random.default_rng(number)
        noise = rng.lognormal(sigma=0.2) * rng.exponential(size=(RUN_LENGTH, 2))
        selector.tell(label, shop(WHOLE_GRID[label], noise), replication=number)


def tell_losses(selector: Selector, label: Any, count: int) -> None:
    """Half of the noise is common to all designs."""
    first = selector.replications[label]
    design = WHOLE_GRID[label]
    common = np.random.default_rng(0).exponential(size=(first + count, 2))[first:]
    own = np.random.default_rng([first, *design.values()]).exponential(size=(count, 2))
    selector.tell(label, shop(design, (common + own) / 2), replication=first)


def tell_pareto(selector: Selector, label: Any, count: int) -> None:
    rng = np.random.default_rng([selector.counts[label], ord(label)])
    selector.tell(label, rng.random(count) ** -TAIL_INDICES[label])


def goal_cases() -> Iterator[Case]:
    ranked = {"output": "wait", "tolerance": 0.1}
    questions: dict[str, dict[str, Any]] = {
        "least": {"risk": CVaR(0.9), **ranked},
        "least within a target": {"risk": VaR(0.95), "goal": Least(targets=[PACKING]), **ranked},
        "cheapest": {"goal": Cheapest(cost, targets=[WAIT, PACKING])},
        "cheapest within a limit": {"risk": VaR(0.9), "goal": Cheapest(cost, 8), **ranked},
        "top": {"risk": ExpectedExcess(6), "goal": Top(2), "output": "wait"},
        "meets": {"goal": Meets([WAIT, PACKING])},
    }
    for unit, budget, tell in (("runs", 400, tell_runs), ("losses", 12_000, tell_losses)):
        for name, question in questions.items():
            settings = {"unit": unit, "budget": budget, "confidence": 0.95, "solver": "kkt", **question}
            yield Case(f"{name}, list, {unit}", Selector(SHORT_LIST, **settings), tell)
            if name not in ("top", "meets"):  # these need runs of every design
                search = Search(more_helps=["tills"])
                yield Case(f"{name}, search, {unit}", Selector(WHOLE_GRID, search=search, **settings), tell)


def policy_cases() -> Iterator[Case]:
    choices: list[dict[str, Any]] = [
        {"policy": "tiro"},
        {"policy": "tiro", "risk": VaR(0.99)},
        {"policy": "itiro", "risk": CVaR(0.99)},
        {"policy": "itiro", "risk": TailProbability(4)},
        {"policy": "gj", "risk": TailProbability(2)},
        {"policy": "aqd", "risk": VaR(0.95)},
        {"policy": "equal", "risk": ExpectedExcess(2)},
        {"policy": "pooled", "risk": VaR(0.999), "solver": "cvxpy"},
        {"policy": "pooled", "risk": TailProbability(2), "confidence": 0.9, "certify": True},
    ]
    for choice in choices:
        name = f"{choice['policy']}, {choice.get('risk', 'no measure')}"
        settings = {"budget": 5_000, "solver": "kkt", **choice}
        yield Case(name, Selector(list(TAIL_INDICES), **settings), tell_pareto)


def digest(tree: Any) -> str:
    return hashlib.sha256(json.dumps(tree, sort_keys=True).encode()).hexdigest()[:10]


def record(case: Case) -> str:
    selector = case.selector
    asks = []
    while batch := selector.ask():
        asks.append(list(batch.items()))
        for label, count in batch.items():
            case.tell(selector, label, count)
    result = selector.result()
    figures = digest([result.to_dict(), str(result)])
    return (
        f"{case.name:<42} {len(asks):>3} asks {digest(asks)}  result {figures}  {'; '.join(map(str, result.selected))}"
    )


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    for case in (*goal_cases(), *policy_cases()):
        print(record(case), flush=True)


if __name__ == "__main__":
    main()
