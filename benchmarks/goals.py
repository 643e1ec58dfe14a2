"""Each goal on the mechanisms: wrong stops, the contenders, and the cost against equal shares under the same rule."""

import argparse
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tirostream import Cheapest, Least, Top, VaR
from tirostream.aliases import Floats
from tirostream.goals import Goal

from .cells import Cell, collect, parser, print_table
from .mechanisms import MECHANISMS, delays
from .problems import BUDGETS, CAPS, Problem, Simulation, drawn, problem_of

GRID_BUDGET = 1_500
Trial = Callable[..., list[float]]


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
    """The bound may be missed by 1% of a loss's standard deviation, or by 3% on runs."""
    truths, means = problem.truths, problem.pool.mean(axis=(1, 2))
    slack = float(problem.pool[0].std()) * (0.01 if problem.unit == "losses" else 0.03)
    bound = _between(rng, means) if bound is None else bound
    risks = np.where(means <= bound, truths, np.inf)

    def is_right(chosen: list[int]) -> bool:
        if not chosen:
            return bool(np.isinf(risks).all())
        return bool(means[chosen[0]] <= bound + slack and truths[chosen[0]] <= risks.min() + problem.tolerance)

    answer = {int(risks.argmin())} if np.isfinite(risks).any() else set()
    return Question(Least(bound, mean_tolerance=slack), problem.tolerance, answer, is_right)


def mean_on_the_bound(rng: np.random.Generator, problem: Problem) -> Question:
    return bounded_mean(rng, problem, float(rng.choice(problem.pool.mean(axis=(1, 2)))))


def cheapest_within(truths: Floats, costs: Floats, limit: float, tolerance: float) -> Question:
    def is_right(chosen: list[int]) -> bool:
        cheaper = costs < costs[chosen].min(initial=np.inf)
        return bool((truths[chosen] <= limit + tolerance).all() and (truths[cheaper] >= limit - tolerance).all())

    answer = [each for each in np.lexsort((truths, costs)).tolist() if truths[each] <= limit][:1]
    return Question(Cheapest(dict(enumerate(costs.tolist())), limit), tolerance, set(answer), is_right)


def cheapest(rng: np.random.Generator, problem: Problem, limit: float | None = None) -> Question:
    """Safer designs tend to cost more."""
    truths = problem.truths
    costs = (-truths).argsort().argsort() + rng.normal(0, 1, len(truths))
    limit = _between(rng, truths) if limit is None else limit
    return cheapest_within(truths, costs, limit, problem.tolerance * abs(limit / truths.min()))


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


def answer(rng: np.random.Generator, problem: Problem, question: Question, common: bool, cap: int) -> list[float]:
    settings = {"goal": question.goal, "tolerance": question.tolerance, "confidence": 0.95, "budget": cap}
    ours, even = (Simulation(rng, problem, common, **settings) for _ in range(2))
    result = ours.finish()
    return [
        result.details["settled"],
        not question.is_right([int(each) for each in result.selected]),
        ours.spent(result),
        even.spent(even.finish(evenly=True)),
    ]


def all_questions(rng: np.random.Generator, mechanism: str) -> list[float]:
    """On common streams half of the time. The cap is twice the usual, since reaching it hides a saving."""
    problem, common = drawn(rng, mechanism), bool(rng.integers(2))
    cap = 2 * CAPS[problem.unit]
    return [number for ask in QUESTIONS.values() for number in answer(rng, problem, ask(rng, problem), common, cap)]


@cache
def _clinic() -> tuple[Problem, Floats]:
    """Patients pass two stations in turn. Each has one of ten levels of staff, which sets its speed and its cost."""
    rng, shape = np.random.default_rng(0), (1_000, 150)
    gaps, first, second = rng.standard_exponential(shape), rng.lognormal(-0.3, 0.8, shape), rng.gamma(2, 0.5, shape)
    speeds, pool = np.linspace(1.1, 2.9, 10), []
    for speed in speeds:
        waited = delays(first / speed, gaps)
        pool += [waited + delays(second / other, gaps + np.diff(waited, prepend=0)) for other in speeds]
    return problem_of(np.array(pool), VaR(0.99), 0), np.add.outer(3.0 * np.arange(10), 2.0 * np.arange(10)).ravel()


def _staffing(rng: np.random.Generator) -> tuple[Problem, Question]:
    problem, costs = _clinic()
    limit = _between(rng, problem.truths)
    return problem, cheapest_within(problem.truths, costs, limit, 0.05 * limit)


def staffing_grid(rng: np.random.Generator, common: bool) -> list[float]:
    return answer(rng, *_staffing(rng), common, 100_000)


def contenders(
    rng: np.random.Generator, problem: Problem, question: Question, common: bool, budget: int
) -> list[float]:
    """Whether they hold the answer, and their number: at a stop, or at the budget if that comes first."""
    settings = {"goal": question.goal, "tolerance": question.tolerance, "confidence": 0.95, "budget": budget}
    found = Simulation(rng, problem, common, **settings).finish().contenders
    return [question.answer <= set(found), len(found)]


def all_contenders(rng: np.random.Generator, mechanism: str) -> list[float]:
    problem, common = drawn(rng, mechanism), bool(rng.integers(2))
    questions = [ask(rng, problem) for ask in QUESTIONS.values()]
    return [number for each in questions for number in contenders(rng, problem, each, common, BUDGETS[problem.unit])]


def grid_contenders(rng: np.random.Generator, common: bool) -> list[float]:
    return contenders(rng, *_staffing(rng), common, GRID_BUDGET)


def _by_question(on_mechanism: Trial, on_grid: Trial, given: argparse.Namespace) -> dict[str, Floats]:
    found = collect({name: Cell(on_mechanism, (name,), given.trials) for name in MECHANISMS}, given)
    grids = {
        f"A grid of 100, {streams} streams": Cell(on_grid, (streams == "common",), given.trials)
        for streams in ("independent", "common")
    }
    columns = np.hsplit(np.vstack(list(found.values())), len(QUESTIONS))
    return dict(zip(QUESTIONS, columns, strict=True)) | collect(grids, given)


def main() -> None:
    given = parser(__doc__, trials=25).parse_args()
    held = _by_question(all_contenders, grid_contenders, given)
    rows = [[title, f"{each[:, 0].mean():.3f}", f"{each[:, 1].mean():.1f}"] for title, each in held.items()]
    print_table("The contenders.", ["goal", "hold the answer", "their mean number"], rows)
    rows = []
    for title, each in _by_question(all_questions, staffing_grid, given).items():
        stopped, wrong, spent, spent_evenly = each.T
        cost = np.exp(np.log(spent / spent_evenly).mean())
        rows.append([title, f"{stopped @ wrong:.0f} of {stopped.sum():.0f}", f"{cost:.2f}"])
    print_table("The stops.", ["goal", "wrong stops", "cost / equal shares'"], rows)


if __name__ == "__main__":
    main()
