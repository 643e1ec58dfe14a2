"""Finds the fitted constants of the default policy again, on seeds below those of the published figures."""

import argparse
import os

from . import model, sampling, stopping

PARTS = {"blend": model.fit, "prior": model.fit, "sampling": sampling.fit, "looks": stopping.fit}


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("parts", nargs="+", choices=PARTS)
    options.add_argument("--seeds", type=int, default=40, help="problems from each mechanism")
    options.add_argument("--rounds", type=int, default=4, help="of the search for the blend and the prior")
    options.add_argument(
        "--shake", type=float, default=0.3, help="how far its start is from the shipped values, in logs"
    )
    options.add_argument("--workers", type=int, default=os.cpu_count())
    given = options.parse_args()
    for fit in dict.fromkeys(PARTS[part] for part in given.parts):
        fit(given)


if __name__ == "__main__":
    main()
