"""Where a run gets its next batch."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

from tirostream import Selector
from tirostream.engine import Engine
from tirostream.state.cells import Part

from ..stores import Selection

Ask: TypeAlias = Callable[[Engine, Mapping[Part, int]], Mapping[Part, int]]
"""What to draw next, planned around what is out. It reserves nothing, and is empty when done."""


def ask_of(selection: Selection) -> Ask:
    """A ``Selector`` is asked through its own ``done`` and ``ask``, which a subclass may override."""
    return partial(_ask_selector, selection) if isinstance(selection, Selector) else _ask_engine


def _ask_engine(engine: Engine, out: Mapping[Part, int]) -> Mapping[Part, int]:
    return {} if engine.done else engine.next_batch(out)


def _ask_selector(selector: Selector, engine: Engine, out: Mapping[Part, int]) -> Mapping[Part, int]:
    if engine.settings.chooses_replications or getattr(selector.ask, "__func__", None) is Selector.ask:
        return {} if selector.done else engine.next_batch(out)  # as ``requests`` has it
    reserved, slot = dict(engine.state.pending), engine.settings.futures.slot(None)
    met, cells = engine.cells_of(out)
    try:
        engine.meet(met)
        engine.release(None)
        engine.reserve(cells)
        return {Part(label, slot): count for label, count in selector.ask(reserve=True).items() if count > 0}
    finally:
        engine.release(None)
        engine.reserve(reserved)
