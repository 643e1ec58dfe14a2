"""Kill a search with three outputs at random moments, around a ``revise``, and check what its study holds.

``python -m benchmarks.kills_search`` makes 300 kills. Each time the same script starts again from its first line: it
makes or resumes the study, settles one question, tightens a limit, and settles again.
"""

import argparse
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, cast

import numpy as np

from tirostream import Cheapest, Mean, Result, Search, Selector, StorageError, Target, VaR
from tirostream.adapters import Study, from_seeded, grid, run
from tirostream.adapters.runner import loop
from tirostream.adapters.stores import Store, store_of
from tirostream.engine import Engine

from .kills import Victim, as_left, campaign, locks_for, saved, summed_up

DESIGNS = grid(doctors=range(2, 10), beds=range(4, 12), scanners=range(1, 4))
RUNS_BETWEEN_KILLS = 100  # at most; ten kills then spread over most of a study
STAGE = 10**6  # a message is its stage times this, plus the runs that were acknowledged


class Stage(IntEnum):
    FIRST = 0
    REVISING = 1
    REVISED = 2
    ENDED = 3


def day(design: dict[str, int], seed: int) -> dict[str, Any]:
    rng = np.random.default_rng([seed, *design.values()])
    rush = design.get("rush", 1) if np.random.default_rng(seed).random() < 0.1 else 1
    return {
        "urgent": rush * rng.exponential(30 / design["doctors"] + 4 / design["scanners"], rng.integers(20, 40)),
        "stay": rng.exponential(20 + 300 / design["beds"], 60),
        "treated": rng.normal(20 * design["doctors"] + 5 * design["beds"], 5),
    }


def wages(design: dict[str, int]) -> float:
    return 9 * design["doctors"] + 2 * design["beds"] + 5 * design["scanners"]


def goal(urgent_limit: float) -> Cheapest:
    targets = [
        Target("urgent", VaR(0.9), at_most=urgent_limit, tolerance=1.5),
        Target("stay", VaR(0.9), at_most=140, tolerance=8),
        Target("treated", Mean(), at_least=130, tolerance=3),
    ]
    return Cheapest(wages, targets=targets)


def settings(confidence: float, *, stratified: bool = False) -> dict[str, Any]:
    futures = {"scenarios": {"usual": {"rush": 2}, "winter": {"rush": 4}}, "stratify": True} if stratified else {}
    return futures | {
        "goal": goal(20),
        "search": Search(more_helps=True),
        "unit": "runs",
        "confidence": confidence,
        "budget": 1_000,
    }


def look(selection: Selector | Study, at: Callable[[Engine], Any]) -> Any:
    return cast(Store, store_of(selection)).read(at)


def script(selection: Selector | Study, seed: int, say: Callable[[int], None] = lambda _: None) -> Result:
    stage = Stage.FIRST

    def report() -> None:
        say(stage * STAGE + look(selection, lambda engine: engine.state.spent))

    def reporting(design: dict[str, int], seed: int) -> dict[str, Any]:
        report()
        return day(design, seed)

    run(selection, from_seeded(reporting, DESIGNS), seed=seed)
    stage = Stage.REVISING
    report()
    selection.revise(goal=goal(16))
    stage = Stage.REVISED
    report()
    result = run(selection, from_seeded(reporting, DESIGNS), seed=seed)
    stage = Stage.ENDED
    report()
    return result


def keep_searching(pipe: Connection, path: Path, seed: int, given: dict[str, Any]) -> None:
    loop.GATHER_SECONDS = 0  # as with a slow model, every run is a commit: kills land inside batches
    pipe.send(0)
    with locks_for(path):
        script(Study.create(path, DESIGNS, exist_ok=True, **given), seed, pipe.send)
    time.sleep(600)


def let_run(victim: Victim, runs: int) -> None:
    """Until so many runs are acknowledged, or the revision begins, or the script ends."""
    deadline = time.monotonic() + 120
    while True:
        stage, acknowledged = divmod(victim.acknowledged(), STAGE)
        if acknowledged >= runs or stage in (Stage.REVISING, Stage.ENDED):
            return
        if time.monotonic() > deadline:
            raise RuntimeError("the search makes no progress")
        time.sleep(0.001)


def progress_in(path: Path) -> tuple[int, bool]:
    """The runs, and whether the study has the second question."""
    with suppress(StorageError), as_left(path) as left:
        return look(left, lambda engine: engine.state.spent), left.goal.stated_targets == goal(16).targets
    return 0, False  # a kill may come before the study exists


def kill_searches(
    path: Path,
    kills: int,
    rng: np.random.Generator,
    tally: Counter[str],
    confidence: float = 0.95,
    *,
    stratified: bool = False,
) -> None:
    """One seeded study, from its creation to its end or the last of the kills."""
    seed, stored, given = int(rng.integers(2**31)), 0, settings(confidence, stratified=stratified)
    for _ in range(kills):
        with Victim(keep_searching, path, seed, given) as victim:
            let_run(victim, stored + int(rng.integers(RUNS_BETWEEN_KILLS)))
            time.sleep(rng.uniform(0, 0.02))
        stage, acknowledged = divmod(victim.acknowledged(), STAGE)
        stored, is_revised = progress_in(path)
        tally["lost"] += stored < acknowledged or (stage >= Stage.REVISED and not is_revised)
        tally["kills"] += 1
        tally[f"kills {'within revise' if stage == Stage.REVISING else 'after it' if is_revised else 'before it'}"] += 1
        if stage == Stage.ENDED:
            break
    study, undisturbed = Study.create(path, DESIGNS, exist_ok=True, **given), Selector(DESIGNS, **given)
    is_alike = script(study, seed) == script(undisturbed, seed) and saved(study) == saved(undisturbed)
    ours, theirs = (look(each, lambda engine: engine.state.spent) for each in (study, undisturbed))
    tally["unlike an undisturbed selector"] += not is_alike
    tally["counted twice"] += ours > theirs
    tally["runs"] += ours


def kill_stratified(path: Path, kills: int, rng: np.random.Generator, tally: Counter[str]) -> None:
    kill_searches(path, kills, rng, tally, stratified=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stratified", action="store_true", help="with two scenarios, and strata")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally = campaign(kill_stratified if given.stratified else kill_searches, Path(folder), given.kills, given.seed)
    raise SystemExit(summed_up("searches", tally) > 0)


if __name__ == "__main__":
    main()
