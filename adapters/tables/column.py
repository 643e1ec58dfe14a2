"""What a column is, as far as its name and its first rows show: losses, labels, row numbers or dates."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from tirostream.validation import show

from .cells import NESTED, folded, is_code, is_missing, is_number
from .quantities import are_alike, is_quantity, is_unit, quantity

JUDGED_CELLS = 200  # of a column of text, for the slower questions

_ID = r"( ?(id|no|nr|num|number|index|idx))"
# The names that columns of each kind have, as ``Column.words`` spells them.
_NAMES = {
    "loss": r"loss|losses|metric value",  # the last is k6's
    "label": r"(alt|alternative|design|group|label|name|option|policy|scenario|system|variant)( ?id)?",
    "baseline": r"control|baseline|current|original|status quo",
    "index": rf"unnamed: 0|(row|run|rep|replication|trial|sample|draw|obs|iter|iteration)?{_ID}?"
    r"|i|n|step|seed|time|time ?stamp|t|date|day|week|month|year",
    # These could also name an alternative, so they count only above 1, 2, 3.
    "counter": r"(customer|patient|entity|job|order|request|call|case|record|line|observation|replicate|repetition)"
    rf"{_ID}?|row ?names?|rn|level 0|unnamed: 0 \d|index level \d",
    "replication": rf"(run|rep|replica(te|tion)|repetition|trial){_ID}?|((random|rng|run) )?seed",
    "run": rf"(replica|repeat|iter(ation)?|sim(ulation)?|episode){_ID}?",  # or, as a key of a dict, an alternative
    "identifier": r"(.* )?(id|seed|time ?stamp)|index level \d",
    "measurement": r".*\b(loss(es)?|costs?|values?|latenc(y|ies)|delays?|durations?|elapsed|sojourn|lateness|tardiness"
    r"|makespan|rtt|wait\w*|warte\w*|dauer|(response|run|cycle|lead|flow|queue|service|down) ?times?|time in \w+)\b.*",
    "money": r".*\b(cost|price|fee|rate|revenue|profit)s?\b.*",  # whose unit is what is paid for
    "moment": r".*\b(time ?stamp|clock|start\w*|end|arriv\w+|depart\w+|at|when|date|uhrzeit)\b.*",
    "period": r"(\w+ )?(date|day|week|month|quarter|year|period|yyyy\w*)",
    "unit": r"(.* )?units?",
    "kind": r"(metric|measure|statistic|variable|indicator|kpi|output|aggregate)( ?(name|type))?"
    r"|(run|row|record) ?type|success",  # of thing that a row measures
}
_YEAR_FIRST = re.compile(r"(19|20)\d\d(\d{,10}|\.\d\d?)")
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(([0-2]\d|3[01])(([01]\d|2[0-3])([0-5]\d){,2})?)?")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}.*|\d\d?[- ]\w{3,9}[- ]\d{2,4}|(19|20)\d\d[- ]?([A-Z][a-z]{2,8}|[QW]\d\d?)"
)
_CLOCK = re.compile(r"(\d\d?):(\d\d.*)")
_DECIMAL = re.compile(r"(?<![\w.,:/-])-?\d+[.,]\d+(?![.,:]?\d)")
_TAG = re.compile(r"#\d+|\d+[AC-FH-JLN-SU-Z]")  # such as a ticket or a seat, and no multiple such as 12K
_AMOUNT = re.compile(
    r"\W*\d+(\W*| ?[^\W\d]{1,12}|:\d\d.*| ?(d|h|m|s)[a-z]* ?\d.*)|#\S+[!?]|P[\dT][\dTYMWDHS]+"
    r"|-?0x[01]\.[\da-f]+p[-+]?\d+"
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column, as far as the first rows show it."""

    position: int
    name: str
    cells: list[str]  # those that are not blank

    def __str__(self) -> str:
        return show(self.name) if self.name else f"number {self.position + 1}"

    @cached_property
    def words(self) -> str:
        """Its name in plain words: ``[runNumber]`` is ``run number``."""
        return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|^\.\.\.1$|[][#.-]", " ", self.name))

    def is_named(self, *kinds: str) -> bool:
        return any(re.fullmatch(_NAMES[kind], self.words) for kind in kinds)

    @cached_property
    def holds_units(self) -> bool:
        return self.is_named("unit") and bool(self.present) and all(map(is_unit, self.present))

    def gives_units_of(self, loss: "Column", *, alone: bool) -> bool:
        """Whether it holds the unit of each loss. Where the losses are not alone, it may be that of other numbers."""
        of = self.words.rpartition("unit")[0].strip()
        likely = (alone or loss.is_named("measurement") or "time" in loss.words) and not loss.is_named("money")
        return self.holds_units and (of == loss.words or (of in ("", "time") and likely))

    @cached_property
    def present(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def is_text(self) -> bool:
        """Whether most cells are no plain numbers."""
        if any(map(is_code, self.present)) and all(cell.isdigit() or not is_number(cell) for cell in self.present):
            return True
        others = [cell for cell in self.present if not is_number(cell)]
        if others and len(others) + self.present.count("0") == len(self.present) and is_quantity(others[0]):
            return True  # zeros need no unit
        return 2 * len(others) > len(self.present)

    @cached_property
    def is_clock(self) -> bool:
        """Whether it reads like 9:30:00, which is a time of day or a duration."""
        return self.is_text and all(map(_CLOCK.fullmatch, self.present[:20]))

    @cached_property
    def is_date(self) -> bool:
        """Whether it holds dates, or times of day: those that run forward, lie in the daytime, or are named so."""
        if not self.is_text:  # 202411 and 20241130 by their digits; 2024, 202453 and 2024.11 only by their name
            named = self.is_named("period") and ("year" in self.words or all(len(cell) > 4 for cell in self.present))
            digits, least = (_YEAR_FIRST, 1) if named else (_DIGITS_OF_A_DATE, 3)
            dates = (
                all(digits.fullmatch(cell.removesuffix(".0")) for cell in self.present)
                and len(set(self.present)) >= least
            )
            return dates and not self.is_named("measurement")
        if not self.is_clock:
            return all(map(_DATE.fullmatch, self.present[:20]))
        times = [(int(match[1]), match[2]) for cell in self.present if (match := _CLOCK.fullmatch(cell))]
        if self.is_named("measurement") or max(times)[0] > 24:
            return False
        forward = 10 * sum(b < a for a, b in pairwise(times)) < len(times) and len(set(times)) > 2
        daytime = min(times)[0] > 5 or times[0][1].casefold().endswith(("am", "pm"))
        return forward or daytime or self.is_named("moment")

    @cached_property
    def is_quantity(self) -> bool:
        """Whether most cells are durations, or numbers in one unit."""
        if not self.is_text or self.is_date:
            return False
        cells = [cell for cell in self.present if cell != "0"][:JUDGED_CELLS]
        units = Counter(found.unit for found in map(quantity, cells) if found)
        alike = sum(count for unit, count in units.items() if are_alike(unit, units.most_common(1)[0][0]))
        return 2 * alike >= len(cells) and alike == units.total()

    @cached_property
    def is_unreadable(self) -> bool:
        """Whether it looks like a measurement, and yet holds neither plain numbers nor quantities."""
        if not self.present:
            return self.is_named("measurement")
        if not self.is_text or self.is_date or self.is_quantity:
            return False
        cells = self.present[:JUDGED_CELLS]
        decimals = [cell for cell in cells if len(cell) < 40 and cell.count(" ") < 3 and _DECIMAL.search(cell)]
        amounts = [cell for cell in cells if _AMOUNT.fullmatch(cell[:100]) and not is_code(cell)]
        if self.is_named("measurement"):
            return bool(decimals or amounts) or NESTED in cells or not self.repeats
        if 4 * sum(bool(_TAG.fullmatch(cell)) for cell in cells) > len(cells):
            return False
        # Labels such as 0.5x recur, and among hexadecimal ids only a few read as amounts.
        return any(
            2 * len(set(found)) > len(found) > max(share * len(cells), 1)
            for found, share in ((decimals, 0.1), (amounts, 0.5))
        )

    @property
    def repeats(self) -> bool:
        return 2 * len(set(self.cells)) <= len(self.cells)

    @cached_property
    def _whole(self) -> list[int]:
        numbers = [cell for cell in self.present if is_number(cell)]
        return list(map(int, numbers)) if all(re.fullmatch(r"\d{1,20}", cell) for cell in numbers) else []

    @cached_property
    def counts_up(self) -> bool:
        """1, 2, 3 and so on, perhaps starting again or staying put for each alternative."""
        return len(set(self._whole)) > 2 and self._never_skips

    @property
    def _never_skips(self) -> bool:
        return all(b - a in (0, 1) or b == self._whole[0] for a, b in pairwise(self._whole))

    @property
    def numbers_the_runs(self) -> bool:
        """Whether it gives each row its own replication number."""
        is_each_new = all(a != b for a, b in pairwise(self._whole))
        return self.is_named("replication") and len(self._whole) > 1 and self._never_skips and is_each_new

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it is the first column, and exactly 0, 1, 2 or 1, 2, 3 and so on."""
        start = self._whole[0] if self.counts_up else -1
        return self.position == 0 and start in (0, 1) and self._whole == list(range(start, start + len(self._whole)))

    @property
    def is_index(self) -> bool:
        if not self.name:
            return self.position == 0 and bool(self._whole) and len(set(self._whole)) == len(self._whole)
        by_r = self.name == "X" and self.numbers_the_rows and len(self.present) > 3  # as read.csv names them
        return by_r or (self.counts_up and self.is_named("index", "counter"))

    @property
    def is_identifier(self) -> bool:
        """Whether it holds seeds, ids or timestamps: numbers in any order, that measure nothing."""
        return self.is_named("identifier") and (self.words.endswith("stamp") or bool(self._whole))

    @cached_property
    def looks_like_labels(self) -> bool:
        """A few values, or evenly used whole ones. One value may be the start of a long, sorted file."""
        uses = Counter(self.cells).values()
        if len(uses) == 1:
            return len(self.cells) > 500
        even = bool(self._whole) and max(uses) * len(uses) <= 3 * len(self.cells)
        return self.repeats and (len(uses) <= 20 or even)

    @property
    def is_regular(self) -> bool:
        """In runs or in a cycle, as labels are and losses are not."""
        cells, kinds = self.cells, len(set(self.cells))
        return len(cells) > 5 and (sum(a != b for a, b in pairwise(cells)) < kinds or cells[kinds:] == cells[:-kinds])

    @property
    def is_setting(self) -> bool:
        return self.repeats and self.is_regular


def listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:10])) + (f" and {len(columns) - 10:,} more" if len(columns) > 10 else "")
