"""Whether a study that exists is the one that ``Study.create(..., exist_ok=True)`` asks for."""

import hashlib
import json
import logging
from typing import Any

from tirostream import validation
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, Phrase
from tirostream.space.levels import shown_level
from tirostream.space.met import SpaceDesigns
from tirostream.state import schema
from tirostream.state.settings import QUESTION, Settings

logger = logging.getLogger(__name__)

ASKED = "asked:"  # starts the name of a note for each question that was revised away

_TO_CHANGE_BUDGET = Message(
    " To change the budget, ", Phrase("open the study and set its budget", "run: tirostream budget STUDY N"), "."
)
_TO_CHANGE_QUESTION = Message(
    " To change the question, ", Phrase("open the study and call revise", "run: tirostream revise STUDY"), "."
)


def question_note(engine: Engine, settings: Settings) -> str:
    """The name of the note for a question. It leaves out the costs of newcomers, so ``add`` does not change it."""
    question = schema.encode_question(settings)
    _keep_first_costs(question, len(engine.settings.alternatives) - engine.state.added)
    if isinstance(question["goal"].get("costs"), list):  # they say all that the prices do
        question["goal"].pop("prices", None)
    return ASKED + hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()[:16]


def _keep_first_costs(question: dict[str, Any], count: int) -> None:
    if isinstance(costs := question["goal"].get("costs"), list):
        del costs[count:]


def check_resumable(name: str, engine: Engine, settings: Settings) -> None:
    """The settings must be the study's, now or before an ``add`` or a ``revise``."""
    stored, wanted = schema.encode_settings(engine.settings), schema.encode_settings(settings)
    is_space = isinstance(settings.designs, SpaceDesigns) or isinstance(engine.settings.designs, SpaceDesigns)
    if (count := len(settings.alternatives)) >= len(stored["alternatives"]) - engine.state.added or is_space:
        del stored["alternatives"][count:]
        _keep_first_costs(stored, count)
    designs: tuple[Any, Any] = (None, None) if is_space else (stored["designs"], wanted.pop("designs"))
    del wanted["futures"]  # which holds all scenarios that the study has had
    for goal in (stored["goal"], wanted["goal"]):
        if isinstance(goal.get("costs"), list):  # they say all that the prices do
            goal.pop("prices", None)
    is_revised = any(stored[key] != wanted[key] for key in QUESTION) and question_note(engine, settings) in engine.notes
    refuse_other_settings(name, stored, {key: wanted[key] for key in wanted if not (is_revised and key in QUESTION)})
    if all(designs) and designs[0] != designs[1]:  # a study from before format 3 has no levels to compare
        for at, label in enumerate(settings.alternatives):
            key, (there, here) = f"the design of {label!r}", (_levels(each, at) for each in designs)
            older = {axis: shown_level(level) for axis, level in settings.designs.design_of(label).items()}
            here |= {axis: level for axis, level in older.items() if there.get(axis, ...) == level}  # as in format 3
            refuse_other_settings(name, {key: there}, {key: here})
    if is_revised:
        logger.warning("the study %s was revised since it had these settings, and keeps the revised question", name)


def refuse_other_settings(name: str, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Both are in their saved form. Only the settings in ``wanted`` are compared."""
    differing = [key for key in wanted if stored.get(key) != wanted[key]]
    if differing:
        differences = "; ".join(_difference(key, stored.get(key), wanted[key]) for key in differing)
        raise InvalidValueError(
            Message(
                f"the study {name} exists with other settings: {differences}. "
                "Pass the same settings to resume it, or use another path.",
                _TO_CHANGE_BUDGET if "budget" in differing else "",
                _TO_CHANGE_QUESTION if set(differing) <= {*QUESTION, "budget"} and differing != ["budget"] else "",
            )
        )


def _levels(designs: dict[str, Any], position: int) -> dict[str, Any]:
    columns = zip(designs["axes"], designs["levels"], designs["places"], strict=True)
    return {axis: levels[places[position]] for axis, levels, places in columns}


def _difference(name: str, stored: Any, wanted: Any) -> str:
    """Within two lists or objects of one kind, the first part that differs."""
    if isinstance(stored, list) and isinstance(wanted, list) and len(stored) == len(wanted):
        place = next(place for place, each in enumerate(stored) if each != wanted[place])
        return _difference(f"{name}[{place}]", stored[place], wanted[place])
    if isinstance(stored, dict) and isinstance(wanted, dict) and stored.keys() == wanted.keys() - {"h", "class"}:
        key = next(key for key in stored if stored[key] != wanted[key])
        if key != "name":
            return _difference(f"{name}.{key}", stored[key], wanted[key])
    return f"{name} is {_described(name, stored)} there and {_described(name, wanted)} here"


def _described(name: str, value: Any) -> str:
    match value:
        case {"name": kind, "parameter": parameter, "h": h}:
            return f"{kind}{'' if parameter is None else f':{parameter!r}'}{' with an h' if h else ''}"
        case {"name": kind, "options": dict(options)}:
            return f"{kind}({', '.join(f'{option}={each!r}' for option, each in options.items())})"
        case {"class": kind}:
            return f"your own {kind}"
        case list():
            return f"{validation.show(value)} ({len(value):,} {'labels' if name == 'alternatives' else 'in all'})"
    return validation.show(value)
