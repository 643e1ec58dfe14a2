"""What a search of a grid is given."""

from typing import NamedTuple

import numpy as np

from ..aliases import Bools, Floats, Ints
from ..goals import SingleChoice
from ..goals.single import Rivals
from ..space.grid import Grid
from ..stopping.looks import WALD
from . import constants


class Problem(NamedTuple):
    """Designs go by their index in the grid, and arrays have an entry for each. All counts are of replications."""

    grid: Grid
    goal: SingleChoice
    costs: Floats  # all 0 if the goal has none
    usable: Bools  # not excluded
    empty: Bools  # its runs so far lack an output that is judged
    directions: Ints  # (target, axis), as stated
    start: list[int]
    predict: bool
    first_look: int  # what a design gets when it is first tried
    glance: int  # or if it is only checked, and predicted to be far beyond a limit
    error: float  # that is allowed
    room: float = np.inf  # what is left of the budget

    @property
    def level(self) -> float:
        """A chance that rules a design out, once the looks are paid for."""
        return constants.REFUTED * self.error / WALD

    @property
    def well_run(self) -> int:
        return constants.WELL_RUN * self.first_look

    @property
    def first_designs(self) -> int:
        """Enough for a slope and a bend on each axis."""
        return min(2 * len(self.grid.varied) + 1, int(self.usable.sum()))

    @property
    def precedence(self) -> Floats:
        return self.goal.precedence(self.costs)

    def rivals_of(self, pick: int | None) -> Rivals:
        others = self.usable & (np.arange(self.grid.size) != pick)
        found = self.goal.rivals(self.costs, None if pick is None else self.costs.item(pick))
        return Rivals(*(each & others for each in found))
