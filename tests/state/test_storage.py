import copy
import errno
import io
import math
import os
import pickle
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fixtures import write_selector
from tests.support import drive, pareto, saved, told
from tirostream import (
    ITIRO,
    Cheapest,
    CVaR,
    ExpectedExcess,
    FormatError,
    InvalidValueError,
    Mean,
    Policy,
    Selector,
    StorageError,
    VaR,
)
from tirostream.state import container

LAWS = {"東京": pareto(0.3), 7: pareto(0.35), "$blob": pareto(0.5)}
COPIES = {
    "file": lambda selector: Selector.load(io.BytesIO(saved(selector))),
    "pickle": lambda selector: pickle.loads(pickle.dumps(selector)),
    "deepcopy": copy.deepcopy,
}


class Even(Policy):
    def shares(self, evidence):
        return np.ones(len(evidence.labels))


def busy(policy="pooled"):
    """A selector with every kind of state: buckets, a buffer, runs, keys, reservations and a history."""
    rng = np.random.default_rng(0)
    selector = Selector(LAWS, CVaR(0.99), budget=12_000, policy=policy, solver="kkt")
    selector.tell("東京", LAWS["東京"](rng, 9_000), key="first")
    for _ in range(25):
        selector.tell(7, LAWS[7](rng, 20), correlated=True)
    selector.tell("$blob", LAWS["$blob"](rng, 150))
    selector.ask(reserve=True)
    return selector


@pytest.mark.parametrize("policy", ["pooled", ITIRO(delta=0.7, step=0.02, u=0.95)], ids=["pooled", "itiro"])
@pytest.mark.parametrize("way", COPIES)
def test_a_copy_goes_on_exactly_as_the_original(way, policy):
    original = busy(policy)
    clone = COPIES[way](original)
    assert clone.pending == original.pending != {}
    assert not clone.tell(7, 1.0, key="first")
    assert drive(clone, LAWS, np.random.default_rng(1)) == drive(original, LAWS, np.random.default_rng(1))
    assert saved(clone) == saved(original)


def test_the_version_1_fixture_opens_whole():
    """Made from ``busy(ITIRO(0.7, 0.02, 0.95))``. Never regenerate it."""
    path = Path(__file__).parents[1] / "fixtures" / "selector-v1.tiro"
    selector = Selector.load(path)
    assert (selector.risk, selector.budget) == (CVaR(0.99), 12_000)
    assert selector.counts == {"東京": 9_000, 7: 500, "$blob": 150}
    assert sum(selector.pending.values()) == 100
    assert not selector.tell(7, 1.0, key="first")
    assert selector.result().details["runs"][7] == 25
    assert [each.risk for each in selector.result().estimates.values()] == pytest.approx([5.53866, 8.670682, 11.961641])
    assert selector.replications == {"東京": 0, 7: 0, "$blob": 0}
    assert_nothing_is_lost(container.read(path), container.unpack(saved(selector)))


def assert_nothing_is_lost(old, new):
    """Every part of an earlier version's tree is in the present one."""
    assert [point[1:] for point in new["history"]] == old.pop("history")
    old.pop("version", None)
    tails = zip(old.pop("tails"), (record[0] for _, record in new["records"]), strict=True)
    for part, now in [*tails, (old.pop("settings"), new["settings"]), (old, new)]:
        assert {key: now[key] for key in part} == part


def test_code_is_passed_again_and_the_error_says_so():
    selector = told([np.arange(100.0)] * 2, ExpectedExcess(5, h=math.log), policy=Even())
    content = saved(selector)
    with pytest.raises(InvalidValueError, match="h="):
        Selector.load(io.BytesIO(content))
    with pytest.raises(InvalidValueError, match=r"'Even'.*policy="):
        Selector.load(io.BytesIO(content), h=math.log)
    assert Selector.load(io.BytesIO(content), h=math.log, policy=Even()).result() == selector.result()
    assert copy.deepcopy(selector).result() == selector.result()
    with pytest.raises(InvalidValueError, match="Leave h out"):
        Selector.load(io.BytesIO(saved(busy())), h=math.log)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda good: b"", "empty"),
        (lambda good: good[:5], "truncated"),
        (lambda good: good[:-1], "truncated"),
        (lambda good: good + b"x", "longer"),
        (lambda good: good[:900] + bytes([good[900] ^ 1]) + good[901:], "checksum"),
        (lambda good: pickle.dumps([1] * 99), "not a saved"),
        (lambda good: b"SQLite format 3\0" + good, "Study.open"),
        (lambda good: good[:8] + struct.pack("<I", container.VERSION + 1) + good[12:], "Upgrade"),
        (lambda good: good[:20] + struct.pack("<Q", 2**60) + good[28:], "declares a size"),
        (lambda good: good[:20] + struct.pack("<Q", 2**32) + good[28:], "truncated"),
        (lambda good: container.pack([1, 2]), "corrupted"),
    ],
)
def test_a_bad_file_is_named(tmp_path, damage, words):
    (tmp_path / "bad").write_bytes(damage(saved(busy())))
    with pytest.raises(FormatError, match=words):
        Selector.load(tmp_path / "bad")


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


@given(st.integers(0, 999), st.sampled_from([None, -1, 10**30, 1.5, "x", [], {}, b"", b"\xff" * 40, [[9, 9]]]))
@settings(max_examples=250)
def test_a_wrong_value_under_a_right_checksum_is_refused_or_harmless(place, value):
    tree = container.unpack(saved(busy()))
    node, key = list(places(tree))[place % len(list(places(tree)))]
    node[key] = value
    try:
        selector = Selector.load(io.BytesIO(container.pack(tree)))
    except (FormatError, InvalidValueError):
        return
    assert selector.result().samples == sum(selector.counts.values())


def test_a_state_past_its_warm_up_that_lacks_an_alternatives_losses_is_refused():
    tree = container.unpack(saved(busy()))
    del tree["records"][0]
    with pytest.raises(FormatError, match="records"):
        Selector.load(io.BytesIO(container.pack(tree)))


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_save_leaves_the_last_good_file_and_no_litter(tmp_path, monkeypatch, code):
    selector, path = busy(), tmp_path / "state"
    selector.save(path)
    good = path.read_bytes()
    selector.tell(7, 1.0)

    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(StorageError, match=os.strerror(code)):
        selector.save(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (good, [path])


def test_unusable_targets(tmp_path):
    selector = Selector(2, VaR(0.9))
    with pytest.raises(StorageError, match="No such file"):
        selector.save(tmp_path / "no" / "state")
    with pytest.raises(StorageError, match="not a regular file"):
        selector.save(tmp_path)
    with pytest.raises(StorageError, match="No such file"):
        Selector.load(tmp_path / "missing")
    with pytest.raises(InvalidValueError, match="binary mode"):
        selector.save(io.StringIO())


def test_the_version_2_fixture_opens_whole():
    path = write_selector.PATH.with_name("selector-v2.tiro")
    selector = Selector.load(path)
    assert (selector.goal, selector.pending) == (Cheapest({"東京": 3, 7: 2, "$blob": 1, "new": 5}, 60), {"new": 99})
    assert selector.counts == {"東京": 9_000, 7: 480, "$blob": 2_070, "new": 1}
    assert selector.replications == {"東京": 9_000, 7: 25, "$blob": 3_050, "new": 1}
    assert {"newcomer", "failed-draws", "identical-runs"} <= set(selector.result().to_dict()["warning_codes"])
    assert_nothing_is_lost(container.read(path), container.unpack(saved(selector)))


def test_the_version_3_fixture_opens_whole():
    """Made as ``write_selector`` does, but with only the user's exclusion."""
    path = write_selector.PATH.with_name("selector-v3.tiro")
    old = container.read(path)
    selector = Selector.load(path)
    new = container.unpack(saved(selector))
    assert (old["excluded"], new["excluded"]) == ([0], [[0, "user", None, 0]])
    assert all(new[key] == old[key] for key in old.keys() - {"version", "excluded", "settings"})
    assert (selector.goal.targets, selector.goal.costs["new"]) == (tuple(write_selector.TARGETS), 4.5)
    assert list(selector.result().details["runs"].values()) == [5] * 6


def test_a_design_that_the_runner_excluded_in_version_3_is_known_to_have_failed():
    old = container.read(write_selector.PATH.with_name("selector-v3.tiro"))
    tried = '{"track:1": [3, false, false, 0, 0], "track:8": [5, true, true, 0, 0]}'
    selector = Selector.load(io.BytesIO(container.pack(old | {"excluded": [0, 1, 8], "driver": tried})))
    assert [reason for _, reason, *_ in container.unpack(saved(selector))["excluded"]] == ["user", "failed", "user"]


@pytest.mark.parametrize("fresh", [True, False], ids=["fresh", "fixture"])
def test_every_part_of_the_present_version_is_read_back(fresh):
    content = saved(write_selector.selector()) if fresh else write_selector.PATH.read_bytes()
    selector = Selector.load(io.BytesIO(content))
    assert (selector.goal.targets, selector.goal.costs["new"]) == (tuple(write_selector.TARGETS), 4.5)
    assert (selector.alternatives, selector.confidence) == ((*write_selector.DESIGNS, "new"), 0.9)
    assert selector.pending == {"staff=1, queue=inf, rule=東京": 6}
    result = selector.result()
    assert list(result.details["runs"].values()) == [5] * 6
    assert {"excluded", "failed-draws", "identical-runs"} <= set(result.to_dict()["warning_codes"])
    assert selector.compare(*result.ranking[:2], output="extra", measure=Mean()).value == 0
    assert Selector.load(io.BytesIO(saved(selector))).ask() == selector.ask()
    assert saved(selector) == content or not fresh  # another zlib may compress the settings otherwise


def test_the_largest_batch_size_can_be_loaded_again():
    selector = told([np.arange(200.0), np.arange(200.0)], VaR(0.9), batch_size=2**53, policy="equal")
    for _ in range(3):
        selector.ask(reserve=True)
    assert Selector.load(io.BytesIO(saved(selector))).pending == selector.pending


def test_a_delta_that_the_policy_cannot_have_reached_is_refused():
    tree = container.unpack(saved(told([np.arange(200.0), np.arange(200.0)], VaR(0.9), policy="itiro")))
    with pytest.raises(FormatError, match="delta"):
        Selector.load(io.BytesIO(container.pack(tree | {"memory": {"delta": 1e6}})))
