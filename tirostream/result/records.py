"""The result and its parts, as data."""

import math
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import InitVar, astuple, dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from ..aliases import Label
from ..messages import CodedWarning
from . import released

K = TypeVar("K")
V = TypeVar("V")

# An argument and an attribute that ``dataclasses.astuple`` leaves out, so that a program which unpacks the fields of
# release 1.0 still gets as many as it expects.
if TYPE_CHECKING:
    Added = Annotated[V, "no field"]
else:
    Added = InitVar


class FrozenMap(Mapping[K, V]):
    """A read-only dictionary that, unlike ``MappingProxyType``, can be pickled."""

    def __init__(self, items: Mapping[K, V]) -> None:
        self._items: dict[K, Any] = {
            key: FrozenMap(value) if isinstance(value, dict) else value for key, value in items.items()
        }

    def __getitem__(self, key: K) -> V:
        value: V = self._items[key]
        return value

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))


_NOTHING: Mapping[Any, Any] = FrozenMap({})


class _Record:
    """Equal by every attribute, where a dataclass would look at its fields alone."""

    def __eq__(self, other: object) -> bool:
        return self._compared() == other._compared() if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(frozenset(self._compared().items()))

    def _compared(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("levels", "source")}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "source"}


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(_Record):
    """What is known about one alternative. An added one has only ``samples`` until its warm-up ends."""

    risk: float | None
    """In the measure's own units. ``None`` for TIRO without a measure."""
    lower: float | None
    upper: float | None
    """A 95% interval. ``None`` where nothing can be claimed yet."""
    tail_index: float | None
    """The paper's β: P(L > x) falls like x^(-1/β), so larger is heavier. Many know 1/β by this name."""
    samples: int
    mean: Added[float | None] = None
    """The mean loss. ``None`` in a result that release 1.0 pickled."""
    observed: Added[float | None] = None
    """The measure of the losses as they were told, where ``risk`` is the policy's estimate."""

    def __post_init__(self, mean: float | None = None, observed: float | None = None) -> None:  # noqa: RUF033 (InitVars)
        vars(self).update(mean=mean, observed=observed)

    def __repr__(self) -> str:
        return f"Estimate({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


@dataclass(frozen=True, eq=False)
class TargetEstimate(_Record):
    """How one alternative stands to one target. The figures are ``None`` if its output has had no value.

    Attributes:
        value: The estimate of the target's measure.
        observed: The measure of the values as they were told.
        lower: The lower end of a 95% interval.
        upper: Its upper end.
        verdict: What is shown at the selector's confidence, within the target's tolerance: ``"meets"``, ``"misses"``
            or ``"open"``.
        scenarios: Each scenario's own figures and verdict, by name. Those above are of the worst, or of the mixture.
    """

    value: float | None
    observed: float | None
    lower: float | None
    upper: float | None
    verdict: Literal["meets", "misses", "open"]
    scenarios: Added[Mapping[str, "TargetEstimate"]] = _NOTHING

    def __post_init__(self, scenarios: Mapping[str, "TargetEstimate"] = _NOTHING) -> None:  # noqa: RUF033 (an InitVar)
        if scenarios:
            vars(self)["scenarios"] = FrozenMap(scenarios)

    def __hash__(self) -> int:
        return hash(astuple(self))


@dataclass(frozen=True)
class Difference:
    """One alternative's figure less another's, with a 95% interval."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class ResultData(_Record):
    """The fields of a ``Result``, which is all that its printing needs."""

    best: Label | None
    """The first of ``selected``, or ``None`` if no alternative meets the goal's bound."""
    samples: int
    confidence: float | None
    """The model's probability that the whole answer is right, within the tolerance, if there is one."""
    certified: bool
    """Whether the distribution-free guarantee of ``certify=True`` holds for the answer."""
    warnings: tuple[CodedWarning, ...]
    """Sentences. Each is a ``str`` that also has ``code`` and ``alternatives``."""
    estimates: Mapping[Label, Estimate]
    details: Mapping[str, Any]
    ranking: tuple[Label, ...]
    """The labels: the selected, best first, then the nearest miss and the rest."""
    selected: Added[tuple[Label, ...]] = ()
    """The chosen labels, best first: one, m, or none."""
    contenders: Added[tuple[Label, ...]] = ()
    """The labels that are not yet ruled out, the selected among them."""
    targets: Added[Mapping[Label, tuple[TargetEstimate, ...]]] = _NOTHING
    """For each alternative in ``estimates``, an entry for each of the goal's targets."""
    levels: Added[Mapping[Label, Mapping[str, Any]]] = _NOTHING
    """Of the designs that it names, for its wording. It is not compared, and is no part of the public interface."""
    source: Added[Any] = None
    """What ``rank`` leaves for ``report``. It is not compared or pickled, and is no part of the public interface."""

    def __post_init__(
        self,
        selected: tuple[Label, ...] = (),  # noqa: RUF033 (InitVars)
        contenders: tuple[Label, ...] = (),  # noqa: RUF033
        targets: Mapping[Label, tuple[TargetEstimate, ...]] = _NOTHING,  # noqa: RUF033
        levels: Mapping[Label, Mapping[str, Any]] = _NOTHING,  # noqa: RUF033
        source: Any = None,  # noqa: RUF033
    ) -> None:
        if self.best is not None and self.best not in selected[:1]:  # made as in release 1.0: none is ruled out
            selected, contenders = (self.best,), self.ranking
        vars(self).update(selected=selected, contenders=contenders, levels=levels, source=source)
        vars(self)["targets"] = targets or FrozenMap(dict.fromkeys(self.estimates, ()))
        if not all(isinstance(warning, CodedWarning) for warning in self.warnings):
            vars(self)["warnings"] = tuple(released.with_code(each, self.ranking) for each in self.warnings)

    def __getstate__(self) -> dict[str, Any]:
        """A level may be any object, such as a function, and one that cannot be pickled goes by its name."""
        levels = {label: {axis: _kept(level) for axis, level in each.items()} for label, each in self.levels.items()}
        return super().__getstate__() | {"levels": levels}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        self.__post_init__(self.selected, self.contenders, self.targets, self.levels)


def _kept(level: Any) -> Any:
    if type(level) in (int, float, str):
        return level
    try:
        pickle.dumps(level)
    except Exception:
        return str(getattr(level, "__name__", level))
    return level


def strict(value: Any) -> Any:
    """As strict JSON: keys are strings, and an infinite number is ``None``."""
    if isinstance(value, TargetEstimate):
        return strict(vars(value))
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
