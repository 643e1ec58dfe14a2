"""A selector's state as a tree of JSON values and blobs, and back with every part checked."""

import json
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeAlias

from .. import validation
from ..aliases import Label
from ..errors import FormatError, InvalidValueError
from ..goals import GOALS
from ..goals.costs import OWN_FUNCTION
from ..policies import POLICIES, Policy
from ..risk import measures
from ..search import Search
from ..space import Designs
from ..space.met import SpaceDesigns
from ..space.scenarios import Scenarios, restored_inputs, saved_scenarios
from ..space.space import restored_space
from . import conflicts, tail_schema
from .blobs import array_of, blob, deflated, inflated, require
from .container import VERSION
from .contents import HistoryPoint, Progress, Repeats, State
from .exclusions import Exclusion
from .keys import DIGEST_BYTES, REMEMBERED, Keys
from .migrations import upgraded
from .series import Series, source_of
from .settings import QUESTION, Settings
from .sorting import Sorting
from .unkept import Unkept

LONG_LIST = 1_000  # the settings of more alternatives than this are compressed, to a few bytes for each
_OF_SCENARIOS = ("scenarios", "weights")

Code: TypeAlias = Callable[[Any], Any] | None  # a function of the user's, which no file holds


def user_code(settings: Settings) -> dict[str, Any]:
    """The parts of the settings that a file cannot hold, as arguments for ``decode``."""
    built_in = type(settings.policy) in POLICIES.values()
    return {"h": settings.user_code, "policy": None if built_in else settings.policy, "costs": settings.own_costs}


def encode_question(settings: Settings) -> dict[str, Any]:
    """The settings that ``revise`` may change."""
    tree = {name: getattr(settings, name) for name in QUESTION if name not in _OF_SCENARIOS}
    tree |= {"risk": settings.risk and settings.risk.saved(), "goal": settings.goal.saved(settings.alternatives)}
    if settings.scenarios is None:  # so that a question is written as in version 3, whose digests a study may hold
        return tree
    return tree | {"scenarios": saved_scenarios(settings.scenarios), "weights": settings.weights}


def decode_question(tree: Any, labels: Sequence[Label], h: Code, costs: Code) -> dict[str, Any]:
    scenarios = tree.get("scenarios") and {name: restored_inputs(inputs) for name, inputs in tree["scenarios"]}
    return {name: tree[name] for name in QUESTION if name not in _OF_SCENARIOS} | {
        "risk": tree["risk"] and measures.restored(tree["risk"], h),
        "goal": GOALS[tree["goal"]["name"]].restored(tree["goal"], labels, h, costs),
        "scenarios": scenarios,
        "weights": tree.get("weights"),
    }


def encode_settings(settings: Settings) -> dict[str, Any]:
    tree = {field.name: getattr(settings, field.name) for field in fields(settings)} | encode_question(settings)
    policy, is_built_in = settings.policy, user_code(settings)["policy"] is None
    return tree | {
        "alternatives": list(settings.alternatives),
        "policy": {"name": policy.name, "options": dict(vars(policy))}
        if is_built_in
        else {"class": type(policy).__name__},
        "search": settings.search and settings.search.saved(),
        "designs": settings.designs.saved(),
        "futures": settings.futures.saved_slots(),
    }


def encode(state: State) -> dict[str, Any]:
    """A snapshot that later changes to ``state`` do not reach."""
    settings, history = encode_settings(state.settings), state.progress.history
    return {
        "version": VERSION,
        "settings": deflated(settings) if len(state.settings.alternatives) > LONG_LIST else settings,
        "added": state.added,
        "cut_short": state.cut_short,
        "series": [each.saved() for each in state.series],
        "records": [[at, list(map(tail_schema.encode, record))] for at, record in sorted(state.records.items())],
        "batch_end": state.progress.batch_end,
        "memory": dict(state.progress.memory),
        "history": [[blob(each.positions.astype(float)), blob(each.counts), each.confidence] for each in history],
        "pending": sorted(state.pending.items()),
        "failures": sorted(state.failures.items()),
        "repeats": [[position, *each] for position, each in sorted(state.repeats.items())],
        "excluded": [[position, *each] for position, each in sorted(state.excluded.items())],
        "sorting": state.sorting and state.sorting.saved(),
        "issued": sorted(state.issued.items()),
        "unkept": state.unkept.saved(),
        "chosen_after_looking": state.chosen_after_looking,
        "keys": state.keys.packed(),
        "driver": json.dumps(state.notes, allow_nan=False),
    }


def settings_in(tree: Any) -> Any:
    """The settings of a saved state, as ``encode_settings`` gave them."""
    return inflated(tree["settings"]) if isinstance(tree["settings"], bytes) else tree["settings"]


class _CodeNeeded(InvalidValueError):
    """The file is sound, but the caller's ``h`` or ``policy`` does not go with it."""


def decode(tree: Any, *, h: Code, policy: Policy | None, costs: Code = None) -> State:
    try:
        tree = upgraded(tree)
        return _decode(tree, _decode_settings(settings_in(tree), h, policy, costs))
    except _CodeNeeded as error:
        raise InvalidValueError(*error.args) from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise FormatError(f"the saved state is corrupted: {error!r}. Restore it from a copy.") from error


def _decode_settings(tree: Any, h: Code, policy: Policy | None, costs: Code) -> Settings:
    saved_policy, labels = tree["policy"], tree["alternatives"]
    saved_measures = [tree["risk"], *(target["measure"] for target in tree["goal"].get("targets", ()))]
    if any(each and each["h"] for each in saved_measures) != (h is not None):
        raise _CodeNeeded(
            "this selector was saved with its own h, which a file cannot hold. Pass it again, as h=..."
            if h is None
            else "this selector was saved without an h, so its sums would not match one. Leave h out."
        )
    if tree["goal"].get("costs") == OWN_FUNCTION and "prices" not in tree["goal"] and not callable(costs):
        raise _CodeNeeded(
            "this selector was saved with its own function of costs, which a file cannot hold. Pass it again, as "
            "costs=..., or next time use Prices."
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
    rebuilt = {
        "policy": policy,
        "search": tree["search"] and Search(**tree["search"]),
        "designs": _decode_designs(tree["designs"], labels),
        "futures": Scenarios.of_slots(tree["futures"]),
    }
    plain: Any = {name: value for name, value in tree.items() if name != "alternatives"}
    return conflicts.checked(Settings(**plain | decode_question(tree, labels, h, costs) | rebuilt))


def _decode_designs(tree: Any, labels: Any) -> Designs:
    if tree is None or "space" not in tree:
        return Designs.restored(tree, validation.labels(labels, 1, validation.MAX_DESIGNS))
    designs = SpaceDesigns.of_space(restored_space(tree["space"]), labels)
    require(len(designs.labels) == len(labels), "labels")
    return designs


def _decode_history(tree: Any, count: int) -> HistoryPoint:
    positions, counts, claimed = array_of(tree[0], count), array_of(tree[1], count), tree[2]
    require(len(positions) == len(counts) and ((positions >= 0) & (positions < count)).all(), "history")
    return HistoryPoint(
        positions.astype(int), counts, None if claimed is None else validation.real("confidence", claimed)
    )


def _decode(tree: Any, settings: Settings) -> State:
    count = len(settings.alternatives)
    blank = State(settings, ())
    position, cell = blank.checked, blank.checked_cell
    series = tuple(Series.restored(each, settings.user_code) for each in tree["series"])
    sources = [source_of(each, series) for each in settings.quantities]
    require(series and None not in sources and all(each and each.series == 0 for each in sources[:1]), "series")
    records = {cell(at): tuple(map(tail_schema.decode, tails)) for at, tails in tree["records"]}
    require(all(len(record) == len(series) for record in records.values()), "records")
    history = tuple(_decode_history(each, count) for each in tree["history"])
    memory = {name: validation.real(name, value) for name, value in tree["memory"].items()}
    if user_code(settings)["policy"] is None:  # a built-in policy remembers later values of its own options
        policy: Any = settings.policy
        replace(policy, **{name: memory[name] for name in memory.keys() & vars(policy).keys()})
    keys, notes = tree["keys"], json.loads(tree["driver"])
    require(len(keys) % DIGEST_BYTES == 0 and len(keys) <= REMEMBERED * DIGEST_BYTES, "keys")
    require(isinstance(keys, bytes) and isinstance(notes, dict), "keys or driver")

    def by_cell(pairs: Any) -> dict[int, int]:
        return {cell(at): validation.whole("a count", value, 1) for at, value in pairs}

    state = State(
        settings,
        series,
        records,
        progress=Progress(validation.whole("batch_end", tree["batch_end"], 0), memory, history),
        pending=by_cell(tree["pending"]),
        keys=Keys(keys),
        failures=by_cell(tree["failures"]),
        repeats={cell(at): Repeats.checked(*rest) for at, *rest in tree["repeats"]},
        added=range(max(count, 1)).index(tree["added"]),
        sorting=tree["sorting"] and Sorting.restored(tree["sorting"]),
        issued=by_cell(tree["issued"]),
        cut_short=validation.flag("cut_short", tree["cut_short"]),
        excluded={position(at): Exclusion.checked(*rest) for at, *rest in tree["excluded"]},
        unkept=Unkept.restored(tree["unkept"], count),
        chosen_after_looking=validation.flag("chosen_after_looking", tree["chosen_after_looking"]),
        notes=notes,
    )
    if state.sorting:
        cell(state.sorting.sorter)
    if state.progress.batch_end and not settings.search and len(settings.futures.slots) == 1 and state.is_plain:
        # the first batch follows everyone's warm-up
        require(all(settings.spent_on(state.record(at)) for at in range(count - state.added)), "records")
    state.recount()
    return state
