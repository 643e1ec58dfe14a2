"""Feeds damaged saved selectors to ``Selector.load``, and damaged requests to the pipe.

A selector must be refused with a clear error, or else go on working. A request must get one reply, and one that is
refused must leave the study as it was. Most damage lies under a correct checksum, where it reaches the decoder.
"""

import io
import json
import random
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tirostream import (
    Cheapest,
    CVaR,
    ExpectedExcess,
    Least,
    Selector,
    TailProbability,
    TirostreamError,
    Top,
    VaR,
)
from tirostream.adapters import Study
from tirostream.adapters.cli.pipe import reply_to
from tirostream.state import container

from . import fuzzing

FIXTURES = Path(__file__).parents[1] / "tests" / "fixtures"
LABELS: list[Any] = ["a", "Köln", 7]
SELECTIONS: list[tuple[Any, dict[str, Any]]] = [
    (VaR(0.9), {"confidence": 0.95}),
    (CVaR(0.9), {"goal": Cheapest(dict(zip(LABELS, (3, 2, 1), strict=True)), 5), "unit": "runs", "budget": 200}),
    (TailProbability(0.1), {"goal": Top(2), "larger_is_better": True, "confidence": 0.9, "certify": True}),
    (ExpectedExcess(2), {"goal": Least(max_mean=1), "policy": "equal", "budget": 10**6}),
    (VaR(0.99), {"policy": "itiro"}),
]
NUMBERS = [0, -1, 1, 2, 3, 1.5, -0.0, 1e-320, 1e308, -1e308, 10**6, 2**31, 2**53 - 1, 2**53, 2**63, 10**400]
TEXTS = ["", "a", "7", "runs", "top", "\ud800", "\0", "x" * 1_001]
OTHERS: list[Any] = [None, True, False, *TEXTS, [], {}, [[]], [[9, 9]], {"a": 1}]
REQUESTS: list[dict[str, Any]] = [
    {"op": "ask", "reserve": True, "id": 1},
    {"op": "ask", "replications": True},
    {"op": "tell", "alt": "a", "losses": [1.5, 0, 2], "replication": 10**5, "key": "k", "correlated": False},
    {"op": "tell", "alt": 7, "losses": [1.5, 3], "replication": 10**5, "correlated": True},
    {"op": "add", "alt": "new", "cost": 2},
    {"op": "add", "label": "new"},
    {"op": "release", "alt": "Köln"},
    {"op": "status"},
    {"op": "add", "design": {"desks": 2}},
    {"op": "exclude", "alt": "a"},
    {"op": "compare", "a": "a", "b": 7, "measure": "mean", "output": None},
    {"op": "revise", "risk": "p90", "tolerance": 0.5, "confidence": 0.9, "rarest": 0.01},
    {"op": "revise", "targets": ["prob:3<=0.1+-0.01"], "costs": {"a": 1, "7": 2, "Köln": 3}, "cost_gap": 0.1},
    {"op": "revise", "targets": ["mean>=1"], "meets": True},
    {"op": "revise", "top": 2, "targets": None},
]


def fill(selection: Selector | Study, *, as_runs: bool) -> None:
    """Give it buckets, a buffer, numbers with gaps, keys and a reservation."""
    rng = np.random.default_rng(0)
    for label, size in zip(LABELS, (400, 40, 8), strict=True):
        for piece in range(25):
            number = piece if as_runs else (piece + piece // 9) * size
            selection.tell(label, rng.pareto(3, size), replication=number, key=f"{label}{piece}")
    selection.ask(reserve=True)


def saved(selection: Selector | Study) -> bytes:
    selection.save(file := io.BytesIO())
    return file.getvalue()


def places(node: Any) -> Iterator[tuple[Any, Any]]:
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


def damaged_blob(content: bytes, rng: random.Random) -> bytes:
    at = 8 * rng.randint(0, len(content) // 8)
    value = np.float64(rng.choice([*NUMBERS[:-1], np.nan, np.inf, -np.inf])).tobytes()
    changes = [content[:at] + value + content[at + 8 :]] * 4
    return rng.choice([*changes, content[:at], content[at:], content + value, content * 2, content[1:], b""])


def damage(tree: Any, rng: random.Random) -> None:
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        if not (found := list(places(tree))):
            return
        node, key = rng.choice(found)
        if rng.random() < 0.05:
            del node[key]
        elif isinstance(node[key], bytes) and rng.random() < 0.9:
            node[key] = damaged_blob(node[key], rng)
        elif isinstance(node[key], list) and rng.random() < 0.3:
            node[key] = node[key] + node[key][:1]
        else:
            node[key] = json.loads(json.dumps(rng.choice(NUMBERS if rng.random() < 0.6 else OTHERS)))


def damaged_bytes(content: bytes, rng: random.Random) -> bytes:
    at = rng.randint(0, min(len(content), rng.choice([40, 10**9])))
    token = rng.choice([rng.randbytes(1), b"", b'"', b"NaN", b"1e999", b"9" * 5_000, b"[" * 5_000, b"\xff" * 8])
    return content[:at] + token + content[at + rng.choice([0, 1, 8, 10**9]) :]


def selectors(folder: Path) -> Callable[[int], str]:
    files = [path.read_bytes() for path in sorted(FIXTURES.glob("*.tiro"))]
    for risk, settings in SELECTIONS:
        selector = Selector(LABELS, risk, solver="kkt", **settings)
        fill(selector, as_runs="unit" in settings)
        files.append(saved(selector))
    selector.add("new")
    files.append(saved(selector))

    def attempt(seed: int) -> str:
        rng = random.Random(seed)
        content = rng.choice(files)
        if rng.random() < 0.05:
            content = damaged_bytes(content, rng)
        else:
            damage(tree := container.unpack(content), rng)
            content = container.pack(tree)
        try:
            selector = Selector.load(io.BytesIO(content))
            selector.ask(reserve=True)
            selector.tell(selector.alternatives[0], np.linspace(0, 9, 1_100), replication=10**9)
            result = selector.result()
        except TirostreamError:
            return "refused"
        json.dumps([result.to_dict(), str(result)], allow_nan=False)
        again = saved(selector)
        return "accepted" if saved(Selector.load(io.BytesIO(again))) == again else "it saves as something else"

    return attempt


def requests(folder: Path) -> Callable[[int], str]:
    for number, (risk, settings) in enumerate(SELECTIONS):
        with Study.create(folder / f"{number}.db", LABELS, risk, solver="kkt", **settings) as study:
            fill(study, as_runs="unit" in settings)

    def attempt(seed: int) -> str:
        rng = random.Random(seed)
        with Study.open(shutil.copy(folder / f"{rng.randrange(len(SELECTIONS))}.db", folder / "case.db")) as study:
            for _ in range(6):
                request = json.loads(json.dumps(rng.choice(REQUESTS)))
                if rng.random() < 0.8:
                    damage(request, rng)
                line = json.dumps(request).encode()
                before = saved(study)
                reply = reply_to(study, damaged_bytes(line, rng) if rng.random() < 0.1 else line)
                json.dumps(reply, allow_nan=False)
                if not reply["ok"] and (reply["kind"] != "request" or saved(study) != before):
                    return f"{line[:200]!r} harmed the study: {reply}"
            last = reply_to(study, b'{"op": "status"}')
            with Study.open(study.path) as again:
                if not last["ok"] or saved(again) != saved(study):
                    return f"the study does not go on: {last}"
        return "accepted" if reply["ok"] else "refused"  # a case is counted by the last of its requests

    return attempt


if __name__ == "__main__":
    fuzzing.main(__doc__, {"selectors": selectors, "requests": requests})
