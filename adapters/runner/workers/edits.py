"""What the workers of a pool hold of the user's code, which may have been edited since they started."""

import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from weakref import WeakKeyDictionary

from tirostream.errors import InvalidValueError
from tirostream.messages.text import name_some

from .. import pickling
from .definitions import Definitions, Name

_held: WeakKeyDictionary[Executor, dict[Name, bytes]] = WeakKeyDictionary()  # digests of what went by name


class Edits:
    """How a sampler differs from what earlier runs left with a pool's workers."""

    def __init__(self, pool: Executor, sampler: object, *, has_workers: bool) -> None:
        self._now = Definitions(sampler)
        if not has_workers:
            _held[pool] = dict(self._now.digests)
        self._held = _held.setdefault(pool, {})

    @property
    def is_main_current(self) -> bool:
        """Whether the workers are known to have all that the sampler uses of the main program, as it is now."""
        digests = self._now.digests
        return all(self._held.get(name) == digests[name] for name in digests if name.module == "__main__")

    def check(self, *, main_by_value: bool) -> None:
        """Object to any edit that the workers would miss, because they look the name up for themselves."""
        edited = []
        for name, digest in self._now.digests.items():
            is_sent = main_by_value and name.module == "__main__" and name not in self._now.wrapped
            if not is_sent and self._held.setdefault(name, digest) != digest:
                edited.append(name)
        if edited:
            _object_to(edited)


def _object_to(edited: Iterable[Name]) -> None:
    """A script is not edited while it runs. What changes there is more likely a counter or a cache, so it goes on."""
    listed = name_some(sorted(f"{module}.{name}".removeprefix("__main__.") for module, name in edited))
    message = (
        f"the model uses {listed}, which changed after this pool's workers started, and they have the old version. "
        "Make a new pool."
    )
    if pickling.is_interactive():
        raise InvalidValueError(message)
    warnings.warn(message, UserWarning, stacklevel=1)
