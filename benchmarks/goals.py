"""Each goal on one output: wrong stops, the contenders, and the cost against equal shares under the same rule."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tirostream import Cheapest, Least, Top
from tirostream.aliases import Floats
from tirostream.goals import Goal

from .cells import Cell, collect, parser, print_table
from .mechanisms import MECHANISMS
from .problems import CAPS, Problem, Simulation, drawn


class Question(NamedTuple):
    goal: Goal
    tolerance: float
    answer: set[int]  # the true one
    is_right: Callable[[list[int]], bool]


def _between(rng: np.random.Generator, values: Floats) -> float:
    return float(np.quantile(values, rng.random()))


def top(rng: np.random.Generator, problem: Problem) -> Question:
    truths, order = problem.truths, problem.truths.argsort()
    m = int(rng.integers(min(2, len(truths) - 1), len(truths)))
    last = truths[order[m - 1]]
    tolerance = problem.tolerance * abs(last / truths.min())
    return Question(Top(m), tolerance, set(order[:m].tolist()), lambda chosen: truths[chosen].max() <= last + tolerance)


def bounded_mean(rng: np.random.Generator, problem: Problem, bound: float | None = None) -> Question:
    """The bound's tolerance is 1% of a loss's standard deviation, or 3% on runs."""
    truths, means = problem.truths, problem.pool.mean(axis=(1, 2))
    slack = float(problem.pool[0].std()) * (0.01 if problem.unit == "losses" else 0.03)
    bound = _between(rng, means) if bound is None else bound
    risks = np.where(means <= bound, truths, np.inf)

    def is_right(chosen: list[int]) -> bool:
        better = truths + problem.tolerance < truths[chosen].min(initial=np.inf)
        return bool((means[chosen] <= bound + slack).all() and (means[better] >= bound - slack).all())

    answer = {int(risks.argmin())} if np.isfinite(risks).any() else set()
    return Question(Least(bound, mean_tolerance=slack), problem.tolerance, answer, is_right)


def mean_on_the_bound(rng: np.random.Generator, problem: Problem) -> Question:
    return bounded_mean(rng, problem, float(rng.choice(problem.pool.mean(axis=(1, 2)))))


def cheapest(rng: np.random.Generator, problem: Problem, limit: float | None = None) -> Question:
    """Safer designs tend to cost more."""
    truths = problem.truths
    costs = (-truths).argsort().argsort() + rng.normal(0, 1, len(truths))
    limit = _between(rng, truths) if limit is None else limit
    tolerance = problem.tolerance * abs(limit / truths.min())

    def is_right(chosen: list[int]) -> bool:
        cheaper = costs < costs[chosen].min(initial=np.inf)
        return bool((truths[chosen] <= limit + tolerance).all() and (truths[cheaper] >= limit - tolerance).all())

    answer = [each for each in np.lexsort((truths, costs)).tolist() if truths[each] <= limit][:1]
    return Question(Cheapest(dict(enumerate(costs.tolist())), limit), tolerance, set(answer), is_right)


def one_on_the_limit(rng: np.random.Generator, problem: Problem) -> Question:
    return cheapest(rng, problem, float(rng.choice(problem.truths)))


def none_within_the_limit(rng: np.random.Generator, problem: Problem) -> Question:
    return cheapest(rng, problem, problem.truths.min() - rng.uniform(1, 3) * problem.tolerance)


QUESTIONS: dict[str, Callable[[np.random.Generator, Problem], Question]] = {
    "`Top(m)`": top,
    "`Least(max_mean)`": bounded_mean,
    "`Least(max_mean)`, one on the bound": mean_on_the_bound,
    "`Cheapest`": cheapest,
    "`Cheapest`, one on the limit": one_on_the_limit,
    "`Cheapest`, none within it": none_within_the_limit,
}


def answer(rng: np.random.Generator, problem: Problem, question: Question, common: bool) -> list[float]:
    settings = {"goal": question.goal, "tolerance": question.tolerance, "confidence": 0.95}
    ours, even = (Simulation(rng, problem, common, budget=CAPS[problem.unit], **settings) for _ in range(2))
    result = ours.finish()
    return [
        result.details["settled"],
        not question.is_right([int(each) for each in result.selected]),
        ours.spent(result) / even.spent(even.finish(evenly=True)),
        question.answer <= set(result.contenders),
        len(result.contenders) - len(result.selected),
    ]


def all_questions(rng: np.random.Generator) -> list[float]:
    """On any of the mechanisms, and on common streams half of the time."""
    problem, common = drawn(rng, str(rng.choice(list(MECHANISMS)))), bool(rng.integers(2))
    return [number for ask in QUESTIONS.values() for number in answer(rng, problem, ask(rng, problem), common)]


def main() -> None:
    given = parser(__doc__, trials=100).parse_args()
    (found,), rows = collect({0: Cell(all_questions, (), given.trials)}, given).values(), []
    for title, each in zip(QUESTIONS, np.hsplit(found, len(QUESTIONS)), strict=True):
        stopped, wrong, cost, held, others = each.T
        figures = (np.exp(np.log(cost).mean()), held.mean(), others[stopped > 0].mean())
        rows.append([title, f"{stopped @ wrong:.0f} of {stopped.sum():.0f}", *(f"{figure:.2f}" for figure in figures)])
    headings = ["goal", "wrong stops", "cost / equal shares'", "contenders hold the answer", "others at a stop"]
    print_table(f"{given.trials} problems.", headings, rows)


if __name__ == "__main__":
    main()
