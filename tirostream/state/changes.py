"""The changes to a selector's state other than a tell. Each one happens wholly or not at all."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .. import validation
from ..aliases import Label
from ..errors import InvalidValueError
from ..space.levels import restored_level
from . import keys, revision, setting_aside
from .contents import Repeats
from .exclusions import Exclusion
from .recording import Recorder, capped
from .steps import Change, exclusions_in, told_losses, unkept_in


class Ledger(Recorder):
    """With its base, the only code that changes a state."""

    def add(self, label: Label, cost: float | None = None, design: Any = None) -> None:
        """As ``Selector.add``."""
        with self._atomic():
            state = self._state
            self._adopt(
                replace(state, settings=state.settings.with_alternative(label, cost, design), added=state.added + 1)
            )
            self._state.recount()

    def exclude(self, position: int, why: Exclusion) -> None:
        """As ``Selector.exclude``."""
        with self._atomic():
            state = self._state
            if state.settings.search is None:
                raise InvalidValueError("only a search can exclude a design. Without one, leave it out from the start.")
            if len(excluded := {**state.excluded, position: why}) == len(state.settings.alternatives):
                raise InvalidValueError("the last design of a search cannot be excluded.")
            self._set_exclusions(excluded)

    def include(self, position: int) -> None:
        """As ``Selector.include``."""
        with self._atomic():
            self._set_exclusions({at: why for at, why in self._state.excluded.items() if at != position})

    def revise(self, changes: Mapping[str, Any]) -> None:
        """As ``Selector.revise``."""
        with self._atomic():
            self._adopt(revision.revised(self._state, changes))
            if self._state.excluded:
                self._set_exclusions(setting_aside.after_revision(self._state))

    def revision(self, changes: Mapping[str, Any]) -> Change:
        """``revise`` as a step that a file can hold. It is checked, and not yet made."""
        from . import schema

        with self.lock:
            settings = revision.revised(self._state, changes).settings
            if settings.user_code != self.settings.user_code:
                raise InvalidValueError("a study cannot gain, change or lose its h, which its file cannot hold.")
            return Change(revised=schema.encode_question(settings))

    def set_budget(self, budget: int | None) -> None:
        with self.lock:
            changed = replace(self._state, settings=replace(self.settings, budget=budget))
            changed.settings.check_budget()
            changed.progress, evidence = self._progressed(changed)
            self._adopt(changed)
            self._evidence = evidence

    def reserve(self, batch: Mapping[int, int]) -> None:
        with self.lock:
            pending = self._state.pending
            pending |= {at: capped(pending.get(at, 0) + count) for at, count in batch.items()}

    def release(self, position: int | None) -> None:
        """Give back what is pending for one alternative, or with ``None`` for all."""
        with self.lock:
            if position is None:
                self._state.pending.clear()
            else:
                self._state.pending.pop(position, None)

    def apply(self, change: Change, tell: Callable[..., object] | None = None) -> None:
        """Make a change. Its losses are not the ones that were reserved, so ``pending`` stays as it is.

        ``tell`` stands in for this object's own, and must end up calling it.
        """
        tells = change.get("tells", ())
        takes_numbers = (
            tell is None or not any(each[4:] and each[4] is not None for each in tells) or _takes_numbers(tell)
        )
        with self._atomic([keys.digest(each[3]) for each in tells if each[3] is not None]):
            for label, cost, *design in change.get("added", ()):
                levels = design and design[0] and {axis: restored_level(each) for axis, each in design[0].items()}
                self.add(label, cost, levels or None)
            if "revised" in change:
                from . import schema

                self.revise(
                    schema.decode_question(change["revised"], self.settings.alternatives, self.settings.user_code)
                )
            if "budget" in change:
                self.set_budget(change["budget"])
            reserved, labels = dict(self._state.pending), self.settings.alternatives
            for position, losses, correlated, key, *rest in tells:
                numbered = {"replication": rest[0]} if rest and rest[0] is not None and takes_numbers else {}
                (tell or self.tell)(labels[position], told_losses(losses), key=key, correlated=correlated, **numbered)
                self._note_unkept(position, unkept_in(losses))
            self._state.pending = reserved
            for position, why in exclusions_in(change):
                self.exclude(range(len(labels)).index(position), why)
            for position in change.get("included", ()):
                self.include(position)
            state = self._state
            for position, failed in change.get("failures", ()):
                state.failures[position] = capped(state.failures.get(position, 0) + failed)
            for position, *seen in change.get("repeats", ()):
                state.repeats = {at: each for at, each in state.repeats.items() if at != position}
                if seen[0]:  # or its replications, alike at first, have since differed
                    state.repeats[range(len(labels)).index(position)] = Repeats.checked(*seen)
            state.cut_short = validation.flag("cut_short", change.get("cut_short", state.cut_short))
            for name, note in change.get("notes", {}).items():
                if note is None:
                    state.notes.pop(name, None)
                else:
                    state.notes[name] = note


def _takes_numbers(tell: Callable[..., object]) -> bool:
    """Whether a ``tell`` takes ``replication``. One that overrides that of release 1.0 does not."""
    parameters = inspect.signature(tell).parameters.values()
    return any(each.name == "replication" or each.kind is each.VAR_KEYWORD for each in parameters)
