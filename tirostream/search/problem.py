"""What a search is given."""

from typing import NamedTuple

from ..aliases import Bools, Floats, Ints
from ..space.grid import Grid

# A design is ruled out by runs at this share of the error allowed. However many are, an answer is wrong only if the
# best safe design is among them, so the shares do not add up. The rest pays for the pick, and for looking often.
REFUTED = 0.2


class Problem(NamedTuple):
    """Designs go by their position in the grid, and arrays have an entry for each."""

    grid: Grid
    costs: Floats | None  # or else the risk is minimised
    undercuts: Floats | None  # see ``Goal.undercut``
    usable: Bools
    directions: Ints  # (target, axis), as stated
    start: list[int]
    predict: bool
    warmup: int
    error: float  # that is allowed

    @property
    def level(self) -> float:
        """A chance that rules a design out."""
        return REFUTED * self.error

    @property
    def well_run(self) -> int:
        """The replications from which a design's own spread can be told."""
        return 3 * self.warmup

    @property
    def first_designs(self) -> int:
        """Enough for a slope and a bend on each axis."""
        return min(2 * len(self.grid.varied) + 1, int(self.usable.sum()))

    def rivals_of(self, position: int | None) -> Bools:
        """The designs that would make this one a wrong answer, if they were safe and, without costs, less risky."""
        rivals = self.usable.copy()
        if position is not None:
            rivals[position] = False
            if self.costs is not None and self.undercuts is not None:
                rivals &= self.undercuts < self.costs[position]
        return rivals
