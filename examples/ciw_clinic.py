"""A model in another library: a two-stage clinic in Ciw. Needs the "examples" extra.

Where should the fifth member of staff go, so that the fewest visits take over 75 minutes? Each simulated day is a run,
which gives every patient's time in the clinic.
"""

import ciw

from tirostream import Selector, TailProbability
from tirostream.adapters import from_seeded, run

STAFF = {"3 nurses, 2 doctors": [3, 2], "2 nurses, 3 doctors": [2, 3], "1 nurse, 4 doctors": [1, 4]}


def day(servers: list[int], seed: int) -> list[float]:
    ciw.seed(seed)  # Ciw has a generator of its own, beside the global ones
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=1 / 8), None],
        service_distributions=[ciw.dists.Gamma(shape=3, scale=2.2), ciw.dists.Lognormal(mean=2.1, sd=0.9)],
        routing=[[0.0, 1.0], [0.0, 0.0]],
        number_of_servers=servers,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(60, method="Finish")
    visits = (patient.data_records for patient in simulation.nodes[-1].all_individuals)
    return [visit[-1].exit_date - visit[0].arrival_date for visit in visits]


def main() -> None:
    selector = Selector(STAFF, TailProbability(75), unit="runs", budget=1_000, confidence=0.95)
    print(run(selector, from_seeded(day, STAFF), seed=1))


if __name__ == "__main__":
    main()
