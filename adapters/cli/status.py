"""A study's state, as status and pipe give it."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, TypeVar

from tirostream import Estimate, InvalidValueError, NotReadyError
from tirostream.aliases import Label
from tirostream.engine import Engine
from tirostream.messages import CodedWarning
from tirostream.messages.text import name_some

from ..stores import store_of
from ..study import Study
from .output import in_flags, worded_for

T = TypeVar("T")


def read(study: Study, look: Callable[[Engine], T]) -> T:
    """One consistent look behind a study."""
    store = store_of(study)
    assert store is not None
    return store.read(look)


def label_of(study: Study, given: Any) -> Any:
    """The label that is spelled like ``given``, for neither a command line nor a JSON key can hold an int."""
    if isinstance(given, str | int) and not isinstance(given, bool):
        spellings: dict[str, Label] = {str(label): label for label in study.alternatives}
        return spellings.get(str(given), spellings.get(unicodedata.normalize("NFC", str(given)), given))
    return given


def new_label(study: Study, given: Any) -> Any:
    """A label to add. Where all labels are whole numbers, so is one that is spelled like one."""
    if not isinstance(given, str):
        return given
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", given) and all(isinstance(each, int) for each in study.alternatives):
        return int(given)
    return unicodedata.normalize("NFC", given)


def asked(study: Study, reserve: bool, replications: bool) -> dict[str, Any]:
    """The next batch, and if wanted the replication number at which each alternative goes on."""
    if reserve and replications:
        raise InvalidValueError(
            "a reservation holds no replication numbers, so two workers would get the same; nothing was reserved. "
            "Let one process hand out the numbers, or use tirostream run."
        )
    batch = study.ask(reserve=reserve)
    reply: dict[str, Any] = {"batch": batch, "done": not batch and (not reserve or study.done)}
    return reply | {"replications": study.replications} if replications else reply


def as_json(study: Study) -> dict[str, Any]:
    """``Result.to_dict()`` with the study's progress. The warm-up has the same keys."""
    progress: dict[str, Any] = {"done": study.done, "budget": study.budget, "pending": study.pending}
    progress["replications"] = study.replications
    try:
        return worded_for("flags", study.result()).to_dict() | progress
    except NotReadyError as error:
        counts, blank = study.counts, dict.fromkeys(Estimate.__annotations__)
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
    spent, settings = read(study, lambda engine: (engine.spent, engine.settings))
    if settings.budget is None:
        return f"{spent:,} {settings.unit} told, with no budget"
    return f"{spent:,} of {settings.budget:,} {settings.unit} told"


def _sentence(error: Exception) -> str:
    text = in_flags(error)
    return text[0].upper() + text[1:]
