"""A pick on the edge of the designs, beyond which a better one may lie."""

import math

from ..aliases import Label
from ..messages import CodedWarning
from ..messages.text import name_some
from ..space import Designs

MOST_NAMED = 12


def edge_warnings(designs: Designs, label: Label, *, is_pick: bool) -> list[CodedWarning]:
    """Of two levels, one is always at an edge; and there is nothing beyond a level of 0 or infinity."""
    design = designs.design_of(label)
    edges = [
        f"the {'lowest' if design[axis] == ends[0] else 'highest'} level of {axis!r}"
        for axis, ends in designs.ends.items()
        if design[axis] in ends and 0 < abs(design[axis]) < math.inf
    ]
    if not edges:
        return []
    sentence = (
        f"The {'pick' if is_pick else 'nearest miss'} is on the edge of the {designs.noun}, at "
        f"{name_some(edges, MOST_NAMED, str)}. A better design may lie beyond it. Widen the {designs.noun} there, if "
        "that can be built."
    )
    return [CodedWarning("grid-edge", sentence, alternatives=[label])]
