"""Samplers and workers that other processes must be able to import."""

import os
import random
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tirostream import Selector, VaR
from tirostream.adapters import Correlated, Study, run

SHAPES = {"a": 4.0, "b": 3.0, "c": 2.0}


def settings(**changes):
    return {"alternatives": list(SHAPES), "risk": VaR(0.99), "budget": 1_000, "solver": "kkt", **changes}


def selector(**changes):
    return Selector(**settings(**changes))


def pareto(alt, n, rng):
    return rng.pareto(SHAPES[alt], n)


def short_runs(alt, n, rng):
    return Correlated(rng.pareto(SHAPES[alt], rng.integers(5, 15)))


def unreliable(alt, n, rng):
    if rng.random() < 0.1:
        raise ArithmeticError("diverged")
    return pareto(alt, n, rng)


def jittery(alt, n, rng):
    """Draws that finish out of order."""
    time.sleep(os.urandom(1)[0] / 255 * 0.002)
    return pareto(alt, n, rng)


@dataclass
class Fatal:
    """Kills the worker that first draws "c" in full, in the middle of a batch."""

    marker: Path

    def __call__(self, alt, n, rng):
        losses = pareto(alt, n, rng)
        if alt == "c" and losses.max() > 8 and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return losses


@dataclass
class Logged:
    """Writes down which process got which stream."""

    log: Path

    def __call__(self, alt, n, rng):
        with self.log.open("a") as file:
            file.write(f"{os.getpid()} {rng.integers(2**63)} {n}\n")
        time.sleep(0.002)
        return pareto(alt, n, rng)


def run_with_others(path, log, barrier):
    study = Study.create(path, **settings(budget=2_000, policy="equal"), exist_ok=True)
    barrier.wait(60)
    run(study, Logged(log), seed=1)


def ask_and_tell(path, barrier):
    study = Study.open(path)
    barrier.wait(60)
    while not study.done:
        for alt, n in study.ask(reserve=True).items():
            study.tell(alt, range(n))


def reserve_and_die(path, lease):
    Study.open(path, lease=lease).ask(reserve=True)
    os.kill(os.getpid(), signal.SIGKILL)


def hang_in_a_draw(path, drawing):
    def sampler(alt, n, rng):
        drawing.set()
        time.sleep(60)

    run(Study.open(path), sampler, seed=1)


def uniform_time(env, alt, rng):
    yield env.timeout(rng.random())
    return env.now


def on_global_generators(alt, seed):
    """A run that lets other threads in between its draws."""
    first = [random.paretovariate(SHAPES[alt]) for _ in range(5)]
    time.sleep(0.0002)
    return [*first, *np.random.pareto(SHAPES[alt], 5)]  # noqa: NPY002


@dataclass
class Hanging:
    """Hangs at the first call for "b", or with ``always`` at each one, and writes down in which process."""

    marker: Path
    always: bool = False

    def __call__(self, alt, seed):
        if alt == "b" and (self.always or not self.marker.exists()):
            self.marker.write_text(str(os.getpid()))
            time.sleep(600)
        return on_global_generators(alt, seed)


class Heavy:
    """A large sampler that counts how often it is pickled here, and writes down each process that unpickles it."""

    def __init__(self, log):
        self.log, self.ballast, self.pickled = log, bytes(2**20), 0

    def __getstate__(self):
        self.pickled += 1
        return vars(self)

    def __setstate__(self, state):
        vars(self).update(state)
        with self.log.open("a") as file:
            file.write(f"{os.getpid()}\n")

    def __call__(self, alt, n, rng):
        return pareto(alt, n, rng)


def clinic(design, seed):
    """Named outputs of unlike lengths, of which one is often absent."""
    rng = np.random.default_rng(seed)
    stays = rng.exponential(6 / design["doctors"], 30)
    return {"stay": stays, "urgent": stays[rng.random(30) < 0.05] / 2, "treated": 20 + rng.poisson(design["doctors"])}
