"""The questions that a selection can answer. Each is one class, with an entry in ``GOALS``."""

from .base import Goal
from .cheapest import Cheapest
from .costs import WithCosts
from .least import Least
from .meets import Meets
from .single import SingleChoice
from .target import Quantity, Target
from .top import Top

GOALS: dict[str, type[Goal]] = {goal.name: goal for goal in (Least, Top, Cheapest, Meets)}

__all__ = ["GOALS", "Cheapest", "Goal", "Least", "Meets", "Quantity", "SingleChoice", "Target", "Top", "WithCosts"]
