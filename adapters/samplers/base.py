"""What a sampler is, and what the built-in ones share."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from tirostream import validation
from tirostream.aliases import Label
from tirostream.errors import InvalidValueError
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.space.levels import guarded
from tirostream.space.scenarios import NO_SCENARIO
from tirostream.state.settings import Settings

from .outputs import Correlated as Correlated  # pickles of release 1.1 name it here
from .streams import Blocks, Place

Sampler: TypeAlias = Callable[[Any, int, np.random.Generator], Any]

MAX_CHUNK = 2**16  # losses in one draw


class BuiltInSampler:
    """What the runner can learn from one of the library's samplers. The defaults hold for a user's own.

    They are classes, not closures, so that they can be pickled for worker processes.
    """

    takes_seed: ClassVar[bool] = False  # its model gets a number, and so can go without it unawares
    serves_stretches: ClassVar[bool] = False  # on shared streams, one call gives a loss at each of n places in a row
    seeding: ClassVar[int] = 0  # goes up with each release in which it gives a place other random inputs
    gives_runs = False  # whatever a call gives is one run, since the selector counts those
    scenario = NO_SCENARIO  # that a call is for

    def check_labels(self, labels: Iterable[Label]) -> None:
        """Refuse alternatives that it cannot serve."""

    def check_added(self, labels: Iterable[Label], settings: Settings) -> None:
        """As ``check_labels``, for alternatives that joined by ``add``."""
        self.check_labels(labels)

    def check_scenarios(self, settings: Settings) -> None:
        """Refuse scenarios that it cannot serve."""

    def is_one_by_one(self) -> bool:
        """Whether each replication needs a call and a stream of its own."""
        return False

    def usual_chunk(self, budget: int | None) -> int | None:
        """The size of a draw unless the user sets one. ``None`` leaves it to the runner."""
        return None

    def in_a_row(self) -> AbstractContextManager[None]:
        """Held around several calls on this thread, with none of the user's other code between them."""
        return nullcontext()

    def call_at(self, alt: Label, n: int, place: Place) -> Any:
        """One call, on the random inputs of a place."""
        return self(alt, n, place.stream())

    def blocks(self) -> Blocks | None:
        """The blocks of places that it makes at once, if it does. No call then crosses the end of one."""
        return None

    def warnings(self) -> tuple[CodedWarning, ...]:
        """What the calls in this process have given it cause to doubt, for the run's result."""
        return ()

    def for_run(self, settings: Settings) -> Self:
        """The sampler that the workers get."""
        return self.changed(gives_runs=settings.counts_runs)

    def design_to_send(self, alt: Label, settings: Settings) -> Mapping[str, Any] | None:
        """Levels that go with each draw of an alternative, if the sampler from ``for_run`` lacks them."""
        return None

    def with_design(self, alt: Label, design: Mapping[str, Any]) -> Self:
        """The sampler for a call that has come with such levels."""
        return self

    def changed(self, **attributes: Any) -> Self:
        """A shallow copy. It takes a tenth of the time of ``dataclasses.replace``, and is made for each call."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **attributes)
        return other

    def with_inputs(self, design: Any) -> Any:
        """What a model is given, as in ``Request.design``: a design, and the inputs of the call's scenario."""
        inputs = self.scenario.inputs
        if not inputs:
            return design
        if not isinstance(design, Mapping):
            return guarded({"design": design, **inputs})
        if clashing := inputs.keys() & design.keys():
            raise InvalidValueError(f"the scenario's input {min(clashing)!r} has the name of an axis. Rename it.")
        return guarded({**design, **inputs})

    def inputs_at(self, place: Place) -> str:
        """Words for an error, by which the user can repeat the call."""
        return ""

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        raise NotImplementedError


class LabelSampler(BuiltInSampler):
    """Its model gets the label or, where there are scenarios, what a request has as its ``design``."""

    def design_to_send(self, alt: Label, settings: Settings) -> Mapping[str, Any] | None:
        return settings.designs.design_of(alt) if settings.scenarios and settings.designs.axes else None

    def with_design(self, alt: Label, design: Mapping[str, Any]) -> Self:
        return self.changed(levels=design)

    def given(self, alt: Label) -> Any:
        levels = vars(self).get("levels")
        return self.with_inputs(alt if levels is None else dict(levels))


@dataclass(frozen=True)
class _UsersOwn(LabelSampler):
    sampler: Sampler

    def __call__(self, alt: Label, n: int, rng: np.random.Generator) -> Any:
        return self.sampler(self.given(alt), n, rng)


def checked_sampler(sampler: Sampler, settings: Settings, added: int) -> BuiltInSampler:
    """Refuse, before anything is drawn, a sampler that cannot serve the alternatives, of which the last were added."""
    if not callable(sampler):
        raise InvalidValueError(
            f"sampler must be a function sampler(alt, n, rng), got {validation.show(sampler)}. "
            "Make one with from_seeded, from_batched, from_callables, from_simpy, from_command or replay."
        )
    checked = sampler if isinstance(sampler, BuiltInSampler) else _UsersOwn(sampler)
    first_added = len(settings.alternatives) - added
    checked.check_labels(settings.alternatives[:first_added])
    checked.check_added(settings.alternatives[first_added:], settings)
    checked.check_scenarios(settings)
    return checked


def by_label(given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "items") or not (sources := dict(given.items())):
        raise InvalidValueError(f"expected a dict from labels to {what}, got {validation.show(given)}.")
    return sources


def following(given: Any, what: str) -> Mapping[Any, Any]:
    """As ``by_label``, and with the labels that a dict gains later, for alternatives that are added in a run."""
    return ChainMap(by_label(given, what), given if type(given) is dict else {})


def look_up(sources: Mapping[Any, Any], alt: Label) -> Any:
    try:
        return sources[alt]
    except KeyError:
        raise InvalidValueError(
            f"the sampler has nothing for {alt!r}, only for {name_some(list(sources), 10)}. "
            "Give it the selector's labels."
        ) from None


@dataclass(frozen=True, eq=False, repr=False)
class Sources(BuiltInSampler):
    """A sampler that has something of its own for each label."""

    sources: Mapping[Any, Any]
    common_random_numbers: bool

    def check_labels(self, labels: Iterable[Label]) -> None:
        for label in labels:
            self.source(label)

    def check_scenarios(self, settings: Settings) -> None:
        names = list(settings.scenarios or ())
        for label, source in self.sources.items():
            if isinstance(source, ByScenario) and (lacking := [name for name in names or [""] if name not in source]):
                has = f"nothing for the scenario {lacking[0]!r}" if names else "scenarios, and the selector has none"
                raise InvalidValueError(f"for {label!r} the sampler has {has}.")
            if names and not isinstance(source, ByScenario) and not self.takes_inputs(source):
                raise InvalidValueError(
                    f"the sampler would give {label!r} the same losses in every scenario. Give it a dict by scenario."
                )

    def takes_inputs(self, source: Any) -> bool:
        """Whether it can be given a scenario's inputs."""
        return False

    def source(self, alt: Label) -> Any:
        source = look_up(self.sources, alt)
        return look_up(source, self.scenario.name or "") if isinstance(source, ByScenario) else source


class ByScenario(dict[str, Any]):
    """What a sampler has for one label, if that differs by scenario."""
