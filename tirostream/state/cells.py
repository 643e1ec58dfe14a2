"""What is sampled: a design in a scenario."""

from typing import NamedTuple

from ..aliases import Label


class Lot(NamedTuple):
    """What a procedure asks for replications of."""

    label: Label
    case: int = 0  # which of the scenarios that must all hold
