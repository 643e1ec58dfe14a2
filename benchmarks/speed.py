"""The core's costs, as ratios to yardsticks that are timed in turn with them in this same run."""

import io
import itertools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from tirostream import Cheapest, Least, Meets, Selector, Target, Top, VaR
from tirostream.goals import Goal

from .cells import print_table
from .laws import pareto_draws

Timed = Callable[[], float]  # does something once, and returns the seconds that count
RNG = np.random.default_rng(0)
RISK = VaR(0.999)


def timed(action: Callable[[], object], repeats: int = 1) -> Timed:
    def measure() -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            action()
        return (time.perf_counter() - start) / repeats

    return measure


def ratio(ours: Timed, yardstick: Timed, turns: int = 15) -> float:
    ours(), yardstick()
    return statistics.median(ours() / yardstick() for _ in range(turns))


def draw(alt: int | str, count: int, alternatives: int = 10) -> Any:
    beta = 0.225 + 0.25 * int(alt) / alternatives
    return (1 - beta) * pareto_draws(RNG, beta, count)


def filled(alternatives: int, each: int, **settings: Any) -> Selector:
    selector = Selector(alternatives, RISK, **settings)
    for start in range(0, each, 100_000):
        for alt in range(alternatives):
            selector.tell(alt, draw(alt, min(each - start, 100_000), alternatives))
    return selector


def bare_solve() -> Timed:
    """TIRO's allocation at k = 10, compiled once and solved with new parameters."""
    import cvxpy

    cp: Any = cvxpy
    shares, rate, ratios, logs = cp.Variable(10, nonneg=True), cp.Variable(), cp.Parameter(9), cp.Parameter(9)
    entropy = cp.rel_entr(shares[0] + shares[1:], shares[0] + cp.multiply(ratios, shares[1:]))
    problem = cp.Problem(cp.Maximize(rate), [cp.sum(shares) == 1, -cp.multiply(logs, shares[1:]) - entropy >= rate])

    def solve() -> None:
        ratios.value = 0.225 / (0.25 + 0.025 * np.arange(9) + RNG.uniform(0, 0.01, 9))
        logs.value = np.log(ratios.value)
        problem.solve(solver="CLARABEL")

    return timed(solve, 30)


def rounds(with_numbers: bool = False, **settings: Any) -> Timed:
    """The mean cost of an ask and its tells, over a run to 10,000 losses at k = 10."""

    def measure() -> float:
        selector, seconds, count = Selector(10, RISK, budget=10_000, **settings), 0.0, 0
        for alt in range(10):
            selector.tell(alt, draw(alt, 100), replication=0 if with_numbers else None)
        while not selector.done:
            start = time.perf_counter()
            batch = selector.ask()
            seconds += time.perf_counter() - start
            losses = {alt: draw(alt, n) for alt, n in batch.items()}
            firsts = selector.replications if with_numbers else {}
            start = time.perf_counter()
            for alt, values in losses.items():
                selector.tell(alt, values, replication=firsts.get(alt))
            seconds, count = seconds + time.perf_counter() - start, count + 1
        return seconds / count

    return measure


def asks(selector: Selector) -> Timed:
    """The cost of an ask after every alternative has changed."""

    def measure() -> float:
        for alt in selector.alternatives:
            selector.tell(alt, draw(alt, 2, len(selector.alternatives)))
        return timed(selector.ask)()

    return measure


def importing(module: str) -> Timed:
    code = f"import time; start = time.perf_counter(); import {module}; print(time.perf_counter() - start)"
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # as after an install, which compiles
    return lambda: float(subprocess.check_output([sys.executable, "-c", code], env=environment))


def tells() -> list[tuple[str, float]]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study()
    selector, labels, batch = filled(10, 100), itertools.cycle(range(10)), draw(0, 100_000)
    large = ratio(timed(lambda: selector.tell(next(labels), batch), 10), timed(lambda: np.sort(batch), 10))
    selector, losses = filled(10, 100), itertools.cycle(batch.tolist())

    def trial() -> None:
        asked = study.ask()
        study.tell(asked, asked.suggest_float("x", 0, 1))

    study.sampler = optuna.samplers.RandomSampler(0)
    one = timed(lambda: selector.tell(next(labels), next(losses)), 20_000)
    return [
        ("`tell` of 100,000 losses / `numpy.sort` of them", large),
        ("`tell` of one loss / an Optuna trial with one random parameter", ratio(one, timed(trial, 200))),
        ("the same / a trial with no parameter", ratio(one, timed(lambda: study.tell(study.ask(), 1.0), 200))),
    ]


def numbered() -> list[tuple[str, float]]:
    """What replication numbers cost."""
    batch = draw(0, 100_000)

    def ingest(with_numbers: bool, size: int, tells: int) -> Timed:
        def action() -> None:
            selector, losses = Selector(2, RISK), batch[:size] if size > 1 else batch.item(0)
            for first in range(0, size * tells, size):
                selector.tell(0, losses, replication=first if with_numbers else None)

        return timed(action)

    def sizes(tell: Callable[[Selector, int], object], *tells: int) -> float:
        selector, found = Selector(2, RISK), []
        for step in range(tells[-1]):
            tell(selector, step)
            if step + 1 in tells:
                selector.save(saved := io.BytesIO())
                found.append(saved.tell())
        return found[1] / found[0]

    losses = sizes(lambda selector, n: selector.tell(0, draw(0, 10**5), replication=n * 10**5), 100, 1_000)
    runs = sizes(lambda selector, n: selector.tell(0, draw(0, 100), correlated=True, replication=n), 10**4, 10**5)
    return [
        *(
            (f"`tell` of {size:,} at a time, numbered / plain", ratio(ingest(True, size, n), ingest(False, size, n)))
            for size, n in ((1, 20_000), (1_000, 200), (100_000, 10))
        ),
        ("`pooled` round with `kkt`, numbered / plain", ratio(rounds(True, solver="kkt"), rounds(solver="kkt"))),
        ("state after 10^8 numbered losses / after 10^7", losses),
        ("state after 10^5 numbered runs / after 10^4", runs),
    ]


def outputs(count: int = 3) -> list[tuple[str, float]]:
    """What several named outputs cost, for each of them."""
    names = [f"output {number}" for number in range(count)]
    goal = Meets([Target(name, RISK, at_most=1) for name in names])

    def ingest(given: Any, **settings: Any) -> Timed:
        def measure() -> float:
            selector = Selector(2, **settings)
            return timed(lambda: selector.tell(0, given), 300)()

        return measure

    rows = []
    for title, values, unit in (("one loss", 1.0, "losses"), ("a run of 1,000", draw(0, 1_000), "runs")):
        named, plain = ingest(dict.fromkeys(names, values), goal=goal, unit=unit), ingest(values, risk=RISK, unit=unit)
        rows.append((f"`tell` of {title} in each of {count} outputs / {count} unnamed", ratio(named, plain) / count))
    return rows


def goals(alternatives: int = 1_000) -> list[tuple[str, float]]:
    def planning(goal: Goal) -> Timed:
        return asks(filled(alternatives, 100, goal=goal, solver="kkt", batch_size=100 * alternatives))

    least, costs = planning(Least()), {alt: -alt for alt in range(alternatives)}
    others = {"Least(max_mean)": Least(max_mean=1), "Top(100)": Top(100), "Cheapest": Cheapest(costs, 5)}
    return [(f"ask for `{name}` / `Least()`, k = 1,000", ratio(planning(each), least)) for name, each in others.items()]


def main() -> None:
    rows, solve = tells(), bare_solve()
    for policy, solver in (("itiro", "cvxpy"), ("itiro", "kkt"), ("pooled", "kkt")):
        cost = ratio(rounds(policy=policy, solver=solver), solve)
        rows.append((f"`{policy}` round with `{solver}`, k = 10 / a bare cached cvxpy solve", cost))
    rows += numbered() + outputs() + goals()
    for policy in ("pooled", "itiro"):
        young, old = (filled(10, each, policy=policy) for each in (10**4, 10**7))
        rows.append((f"`{policy}` ask after 10^8 losses / after 10^5", ratio(asks(old), asks(young))))
        sizes = [asks(filled(k, 100, policy=policy, solver="kkt", batch_size=100 * k)) for k in (100, 1_000, 10_000)]
        rows.append((f"`{policy}` ask with `kkt`, k = 1,000 / k = 100", ratio(sizes[1], sizes[0])))
        rows.append((f"`{policy}` ask with `kkt`, k = 10,000 / k = 1,000", ratio(sizes[2], sizes[1], 5)))
    old.save(saved := io.BytesIO())
    rows.append(("state after 10^8 losses, in MB an alternative", saved.tell() / 10 / 1e6))
    rows.append(("`import tirostream` / `import numpy`", ratio(importing("tirostream"), importing("numpy"))))
    print_table("Medians.", ["cost", "measured"], [(name, f"{got:.3g}") for name, got in rows])


if __name__ == "__main__":
    main()
