"""The pipe command: one JSON request a line, and one reply to each."""

import json
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import click

from tirostream.errors import InvalidValueError, NotReadyError, TirostreamError
from tirostream.messages import message_of, reworded, setting, spell
from tirostream.messages.text import name_some
from tirostream.state.settings import QUESTION
from tirostream.validation import flag, show

from ..study import Study
from . import changes, options, question
from .output import emit
from .status import as_json, asked, difference_as_json, label_of, requested, settings_of

MAX_LINE_BYTES = 32 * 2**20


def _ask(study: Study, reserve: Any = False, replications: Any = False, designs: Any = False) -> dict[str, Any]:
    return asked(study, flag("reserve", reserve), flag("replications", replications), flag("designs", designs))


def _requests(study: Study, reserve: Any = False) -> dict[str, Any]:
    return requested(study, flag("reserve", reserve))


def _tell(study: Study, alt: Any, losses: Any, **how: Any) -> dict[str, Any]:
    return {"recorded": study.tell(label_of(study, alt), losses, **how)}


def _add(study: Study, alt: Any = None, label: Any = None, cost: Any = None, design: Any = None) -> dict[str, Any]:
    if (alt is None) == (label is None) and not (alt is None and design):
        raise InvalidValueError("add needs the new label once, as 'alt' or as 'label'.")
    added = changes.add(study, label if alt is None else alt, cost, design)
    return {"alt": added} if settings_of(study).designs.axes else {}


def _include(study: Study, alt: Any = None, label: Any = None) -> dict[str, Any]:
    if (alt is None) == (label is None):
        raise InvalidValueError("include needs the label once, as 'alt' or as 'label'.")
    study.include(label_of(study, label if alt is None else alt))
    return {}


def _exclude(study: Study, alt: Any) -> dict[str, Any]:
    study.exclude(label_of(study, alt))
    return {}


def _revise(study: Study, **fields: Any) -> dict[str, Any]:
    if fields.get("risk") is not None:
        fields["risk"] = question.measure(_text("risk", fields["risk"]))
    if (targets := fields.get("targets")) is not None:
        listed = targets if isinstance(targets, list) else [targets]
        fields["targets"] = [question.target(_text("a target", each)) for each in listed]
    if (costs := fields.get("costs")) is not None:
        if not isinstance(costs, dict):
            raise InvalidValueError(f'costs must be an object such as {{"a": 3, "b": 5}}, got {show(costs)}.')
        fields["costs"] = [list(costs.items())]
    for name in ("meets", "least"):
        if name in fields and not flag(name, fields[name]):
            del fields[name]
    changes.revise(study, fields)
    return {"done": study.done}


def _compare(study: Study, a: Any, b: Any, output: Any = None, measure: Any = None) -> dict[str, Any]:
    measure = None if measure is None else question.measure(_text("measure", measure))
    return difference_as_json(study.compare(label_of(study, a), label_of(study, b), output=output, measure=measure))


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InvalidValueError(f"{name} must be text, written as on the command line; got {show(value)}.")
    return value


def _release(study: Study, alt: Any = None) -> dict[str, Any]:
    study.release(label_of(study, alt))
    return {}


class _Operation(NamedTuple):
    perform: Callable[..., dict[str, Any]]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_REVISABLE = (*(name for name in QUESTION if name != "goal"), *question.GOAL_ARGUMENTS)
_OPERATIONS = {
    "ask": _Operation(_ask, optional=("reserve", "replications", "designs")),
    "requests": _Operation(_requests, optional=("reserve",)),
    "tell": _Operation(_tell, ("alt", "losses"), ("key", "correlated", "replication", "scenario")),
    "add": _Operation(_add, optional=("alt", "label", "cost", "design")),
    "exclude": _Operation(_exclude, ("alt",)),
    "include": _Operation(_include, optional=("alt", "label")),
    "revise": _Operation(_revise, optional=_REVISABLE),
    "compare": _Operation(_compare, ("a", "b"), ("output", "measure")),
    "status": _Operation(as_json),
    "release": _Operation(_release, optional=("alt",)),
}


@click.command()
@click.argument("path", metavar="STUDY")
@options.lease_option
def pipe(path: str, lease: float) -> None:
    """Serve a study as JSON lines, for a host in another language.

    Each request on standard input gets one reply on standard output, until the input ends. A bad line gets
    {"ok": false, "error": "..."} and changes nothing. An "id" in a request comes back in its reply.

    \b
    Examples of requests, and their replies:
      {"op": "ask"}                                    {"ok": true, "batch": {"a": 100}, "done": false}
      {"op": "requests"}                               {"ok": true, "requests": [{"label": "a", ...}], ...}
      {"op": "tell", "alt": "a", "losses": [3.1, 0]}   {"ok": true, "recorded": true}
      {"op": "status"}                                 {"ok": true, "best": "a", "done": false, ...}
      {"op": "add", "alt": "c"}                        {"ok": true}
      {"op": "revise", "targets": ["p99<=25"]}         {"ok": true, "done": false}
      {"op": "compare", "a": "a", "b": "c"}            {"ok": true, "value": -2.1, "lower": -3.4, ...}
      {"op": "release"}                                {"ok": true}
    """
    with Study.open(path, lease=lease) as study:
        while line := sys.stdin.buffer.readline(MAX_LINE_BYTES + 1):
            if line.strip() or len(line) > MAX_LINE_BYTES:
                emit(reply_to(study, line))
            while line and not line.endswith(b"\n"):  # the rest of a line that was refused for its length
                line = sys.stdin.buffer.readline(2**20)


def reply_to(study: Study, line: bytes) -> dict[str, Any]:
    echo = {}
    try:
        request = _decoded(line)
        if "id" in request:
            if type(identifier := request.pop("id")) not in (str, int):
                raise InvalidValueError(f'"id" must be a string or a whole number, got {show(identifier)}.')
            echo = {"id": identifier}
        return {"ok": True} | echo | _performed(study, request)
    except TirostreamError as error:
        return {"ok": False} | echo | {"error": _in_fields(error), "kind": _kind(error)}


def _in_fields(error: TirostreamError) -> str:
    """A request's own fields go by their names, and the study's settings by the flags that made it."""
    fields = {setting(field): field for operation in _OPERATIONS.values() for field in operation.optional}
    fields |= {setting(field, True): f'"{field}": true' for field in fields.values()}
    return spell(reworded(message_of(error), fields), "flags")


def _kind(error: TirostreamError) -> str:
    return "request" if isinstance(error, InvalidValueError | NotReadyError) else "storage"


def _decoded(line: bytes) -> dict[str, Any]:
    if len(line) > MAX_LINE_BYTES:
        raise InvalidValueError(f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes. Tell fewer at once.")
    try:
        request = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InvalidValueError(f"the line is not JSON in UTF-8: {error}. Send one object a line.") from None
    if not isinstance(request, dict):
        raise InvalidValueError(f'a request is an object such as {{"op": "ask"}}, got {show(request)}.')
    return request


def _performed(study: Study, request: dict[str, Any]) -> dict[str, Any]:
    name = request.pop("op", None)
    if not isinstance(name, str) or name not in _OPERATIONS:
        raise InvalidValueError(f'"op" must be one of {", ".join(_OPERATIONS)}; got {show(name)}.')
    perform, required, optional = _OPERATIONS[name]
    if absent := [field for field in required if field not in request]:
        raise InvalidValueError(f"{name} needs {name_some(absent)}.")
    if unknown := [field for field in request if field not in required + optional]:
        known = name_some(["op", "id", *required, *optional], 20)
        raise InvalidValueError(f"{name} has no field {show(unknown[0])}. Its fields are {known}.")
    return perform(study, **request)
