"""What the samplers of a ``model(design, ...)`` share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from tirostream import Space, validation
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.space.levels import guarded
from tirostream.space.met import SpaceDesigns
from tirostream.state.settings import Settings

from .base import BuiltInSampler, following, look_up

_PLAIN_LEVELS = {int, float, str, bool, type(None)}


@dataclass(frozen=True, eq=False, repr=False)
class DesignSampler(BuiltInSampler):
    """Without ``designs``, the model gets the label. An added design that those lack has the selector's levels."""

    model: Callable[..., Any]
    designs: Mapping[Any, Any] | Space | None

    def check_labels(self, labels: Iterable[Label]) -> None:
        if isinstance(self.designs, Space):
            for label in labels:
                self.designs[str(label)]
        elif self.designs is not None:
            known = set(self.designs)
            for label in labels:
                if label not in known:
                    look_up(self.designs, label)

    def check_added(self, labels: Iterable[Label], settings: Settings) -> None:
        if not settings.designs.axes:
            self.check_labels(labels)

    def for_run(self, settings: Settings) -> Self:
        """Without the designs that go with their draws. A grid's may be far too many to send to every worker."""
        if isinstance(self.designs, Space):
            return super().for_run(settings)
        kept = self.designs and {label: each for label, each in self.designs.items() if not _is_plain(each)}
        return super().for_run(settings).changed(designs=kept)

    def design_to_send(self, alt: Label, settings: Settings) -> Mapping[str, Any] | None:
        if isinstance(self.designs, Space):
            return None
        if self.designs is None:  # the model then gets the label, unless there is more to give it
            needs_levels = settings.scenarios or isinstance(settings.designs, SpaceDesigns)
            return dict(guarded(settings.designs.design_of(alt))) if needs_levels and settings.designs.axes else None
        if alt not in self.designs:
            return dict(guarded(settings.designs.design_of(alt))) if settings.designs.axes else None
        design: Mapping[str, Any] = self.designs[alt]
        return design if _is_plain(design) else None

    def with_design(self, alt: Label, design: Mapping[str, Any]) -> Self:
        return self.changed(designs={alt: design})

    def design(self, alt: Label) -> Any:
        if isinstance(self.designs, Space):
            return self.with_inputs(self.designs[str(alt)])
        design = alt if self.designs is None else look_up(self.designs, alt)
        return self.with_inputs(dict(design) if type(design) is dict else design)  # the model may pop or add a key


def _is_plain(design: object) -> bool:
    return type(design) is dict and _PLAIN_LEVELS.issuperset(map(type, design.values()))


def checked_designs(designs: Mapping[Any, Any] | Space | None) -> Mapping[Any, Any] | Space | None:
    return designs if designs is None or isinstance(designs, Space) else following(designs, "designs")


def checked_model(model: Callable[..., Any], parameters: str) -> Callable[..., Any]:
    if not callable(model):
        raise InvalidValueError(
            f"model must be a function model({parameters}), got {validation.show(model)}. Pass it without calling it."
        )
    return model
