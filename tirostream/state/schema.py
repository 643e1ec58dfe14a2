"""A selector's state as a tree of JSON values and blobs, and back with every part checked."""

import json
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from .. import validation
from ..errors import FormatError, InvalidValueError
from ..goals import GOALS
from ..policies import POLICIES, Policy
from ..risk import LevelMeasure, ThresholdMeasure
from ..risk.measures import restored
from . import tail_schema
from .blobs import array_of, blob, require
from .container import VERSION
from .contents import HistoryPoint, Progress, Repeats, State
from .keys import DIGEST_BYTES, REMEMBERED, Keys
from .migrations import upgraded
from .settings import Settings


def user_code(settings: Settings) -> dict[str, Any]:
    """The parts of the settings that a file cannot hold, as arguments for ``decode``."""
    built_in = type(settings.policy) in POLICIES.values()
    return {"h": getattr(settings.risk, "h", None), "policy": None if built_in else settings.policy}


def encode_settings(settings: Settings) -> dict[str, Any]:
    tree = {field.name: getattr(settings, field.name) for field in fields(settings)}
    risk, policy, code = settings.risk, settings.policy, user_code(settings)
    tree["alternatives"] = list(settings.alternatives)
    tree["goal"] = settings.goal_fields()
    if "costs" in tree["goal"]:  # JSON would turn labels that are keys into text
        tree["goal"]["costs"] = [tree["goal"]["costs"][label] for label in settings.alternatives]
    if isinstance(risk, LevelMeasure):
        tree["risk"] = {"name": risk.key, "parameter": risk.level, "h": False}
    elif isinstance(risk, ThresholdMeasure):
        tree["risk"] = {"name": risk.key, "parameter": risk.threshold, "h": code["h"] is not None}
    if code["policy"] is None:
        tree["policy"] = {"name": policy.name, "options": dict(vars(policy))}
    else:
        tree["policy"] = {"class": type(policy).__name__}
    return tree


def encode(state: State) -> dict[str, Any]:
    """A snapshot that later changes to ``state`` do not reach."""
    return {
        "version": VERSION,
        "settings": encode_settings(state.settings),
        "added": state.added,
        "cut_short": state.cut_short,
        "tails": [tail_schema.encode(tail) for tail in state.tails],
        "batch_end": state.progress.batch_end,
        "memory": dict(state.progress.memory),
        "history": [[blob(point.counts), point.confidence] for point in state.progress.history],
        "pending": sorted(state.pending.items()),
        "failures": sorted(state.failures.items()),
        "repeats": [[position, *each] for position, each in sorted(state.repeats.items())],
        "keys": state.keys.packed(),
        "driver": json.dumps(state.notes, allow_nan=False),
    }


class _CodeNeeded(InvalidValueError):
    """The file is sound, but the caller's ``h`` or ``policy`` does not go with it."""


def decode(tree: Any, *, h: Callable[[Any], Any] | None, policy: Policy | None) -> State:
    try:
        tree = upgraded(tree)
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
            f"this selector was saved with its own policy, {validation.show(saved_policy['class'])}, which a file "
            "cannot hold. Pass an instance again, as policy=..."
        )
    if risk is not None:
        risk = restored(risk, h)
    options = dict(tree["goal"])
    if "costs" in options:
        options["costs"] = dict(zip(tree["alternatives"], options["costs"], strict=True))
    goal = GOALS[options.pop("name")](**options)
    return Settings(**{**tree, "risk": risk, "policy": policy, "goal": goal})


def _decode(tree: Any, settings: Settings) -> State:
    count = len(settings.alternatives)
    require(len(tree["tails"]) == count, "tails")
    history = tuple(
        HistoryPoint(array_of(counts, count), None if claimed is None else validation.real("confidence", claimed))
        for counts, claimed in tree["history"]
    )
    require(all(len(point.counts) == count for point in history), "history")
    memory = {name: validation.real(name, value) for name, value in tree["memory"].items()}
    if user_code(settings)["policy"] is None:  # a built-in policy remembers later values of its own options
        policy: Any = settings.policy
        replace(policy, **{name: memory[name] for name in memory.keys() & vars(policy).keys()})
    keys, notes = tree["keys"], json.loads(tree["driver"])
    require(len(keys) % DIGEST_BYTES == 0 and len(keys) <= REMEMBERED * DIGEST_BYTES, "keys")
    require(isinstance(keys, bytes) and isinstance(notes, dict), "keys or driver")

    def by_position(pairs: Any) -> dict[int, int]:
        return {range(count).index(position): validation.whole("a count", value, 1) for position, value in pairs}

    state = State(
        settings,
        [tail_schema.decode(each) for each in tree["tails"]],
        progress=Progress(validation.whole("batch_end", tree["batch_end"], 0), memory, history),
        pending=by_position(tree["pending"]),
        keys=Keys(keys),
        failures=by_position(tree["failures"]),
        repeats={range(count).index(position): Repeats.checked(*rest) for position, *rest in tree["repeats"]},
        added=range(count - 1).index(tree["added"]),
        cut_short=validation.flag("cut_short", tree["cut_short"]),
        notes=notes,
    )
    state.recount()
    return state
