"""A study's state, as status and pipe give it."""

import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from tirostream import Estimate, InvalidValueError, NotReadyError
from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some
from tirostream.result import Difference
from tirostream.result.records import strict
from tirostream.space.levels import shown_level
from tirostream.state.settings import Settings

from ..stores import Store, store_of
from ..study import Study
from .labels import label_in, whole_number
from .output import in_flags, worded_for

T = TypeVar("T")


def store_behind(study: Study) -> Store:
    store = store_of(study)
    assert store is not None
    return store


def read(study: Study, look: Callable[[Engine], T]) -> T:
    """One consistent look behind a study."""
    return store_behind(study).read(look)


def settings_of(study: Study) -> Settings:
    return read(study, lambda engine: engine.settings)


def label_of(study: Study, given: Any) -> Any:
    return label_in(settings_of(study), given)


def new_label(study: Study, given: Any) -> Any:
    """A label to add. Where all labels are whole numbers, so is one that is spelled like one."""
    if not isinstance(given, str):
        return given
    if (number := whole_number(given)) is not None and all(isinstance(each, int) for each in study.alternatives):
        return number
    return unicodedata.normalize("NFC", given)


def asked(study: Study, reserve: bool, replications: bool, designs: bool) -> dict[str, Any]:
    """The next batch, and if wanted the replication number at which each alternative goes on, and its levels."""
    if reserve and replications:
        raise InvalidValueError(
            "a reservation holds no replication numbers, so two workers would get the same; nothing was reserved. "
            "Ask for requests, or use tirostream run."
        )
    if designs and not settings_of(study).designs.axes:
        raise InvalidValueError("the study's alternatives have no levels. Those of a study made with --grid have.")
    batch = study.ask(reserve=reserve)
    reply: dict[str, Any] = {"batch": batch, "done": not batch and (not reserve or study.done)}
    if replications:
        reply["replications"] = _listed(study, study.replications, batch)
    if designs:
        design_of = settings_of(study).designs.design_of
        reply["designs"] = {label: _levels(design_of(label)) for label in batch}
    return reply


def requested(study: Study, reserve: bool) -> dict[str, Any]:
    """The next batch as requests, which say which replications to run."""
    requests = study.requests(reserve=reserve)
    listed = [
        {
            "label": each.label,
            "scenario": each.scenario,
            "design": _levels(each.design) if isinstance(each.design, dict) else each.design,
            "replications": list(each.replications),
        }
        for each in requests
    ]
    return {"requests": listed, "done": not requests and (not reserve or study.done)}


def _levels(design: dict[str, Any]) -> dict[str, Any]:
    return {axis: strict(level) if isinstance(level, float) else shown_level(level) for axis, level in design.items()}


def _listed(study: Study, numbers: dict[Label, int], also: Iterable[Label] = ()) -> dict[Label, int]:
    """Under a search, only for the designs that were simulated: the rest may be very many."""
    settings, told = read(study, lambda engine: (engine.settings, sorted(engine.state.tried)))
    labels = [*(settings.alternatives[position] for position in told), *also] if settings.search else numbers
    return {label: numbers.get(label, 0) for label in labels}


def difference_as_json(difference: Difference) -> dict[str, Any]:
    return dict(strict(vars(difference)))


def as_json(study: Study) -> dict[str, Any]:
    """``Result.to_dict()`` with the study's progress. The warm-up has the same keys."""
    progress: dict[str, Any] = {"done": study.done, "budget": study.budget, "pending": study.pending}
    progress["replications"] = _listed(study, study.replications)
    try:
        return worded_for("flags", study.result()).to_dict() | progress
    except NotReadyError as error:
        counts, blank = _listed(study, study.counts), dict.fromkeys(Estimate.__annotations__)
        warning = CodedWarning("warming-up", _sentence(error))
        return {
            "best": None,
            "samples": sum(counts.values()),
            "confidence": None,
            "certified": False,
            "warnings": [warning],
            "estimates": {label: blank | {"samples": count} for label, count in counts.items()},
            "details": {},
            "warning_codes": [warning.code],
            "selected": [],
            "contenders": list(counts),
            "targets": {label: [] for label in counts},
        } | progress


def as_text(study: Study) -> str:
    done, pending = study.done, study.pending
    try:
        answer = str(worded_for("flags", study.result()))
    except NotReadyError as error:
        answer = _sentence(error)
    reserved = f" {sum(pending.values()):,} are pending, for {name_some(list(pending))}." if pending else ""
    return f"{answer}\n\n{'Done' if done else 'Not done'}: {how_far(study)}.{reserved}"


def how_far(study: Study) -> str:
    spent, settings = read(study, lambda engine: (engine.state.spent, engine.settings))
    if settings.budget is None:
        return f"{spent:,} {settings.unit} told, with no budget"
    return f"{spent:,} of {settings.budget:,} {settings.unit} told"


def _sentence(error: Exception) -> str:
    text = in_flags(error)
    return text[0].upper() + text[1:]
