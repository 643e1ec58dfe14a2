"""One alternative's summary in a saved state, and back with every part checked."""

from typing import Any

import numpy as np

from .. import validation
from ..summary.numbered import HORIZONS, KEPT, Largest, NumberedLosses, Stage
from ..summary.numbers import MAX_STRETCHES, Numbers
from ..summary.profiles import FIRST_KNOT, KEPT_RUNS, KNOTS, LENGTH, Profiles
from ..summary.runs import MAX_RUNGS, Runs
from ..summary.serial import HORIZON, MAX_BLOCKS, NO_BLOCKS, SHARES, Blocks
from ..summary.sketch import COUNT, EDGE, EXACT, HIGH, LOW, Sketch
from ..summary.tail import BUFFER_BYTES, WINDOW_BYTES, Settled, TailSummary, Tally
from .blobs import array_of, blob, require

_MAX_BUCKETS = 20_000


def from_version_1(tree: Any) -> dict[str, Any]:
    """Its losses have no numbers, and so stay unpaired. Of their order, only the first window is left to judge by."""
    blocks = NO_BLOCKS.plus(array_of(tree["first"], WINDOW_BYTES // 8))
    added = {"blocks": _encode_blocks(blocks), "largest": _encode_numbered(NumberedLosses()), "profiles": b""}
    return {**tree, "empty_runs": 0, "numbers": b"", "numbered": b"", **added}


def encode(tail: TailSummary) -> dict[str, Any]:
    sketch, runs, first, last, blocks, numbered, profiles = tail.settled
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
        "numbers": _encode_numbers(tail.numbers),
        "numbered": blob(np.frombuffer(tail.numbered)),
        "blocks": _encode_blocks(blocks),
        "largest": _encode_numbered(numbered),
        "profiles": blob(profiles.table),
    }


def _encode_numbers(numbers: Numbers) -> bytes:
    return blob(numbers.bounds().astype(np.float64))


def _encode_blocks(blocks: Blocks) -> list[Any]:
    return [blob(blocks.thresholds), blob(blocks.counts), blocks.size, blocks.seen]


def _encode_numbered(store: NumberedLosses) -> dict[str, Any]:
    def table(largest: Largest) -> bytes:
        return blob(np.concatenate([[largest.floor], largest.numbers, largest.losses]))

    stages = [[table(largest), _encode_numbers(covered)] for largest, covered in store.stages]
    return {"stages": stages, "growing": table(store.growing), "seen": store.seen}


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

    sketch = Sketch(top, table, validation.whole("a count", len(top) + float(table[COUNT].sum()), 0))
    _check_buckets(sketch)
    count = sketch.count + len(buffer)
    hits, *sums = array_of(tree["tally"], 4).tolist()
    tally = Tally(validation.whole("a count", hits, 0), *sums)
    run_count, run_losses, squared = tree["runs"]
    empty = validation.whole("runs", tree["empty_runs"], 0)
    runs = Runs(
        validation.whole("runs", run_count, 0), validation.whole("runs", run_losses, 0), float(squared), ladder, empty
    )
    require(len(sums) == 3 and tally.hits <= count and all(value >= 0 for value in sums), "tally")
    require(runs.count <= runs.losses <= min(count, runs.lengths_squared), "runs")
    require(runs.lengths_squared <= 2 * runs.losses**2, "runs")  # the 2s allow for rounding
    require(((ladder[1:] >= 0) & (ladder[1:] <= 2 * runs.lengths_squared)).all(), "ladder")
    require(len(first) == len(last) == min(sketch.count, WINDOW_BYTES // 8), "windows")
    numbers, numbered = _decode_numbers(tree["numbers"]), array_of(tree["numbered"], 2 * len(buffer)).reshape(-1, 2)
    require(np.isfinite(numbered).all() and (numbers.bounds().searchsorted(numbered[:, 0], "right") % 2).all(), "pairs")
    kept = _decode_blocks(tree["blocks"]), _decode_numbered(tree["largest"], numbers), _decode_profiles(tree, runs)
    settled = Settled(sketch, runs, first.tobytes(), last.tobytes(), *kept)
    return TailSummary(settled, buffer.tobytes(), tally, count, numbers, numbered.tobytes())


def _check_buckets(sketch: Sketch) -> None:
    """What ``Sketch.merged`` relies on to keep the losses in order."""
    table, floors = sketch.table, np.append(-np.inf, sketch.table[EDGE])
    within = (floors[:-1] < table[LOW]) & (table[HIGH] <= table[EDGE])
    blank = (table[LOW] == np.inf) & (table[HIGH] == -np.inf)
    require(np.where(table[COUNT] > 0, within, blank).all() and (sketch.top > floors[-1]).all(), "buckets")
    require(bool(table.size) == (sketch.count > EXACT), "buckets")


def _decode_blocks(tree: Any) -> Blocks:
    thresholds, counts, size, seen = tree
    size, seen, rows = validation.whole("blocks", size, 1), validation.whole("blocks", seen, 0), len(SHARES)
    thresholds, counts = array_of(thresholds, rows), array_of(counts, rows * MAX_BLOCKS)
    require(len(thresholds) == rows and len(counts) == rows * -(-seen // size), "blocks")
    require(8 * max(size, seen) <= HORIZON and ((counts >= 0) & (counts <= 8 * size)).all(), "blocks")
    return Blocks(thresholds, counts.reshape(rows, len(counts) // rows), size, seen)


def _decode_numbered(tree: Any, told: Numbers) -> NumberedLosses:
    def largest(content: bytes, covered: Numbers) -> Largest:
        values = array_of(content, 1 + 4 * KEPT)
        numbers, losses = np.split(values[1:], 2)
        require(np.isfinite(losses).all() and (losses > values[0]).all(), "numbered losses")
        require((covered.bounds().searchsorted(numbers, "right") % 2).all(), "numbered losses")
        return Largest(numbers, losses, values.item(0))

    seen = validation.whole("a count", tree["seen"], 0)
    require(len(tree["stages"]) == sum(seen >= horizon for horizon in HORIZONS), "stages")
    covered = [_decode_numbers(each) for _, each in tree["stages"]]
    stages = tuple(Stage(largest(table, each), each) for (table, _), each in zip(tree["stages"], covered, strict=True))
    return NumberedLosses(stages, largest(tree["growing"], told), seen)


def _decode_profiles(tree: Any, runs: Runs) -> Profiles:
    table = array_of(tree["profiles"], min(runs.count, KEPT_RUNS) * (FIRST_KNOT + KNOTS)).reshape(
        -1, FIRST_KNOT + KNOTS
    )
    lengths, knots = table[:, LENGTH], table[:, FIRST_KNOT:]
    require(np.isfinite(table).all() and (knots[:, 1:] <= knots[:, :-1]).all(), "profiles")
    require((lengths >= 1).all() and lengths.sum() <= runs.losses, "profiles")
    return Profiles(table)


def _decode_numbers(content: bytes) -> Numbers:
    bounds = array_of(content, 2 * MAX_STRETCHES)
    require(((bounds >= 0) & (bounds <= validation.MAX_COUNT) & (bounds == np.floor(bounds))).all(), "numbers")
    require(len(bounds) % 2 == 0 and (bounds[1:] > bounds[:-1]).all(), "numbers")
    return Numbers.from_bounds(bounds.astype(np.int64))
