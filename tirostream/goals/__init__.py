"""The questions that a selection can answer."""

from .base import Goal
from .cheapest import Cheapest
from .least import Least
from .top import Top

GOALS: dict[str, type[Goal]] = {goal.name: goal for goal in (Least, Top, Cheapest)}

__all__ = ["GOALS", "Cheapest", "Goal", "Least", "Top"]
