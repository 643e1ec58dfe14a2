"""The answer, and how it is shown."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from .aliases import Label
from .messages import CodedWarning
from .text import columns, percent, printable

K = TypeVar("K")
V = TypeVar("V")

SHOWN_ROWS = 20
HEADINGS = ("", "alternative", "risk", "lower", "upper", "tail index", "samples")
LEGEND = "lower, upper: 95% interval. Tail index β: larger is heavier; some call 1/β the tail index."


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


@dataclass(frozen=True)
class Estimate:
    """What is known about one alternative."""

    risk: float | None
    """In the measure's own units. ``None`` only for TIRO without a measure."""
    lower: float | None
    upper: float | None
    """A 95% interval. ``None`` where nothing can be claimed yet."""
    tail_index: float | None
    """The paper's β: P(L > x) falls like x^(-1/β), so larger is heavier. Many know 1/β by this name."""
    samples: int


@dataclass(frozen=True, repr=False)
class Result:
    """The pick and the evidence for it. It prints as a ranked table."""

    best: Label
    samples: int
    confidence: float | None
    """The model's probability that ``best`` is within the tolerance of the truly best, if there is one."""
    certified: bool
    """Whether the distribution-free guarantee of ``certify=True`` holds for ``best``."""
    warnings: tuple[CodedWarning, ...]
    """Sentences. Each is a ``str`` that also has ``code`` and ``alternatives``."""
    estimates: Mapping[Label, Estimate]
    details: Mapping[str, Any]
    ranking: tuple[Label, ...]
    """The labels, best first."""

    def __post_init__(self) -> None:
        if not all(isinstance(warning, CodedWarning) for warning in self.warnings):
            from .uncoded import with_code

            object.__setattr__(self, "warnings", tuple(with_code(each, self.ranking) for each in self.warnings))

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(pickled)
        self.__post_init__()

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON: keys are strings, and an infinite number is ``None``."""
        return {
            "best": self.best,
            "samples": self.samples,
            "confidence": self.confidence,
            "certified": self.certified,
            "warnings": list(map(str, self.warnings)),
            "estimates": _strict({label: asdict(each) for label, each in self.estimates.items()}),
            "details": _strict(self.details),
            "warning_codes": [warning.code for warning in self.warnings],
        }

    def _headline(self) -> str:
        sentence = f"Best: {printable(self.best)}, by {self.details['measure']}, after {self.samples:,} losses."
        if self.confidence is not None:
            tolerance = self.details["tolerance"]
            within = f" that it is within {tolerance:g} of the best" if tolerance else ""
            sentence += f" Confidence{within}: {percent(self.confidence)}."
        return sentence + (" Certified." if self.certified else "")

    def _notes(self) -> list[str]:
        hidden = len(self.ranking) - SHOWN_ROWS
        more = [f"{hidden:,} more alternatives are not shown."] if hidden > 0 else []
        return [*more, LEGEND, *(f"Warning: {printable(warning)}" for warning in self.warnings)]

    def __repr__(self) -> str:
        table = [HEADINGS, *table_rows(self)]
        widths = [max(map(columns, column)) for column in zip(*table, strict=True)]

        def pad(position: int, cell: str) -> str:
            space = " " * (widths[position] - columns(cell))
            return cell + space if position == 1 else space + cell

        lines = ["  ".join(pad(*each) for each in enumerate(row)) for row in table]
        notes = [textwrap.fill(note, 100, subsequent_indent="  ") for note in self._notes()]
        return "\n".join([self._headline(), "", *lines, "", *notes])

    def _repr_html_(self) -> str:
        import html

        def row(tag: str, cells: tuple[str, ...]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in table_rows(self))
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return (  # the classes keep a notebook from reading $...$ in a label as mathematics
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{html.escape(self._headline())}</strong></p>'
            f"<table><thead>{row('th', HEADINGS)}</thead><tbody>{body}</tbody></table>{notes}</div>"
        )


def table_rows(result: Result, most: int | None = SHOWN_ROWS) -> list[tuple[str, ...]]:
    """The best alternatives as text, with a cell for each of ``HEADINGS``."""
    shown = [(label, result.estimates[label]) for label in result.ranking[:most]]
    digits = _digits([each for _, each in shown])
    return [
        (
            str(place),
            printable(label),
            *(_number(value, digits) for value in (each.risk, each.lower, each.upper)),
            "-" if each.tail_index is None else f"{each.tail_index:.3f}",
            f"{each.samples:,}",
        )
        for place, (label, each) in enumerate(shown, 1)
    ]


def _digits(estimates: list[Estimate]) -> int:
    """Four significant digits, or as many more as it takes to show the best one's interval."""
    best = estimates[0]
    if not best.risk or best.lower is None or not 0 < (reach := best.risk - best.lower) < math.inf:
        return 4
    return min(max(4, math.ceil(math.log10(abs(best.risk)) - math.log10(reach)) + 2), 15)


def _number(value: float | None, digits: int) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
