"""Takes each part of the default policy out in turn, on simulators and laws that no constant was fitted to.

A part of the estimate is judged at looks into selections that the whole policy ran, so every variant sees the same
losses. A part of the allocation changes the losses, and is judged by selections of its own.
"""

import argparse
from collections.abc import Callable

import numpy as np

from tirostream.aliases import Floats
from tirostream.policies.pooled.constants import FITTED
from tirostream.policies.pooled.policy import PooledStrategy

from .cells import Cell, collect, parser, print_table
from .families import BUILDERS, objectives
from .fit.score import Outcome, outcome, refitted
from .fit.snapshots import Look, looks_on, looks_on_family
from .held_out import HELD_OUT
from .problems import BUDGETS, CAPS, Simulation, drawn

PRIOR, BLEND, SAMPLING = FITTED
LAWS = [family for family in BUILDERS["further"] if family != "fifty"]


def blend(**changes: object) -> Callable[[Look], Outcome]:
    return lambda look: outcome(look, BLEND._replace(**changes))  # type: ignore[arg-type]


def prior(**changes: object) -> Callable[[Look], Outcome]:
    return lambda look: outcome(refitted(look, PRIOR._replace(**changes)), BLEND)  # type: ignore[arg-type]


def readings(**changes: object) -> Callable[[Look], Outcome]:
    return lambda look: outcome(look._replace(readings=look.readings._replace(**changes)), BLEND)  # type: ignore[arg-type]


PARTS = {
    "Nothing": blend(),
    "The curve": blend(biases=(100,) * 3),
    "Pooling over designs": prior(components=PRIOR.components[-1:]),
    "The parallel component": prior(components=PRIOR.components[1:]),
    "The diverging component": prior(components=PRIOR.components[::2]),
    "The unrelated component": prior(components=PRIOR.components[:-1]),
    "The shared curve's bends": prior(shared_walk=0.01),
    "Tempering of the components": prior(tempering=1),
    "The roughness check": blend(tempering=0),
    "The factor on the curve's variance": blend(curve_variance=1),
    "The moderated variance": blend(moderation=1e-9),
    "The conflict term": blend(conflict=0),
    "The drift of an extrapolation": blend(drift=0),
    "Kernel smoothing": blend(smoothing=0),
    "The allowance for a rare kind": readings(skewed_upper=np.nan),
    "Pairing and the control variate": readings(pairs=None),
    "The curve's unpaired error": blend(unpaired=0),
}
DEPARTURES = {
    "Nothing": FITTED,
    "The even share": FITTED._replace(sampling=SAMPLING._replace(even=0)),
    "Softening": FITTED._replace(sampling=SAMPLING._replace(softening=1e-6)),
    "Exploration": FITTED._replace(sampling=SAMPLING._replace(exploration=0)),
    "The factor on the curve's variance": FITTED._replace(blend=BLEND._replace(curve_variance=1)),
}


def at_looks(rng: np.random.Generator, name: str) -> list[float]:
    """The mean outcome of each of ``PARTS``, on one problem."""
    if name in HELD_OUT:
        problem = drawn(rng, name)
        looks = looks_on(rng, problem, False) + looks_on(rng, problem, True)
    else:
        looks = looks_on_family(rng, name, objectives(name)[rng.integers(4)])
    return [value for part in PARTS.values() for value in np.mean([part(look) for look in looks], axis=0)]


def in_selections(rng: np.random.Generator, name: str, repeats: int = 4) -> list[float]:
    """Under each of ``DEPARTURES``: the log cost of a stop, and the share of wrong picks at the usual budget."""
    problem, seed, common = drawn(rng, name), int(rng.integers(2**31)), bool(rng.integers(2))

    def simulation(repeat: int, **settings: float) -> Simulation:
        streams = np.random.default_rng([seed, repeat])
        return Simulation(streams, problem, common, tolerance=problem.tolerance, **settings)

    row: list[float] = []
    for constants in DEPARTURES.values():
        PooledStrategy.constants = constants
        stopping = simulation(repeats, budget=CAPS[problem.unit], confidence=0.95)
        picks = [simulation(repeat, budget=BUDGETS[problem.unit]).finish() for repeat in range(repeats)]
        row += [np.log(stopping.spent(stopping.finish())), sum(map(problem.is_wrong, picks)) / repeats]
    PooledStrategy.constants = FITTED
    return row


def change(values: Floats) -> list[str]:
    """Of each column from the first, with its standard error."""
    differences = values[:, 1:] - values[:, :1]
    errors = differences.std(axis=0) / np.sqrt(len(values))
    return ["", *(f"{mean:+.3f} ± {error:.3f}" for mean, error in zip(differences.mean(axis=0), errors, strict=True))]


def estimation(given: argparse.Namespace) -> None:
    found = collect({name: Cell(at_looks, (name,), given.trials) for name in [*HELD_OUT, *LAWS]}, given)
    simulators, laws = (
        np.vstack([found[name] for name in names]).reshape(-1, len(PARTS), 3) for names in (HELD_OUT, LAWS)
    )
    _, overconfident, wrong = np.vstack([simulators, laws]).mean(axis=0).T
    print_table(
        f"{given.trials} problems from each simulator and each family of laws.",
        ["without", "log score, simulators", "log score, laws", "missed at 1%", "wrong picks"],
        zip(
            PARTS,
            change(simulators[..., 0]),
            change(laws[..., 0]),
            map("{:.1%}".format, overconfident),
            map("{:.1%}".format, wrong),
            strict=True,
        ),
    )


def allocation(given: argparse.Namespace) -> None:
    found = collect({name: Cell(in_selections, (name,), given.trials) for name in HELD_OUT}, given)
    rows = np.vstack(list(found.values()))
    table = zip(DEPARTURES, change(rows[:, ::2]), change(rows[:, 1::2]), strict=True)
    print_table("The allocation.", ["without", "log cost of a stop", "wrong picks"], table)


def main() -> None:
    studies = {each.__name__: each for each in (estimation, allocation)}
    options = parser(__doc__, trials=50)
    options.add_argument("studies", nargs="+", choices=studies)
    given = options.parse_args()
    for name in given.studies:
        studies[name](given)


if __name__ == "__main__":
    main()
