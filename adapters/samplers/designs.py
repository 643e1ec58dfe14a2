"""What the samplers of a ``model(design, ...)`` share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tirostream import validation
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError

from .base import BuiltInSampler, following, look_up


@dataclass(frozen=True, eq=False, repr=False)
class DesignSampler(BuiltInSampler):
    """Without ``designs``, the model gets the label."""

    model: Callable[..., Any]
    designs: Mapping[Any, Any] | None

    def check_labels(self, labels: Iterable[Label]) -> None:
        for label in labels:
            self.design(label)

    def design(self, alt: Label) -> Any:
        design = alt if self.designs is None else look_up(self.designs, alt)
        return dict(design) if type(design) is dict else design  # the model may pop or add a key


def checked_designs(designs: Mapping[Any, Any] | None) -> Mapping[Any, Any] | None:
    return None if designs is None else following(designs, "designs")


def checked_model(model: Callable[..., Any], parameters: str) -> Callable[..., Any]:
    if not callable(model):
        raise InvalidValueError(
            f"model must be a function model({parameters}), got {validation.show(model)}. Pass it without calling it."
        )
    return model
