"""A simulator written elsewhere: a two-stage clinic in Ciw. Needs the "examples" extra.

Where should the fifth member of staff go? Each simulated day gives every patient's time in the clinic.
Patients of one day queue behind each other, so a day is told whole, as a correlated run.
"""

import ciw
import numpy as np

from tirostream import Selector, TailProbability
from tirostream.adapters import Correlated, run

STAFF = {"3 nurses, 2 doctors": [3, 2], "2 nurses, 3 doctors": [2, 3], "1 nurse, 4 doctors": [1, 4]}


def day(plan: str | int, patients: int, rng: np.random.Generator) -> Correlated:
    """One day, however many patients were asked for: a run is never cut short."""
    ciw.seed(int(rng.integers(2**32)))
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=1 / 8), None],
        service_distributions=[ciw.dists.Gamma(shape=3, scale=2.2), ciw.dists.Lognormal(mean=2.1, sd=0.9)],
        routing=[[0.0, 1.0], [0.0, 0.0]],
        number_of_servers=STAFF[str(plan)],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(60, method="Finish")
    visits = (patient.data_records for patient in simulation.nodes[-1].all_individuals)
    return Correlated([visit[-1].exit_date - visit[0].arrival_date for visit in visits])


def main() -> None:
    selector = Selector(list(STAFF), TailProbability(75), budget=60_000, confidence=0.95)
    print(run(selector, day, seed=1))


if __name__ == "__main__":
    main()
