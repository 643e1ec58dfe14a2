"""The sampling policies, and their names."""

from ..errors import InvalidValueError
from ..validation import show
from .aqd import AQD
from .base import Policy
from .equal import Equal
from .gj import GJ
from .pooled import Pooled
from .tiro import ITIRO, TIRO

POLICIES: dict[str, type[Policy]] = {policy.name: policy for policy in (Pooled, ITIRO, TIRO, GJ, AQD, Equal)}


def resolve(policy: object) -> Policy:
    """The policy that a name or an object stands for."""
    if isinstance(policy, Policy):
        return policy
    if isinstance(policy, str) and policy in POLICIES:
        return POLICIES[policy]()
    raise InvalidValueError(
        f"policy must be one of {', '.join(map(repr, POLICIES))}, or an instance of a tirostream.Policy "
        f"subclass such as ITIRO(); got {show(policy)}."
    )


__all__ = ["AQD", "GJ", "ITIRO", "POLICIES", "TIRO", "Equal", "Policy", "Pooled", "resolve"]
