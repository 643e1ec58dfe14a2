"""One alternative's summary in a saved state, and back with every part checked."""

from typing import Any

import numpy as np

from .. import checks
from ..summary.numbers import MAX_STRETCHES, Numbers
from ..summary.runs import MAX_RUNGS, Runs
from ..summary.sketch import COUNT, EDGE, EXACT, HIGH, LOW, Sketch
from ..summary.tail import BUFFER_BYTES, WINDOW_BYTES, Settled, TailSummary, Tally
from .blobs import array_of, blob, require

_MAX_BUCKETS = 20_000


def from_version_1(tree: Any) -> dict[str, Any]:
    """Its losses have no numbers, and so stay unpaired."""
    return {**tree, "empty_runs": 0, "numbers": b"", "numbered": b""}


def encode(tail: TailSummary) -> dict[str, Any]:
    sketch, runs, first, last = tail.settled
    return {
        "top": blob(sketch.top),
        "buckets": blob(sketch.table),
        "buffer": blob(np.frombuffer(tail.buffer)),
        "first": blob(np.frombuffer(first)),
        "last": blob(np.frombuffer(last)),
        "tally": blob(np.array(tail.tally)),
        "runs": [runs.count, runs.losses, runs.lengths_squared],
        "ladder": blob(runs.ladder),
        "empty_runs": runs.empty,
        "numbers": blob(tail.numbers.bounds().astype(np.float64)),
        "numbered": blob(np.frombuffer(tail.numbered)),
    }


def decode(tree: Any) -> TailSummary:
    top, buffer = array_of(tree["top"], EXACT), array_of(tree["buffer"], BUFFER_BYTES // 8)
    first, last = (array_of(tree[name], WINDOW_BYTES // 8) for name in ("first", "last"))
    table = array_of(tree["buckets"], 5 * _MAX_BUCKETS).reshape(5, -1)
    ladder = array_of(tree["ladder"], 8 * MAX_RUNGS).reshape(4, -1)
    used = table[:, table[COUNT] != 0]
    ascending = np.concatenate([used[[LOW, HIGH]].T.ravel(), top])
    require(all(np.isfinite(part).all() for part in (ascending, buffer, first, last, ladder)), "losses")
    require(all((part[1:] >= part[:-1]).all() for part in (ascending, table[EDGE])), "order")
    require((used[COUNT] >= 1).all() and bool(used.size) == bool(table.size), "buckets")

    sketch = Sketch(top, table, checks.whole("a count", len(top) + float(table[COUNT].sum()), 0))
    count = sketch.count + len(buffer)
    hits, *sums = array_of(tree["tally"], 4).tolist()
    tally = Tally(checks.whole("a count", hits, 0), *sums)
    run_count, run_losses, squared = tree["runs"]
    empty = checks.whole("runs", tree["empty_runs"], 0)
    runs = Runs(checks.whole("runs", run_count, 0), checks.whole("runs", run_losses, 0), float(squared), ladder, empty)
    require(len(sums) == 3 and tally.hits <= count and all(value >= 0 for value in sums), "tally")
    require(runs.count <= runs.losses <= min(count, runs.lengths_squared), "runs")
    require(len(first) == len(last) == min(sketch.count, WINDOW_BYTES // 8), "windows")
    numbers, numbered = _decode_numbers(tree["numbers"]), array_of(tree["numbered"], 2 * len(buffer)).reshape(-1, 2)
    require(np.isfinite(numbered).all() and (numbers.bounds().searchsorted(numbered[:, 0], "right") % 2).all(), "pairs")
    settled = Settled(sketch, runs, first.tobytes(), last.tobytes())
    return TailSummary(settled, buffer.tobytes(), tally, count, numbers, numbered.tobytes())


def _decode_numbers(content: bytes) -> Numbers:
    bounds = array_of(content, 2 * MAX_STRETCHES)
    require(((bounds >= 0) & (bounds <= checks.MAX_COUNT) & (bounds == np.floor(bounds))).all(), "numbers")
    require(len(bounds) % 2 == 0 and (bounds[1:] > bounds[:-1]).all(), "numbers")
    return Numbers.from_bounds(bounds.astype(np.int64))
