"""A selector's state as a tree of JSON values and blobs, and back with every part checked."""

import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from .. import checks
from ..aliases import Floats
from ..errors import FormatError, InvalidValueError
from ..policies import POLICIES, Policy
from ..risk import LevelMeasure, ThresholdMeasure
from ..risk.measures import MEASURES, name_of
from ..summary.runs import MAX_RUNGS, Runs
from ..summary.sketch import COUNT, EDGE, EXACT, HIGH, LOW, Sketch
from ..summary.tail import BUFFER_BYTES, WINDOW_BYTES, Settled, TailSummary, Tally
from .contents import HistoryPoint, Progress, State
from .keys import DIGEST_BYTES, REMEMBERED, Keys
from .settings import Settings

_MAX_BUCKETS = 20_000


def user_code(settings: Settings) -> dict[str, Any]:
    """The parts of the settings that a file cannot hold, as arguments for ``decode``."""
    built_in = type(settings.policy) in POLICIES.values()
    return {"h": getattr(settings.risk, "h", None), "policy": None if built_in else settings.policy}


def encode_settings(settings: Settings) -> dict[str, Any]:
    tree = {field.name: getattr(settings, field.name) for field in fields(settings)}
    risk, policy, code = settings.risk, settings.policy, user_code(settings)
    tree["alternatives"] = list(settings.alternatives)
    if isinstance(risk, LevelMeasure):
        tree["risk"] = {"name": name_of(risk), "parameter": risk.level, "h": False}
    elif isinstance(risk, ThresholdMeasure):
        tree["risk"] = {"name": name_of(risk), "parameter": risk.threshold, "h": code["h"] is not None}
    if code["policy"] is None:
        tree["policy"] = {"name": policy.name, "options": dict(vars(policy))}
    else:
        tree["policy"] = {"class": type(policy).__name__}
    return tree


def encode(state: State) -> dict[str, Any]:
    """A snapshot that later changes to ``state`` do not reach."""
    return {
        "settings": encode_settings(state.settings),
        "tails": [_encode_tail(tail) for tail in state.tails],
        "batch_end": state.progress.batch_end,
        "memory": dict(state.progress.memory),
        "history": [[_blob(point.counts), point.confidence] for point in state.progress.history],
        "pending": sorted(state.pending.items()),
        "failures": sorted(state.failures.items()),
        "keys": state.keys.packed(),
        "driver": json.dumps(state.notes, allow_nan=False),
    }


def _encode_tail(tail: TailSummary) -> dict[str, Any]:
    sketch, runs, first, last = tail.settled
    return {
        "top": _blob(sketch.top),
        "buckets": _blob(sketch.table),
        "buffer": _blob(np.frombuffer(tail.buffer)),
        "first": _blob(np.frombuffer(first)),
        "last": _blob(np.frombuffer(last)),
        "tally": _blob(np.array(tail.tally)),
        "runs": [runs.count, runs.losses, runs.lengths_squared],
        "ladder": _blob(runs.ladder),
    }


def _blob(array: Floats) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


class _CodeNeeded(InvalidValueError):
    """The file is sound, but the caller's ``h`` or ``policy`` does not go with it."""


def decode(tree: Any, *, h: Callable[[Any], Any] | None, policy: Policy | None) -> State:
    try:
        return _decode(tree, _decode_settings(tree["settings"], h, policy))
    except _CodeNeeded as error:
        raise InvalidValueError(*error.args) from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise FormatError(f"the saved state is corrupted: {error!r}. Restore it from a copy.") from error


def _decode_settings(tree: Any, h: Callable[[Any], Any] | None, policy: Policy | None) -> Settings:
    risk, saved_policy = tree["risk"], tree["policy"]
    if bool(risk and risk["h"]) != (h is not None):
        raise _CodeNeeded(
            "this selector was saved with its own h, which a file cannot hold. Pass it again, as h=..."
            if h is None
            else "this selector was saved without an h, so its sums would not match one. Leave h out."
        )
    if "class" not in saved_policy:
        built_in = POLICIES[saved_policy["name"]](**saved_policy["options"])
        if policy not in (None, built_in):
            raise _CodeNeeded(f"this selector was saved with {built_in!r}. Leave policy out.")
        policy = built_in
    elif not isinstance(policy, Policy):
        raise _CodeNeeded(
            f"this selector was saved with its own policy, {checks.show(saved_policy['class'])}, which a file "
            "cannot hold. Pass an instance again, as policy=..."
        )
    if risk is not None:
        measure, parameter = MEASURES[risk["name"]], risk["parameter"]
        risk = measure(parameter, **({} if h is None else {"h": h}))
    return Settings(**{**tree, "risk": risk, "policy": policy})


def _decode(tree: Any, settings: Settings) -> State:
    count = len(settings.alternatives)
    _require(len(tree["tails"]) == count, "tails")
    history = tuple(
        HistoryPoint(_array(counts, count), None if claimed is None else checks.real("confidence", claimed))
        for counts, claimed in tree["history"]
    )
    _require(all(len(point.counts) == count for point in history), "history")
    memory = {name: checks.real(name, value) for name, value in tree["memory"].items()}
    keys, notes = tree["keys"], json.loads(tree["driver"])
    _require(len(keys) % DIGEST_BYTES == 0 and len(keys) <= REMEMBERED * DIGEST_BYTES, "keys")
    _require(isinstance(keys, bytes) and isinstance(notes, dict), "keys or driver")

    def by_position(pairs: Any) -> dict[int, int]:
        return {range(count).index(position): checks.whole("a count", value, 1) for position, value in pairs}

    state = State(
        settings,
        [_decode_tail(each) for each in tree["tails"]],
        progress=Progress(checks.whole("batch_end", tree["batch_end"], 0), memory, history),
        pending=by_position(tree["pending"]),
        keys=Keys(keys),
        failures=by_position(tree["failures"]),
        notes=notes,
    )
    state.recount()
    return state


def _decode_tail(tree: Any) -> TailSummary:
    top, buffer = _array(tree["top"], EXACT), _array(tree["buffer"], BUFFER_BYTES // 8)
    first, last = (_array(tree[name], WINDOW_BYTES // 8) for name in ("first", "last"))
    table = _array(tree["buckets"], 5 * _MAX_BUCKETS).reshape(5, -1)
    ladder = _array(tree["ladder"], 8 * MAX_RUNGS).reshape(4, -1)
    used = table[:, table[COUNT] != 0]
    ascending = np.concatenate([used[[LOW, HIGH]].T.ravel(), top])
    _require(all(np.isfinite(part).all() for part in (ascending, buffer, first, last, ladder)), "losses")
    _require(all((part[1:] >= part[:-1]).all() for part in (ascending, table[EDGE])), "order")
    _require((used[COUNT] >= 1).all() and bool(used.size) == bool(table.size), "buckets")

    sketch = Sketch(top, table, checks.whole("a count", len(top) + float(table[COUNT].sum()), 0))
    count = sketch.count + len(buffer)
    hits, *sums = _array(tree["tally"], 4).tolist()
    tally = Tally(checks.whole("a count", hits, 0), *sums)
    run_count, run_losses, squared = tree["runs"]
    runs = Runs(checks.whole("runs", run_count, 0), checks.whole("runs", run_losses, 0), float(squared), ladder)
    _require(len(sums) == 3 and tally.hits <= count and all(value >= 0 for value in sums), "tally")
    _require(runs.count <= runs.losses <= min(count, runs.lengths_squared), "runs")
    _require(len(first) == len(last) == min(sketch.count, WINDOW_BYTES // 8), "windows")
    return TailSummary(Settled(sketch, runs, first.tobytes(), last.tobytes()), buffer.tobytes(), tally, count)


def _array(blob: bytes, most: int) -> Floats:
    _require(len(blob) <= 8 * most, "array size")
    return np.frombuffer(blob, "<f8").astype(np.float64)


def _require(condition: object, part: str) -> None:
    if not condition:
        raise ValueError(f"inconsistent {part}")
