"""Whether a study that exists is the one that ``Study.create(..., exist_ok=True)`` asks for."""

from typing import Any

from tirostream import validation
from tirostream.engine import Engine
from tirostream.errors import InvalidValueError
from tirostream.messages import Message, Phrase
from tirostream.state import schema

_TO_CHANGE_BUDGET = Message(
    " To change the budget, ", Phrase("open the study and set its budget", "run: tirostream budget STUDY N"), "."
)


def settings_before(engine: Engine, count: int) -> dict[str, Any]:
    """The saved form of the settings, without what ``add`` has put after the first ``count`` alternatives."""
    tree = schema.encode_settings(engine.settings)
    if count >= len(tree["alternatives"]) - engine.added:
        del tree["alternatives"][count:]
        del tree["goal"].get("costs", [])[count:]
    return tree


def refuse_other_settings(name: str, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Both are in their saved form. Only the settings in ``wanted`` are compared."""
    differing = [key for key in wanted if stored.get(key) != wanted[key]]
    if differing:
        differences = "; ".join(_difference(key, stored.get(key), wanted[key]) for key in differing)
        remedy = _TO_CHANGE_BUDGET if "budget" in differing else ""
        raise InvalidValueError(
            Message(
                f"the study {name} exists with other settings: {differences}. "
                "Pass the same settings to resume it, or use another path.",
                remedy,
            )
        )


def _difference(name: str, stored: Any, wanted: Any) -> str:
    if name == "alternatives" and len(stored) == len(wanted):
        place = next(place for place, label in enumerate(stored) if label != wanted[place])
        return (
            f"alternatives[{place}] is {validation.show(stored[place])} there and {validation.show(wanted[place])} here"
        )
    return f"{name} is {_described(stored)} there and {_described(wanted)} here"


def _described(value: Any) -> str:
    match value:
        case {"name": name, "parameter": parameter, "h": h}:
            return f"{name}:{parameter!r}{' with an h' if h else ''}"
        case {"name": name, "options": dict(options)}:
            return f"{name}({', '.join(f'{option}={each!r}' for option, each in options.items())})"
        case {"class": name}:
            return f"your own {name}"
        case list():
            return f"{validation.show(value)} ({len(value):,} labels)"
    return validation.show(value)
