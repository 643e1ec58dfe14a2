"""Why the answer does without an alternative."""

from typing import NamedTuple

from .. import validation
from .blobs import require

BY_USER = "user"
FAILED = "failed"
NO_VALUES = "no values"


class Exclusion(NamedTuple):
    """Only the user's own exclusion withdraws an alternative from the question. After any other it is unjudged."""

    reason: str
    error: str | None = None  # with which the model failed; versions up to 3 of the formats did not keep it
    told_since: int = 0  # the tells that came after the user's exclusion

    @classmethod
    def checked(cls, reason: str, error: str | None, told_since: object = 0) -> "Exclusion":
        require(reason in (BY_USER, FAILED, NO_VALUES) and isinstance(error, str | None), "excluded")
        return cls(reason, error, validation.whole("told_since", told_since, 0))
