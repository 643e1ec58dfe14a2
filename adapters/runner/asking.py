"""Where a run gets its next batch."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

from tirostream import Selector
from tirostream.engine import Engine

from ..stores import Selection

Ask: TypeAlias = Callable[[Engine, Mapping[int, int]], dict[int, int]]
"""What to draw next, by position, planned around what is out. It reserves nothing, and is empty when done."""


def ask_of(selection: Selection) -> Ask:
    """A ``Selector`` is asked through its own ``ask``, which a subclass may override."""
    return partial(_ask_selector, selection) if isinstance(selection, Selector) else _ask_engine


def _ask_engine(engine: Engine, out: Mapping[int, int]) -> dict[int, int]:
    return {} if engine.done else engine.next_batch(out)


def _ask_selector(selector: Selector, engine: Engine, out: Mapping[int, int]) -> dict[int, int]:
    reserved = dict(engine.state.pending)
    try:
        engine.release(None)
        engine.reserve(out)
        return {engine.position(label): count for label, count in selector.ask(reserve=True).items() if count > 0}
    finally:
        engine.release(None)
        engine.reserve(reserved)
