import io

import numpy as np
import pytest

from tests.support import saved
from tirostream import InvalidValueError, Selector, TailProbability, VaR
from tirostream.selector import engine_of
from tirostream.state.steps import Change, as_tell


def new(**settings):
    return Selector(["a", "b"], VaR(0.9), solver="kkt", **settings)


def test_losses_take_a_number_each_and_a_run_takes_one():
    selector = new()
    selector.tell("a", [1.0, 2.0, 3.0], replication=10)
    selector.tell("b", [1.0, 2.0, 3.0], replication=10, correlated=True)
    selector.tell("a", [4.0] * 50)
    assert selector.replications == {"a": 13, "b": 11}
    assert selector.tell("a", np.ones(10), replication=0)
    assert Selector.load(io.BytesIO(saved(selector))).replications == {"a": 13, "b": 11}


@pytest.mark.parametrize(
    ("losses", "number", "words"),
    [
        (1.0, 6, "for 'a', replication 6 was told before"),
        ([1.0] * 2_000, 0, "for 'a', replication 5 was told before"),
        (1.0, -1, "at least 0"),
        (1.0, True, "whole number"),
        (1.0, 1.5, "whole number"),
        (1.0, "7", "whole number"),
        (1.0, 2**53, "below 2"),
        ([1.0, 2.0], 2**53 - 1, "below 2"),
        ([1.0, np.nan], 20, "NaN"),
    ],
)
def test_a_refused_tell_changes_nothing(losses, number, words):
    selector = new()
    selector.tell("a", [1.0, 2.0], replication=5)
    before = saved(selector)
    with pytest.raises(InvalidValueError, match=words):
        selector.tell("a", losses, replication=number)
    assert saved(selector) == before


def test_a_repeated_key_is_no_error():
    selector = new()
    assert [selector.tell("a", 1.0, replication=0, key="k") for _ in range(2)] == [True, False]


@pytest.mark.parametrize("larger_is_better", [False, True])
def test_the_hot_path_stores_what_the_general_one_does(larger_is_better):
    rng = np.random.default_rng(0)
    hot, general = (Selector(2, TailProbability(0.2), larger_is_better=larger_is_better) for _ in range(2))
    for number, loss in zip(rng.permutation(1_300), rng.normal(size=1_300).tolist(), strict=True):
        hot.tell(0, loss, replication=number)
        general.tell(0, [loss], replication=number)
    assert saved(hot) == saved(general) == saved(Selector.load(io.BytesIO(saved(hot))))


def test_an_empty_run_uses_its_number():
    selector = new()
    assert not selector.tell("a", [], replication=0)
    assert not selector.tell("a", [], correlated=True)
    assert selector.tell("a", [], replication=0, correlated=True)
    assert (selector.replications["a"], selector.samples) == (1, 0)


def test_a_change_carries_numbers_and_one_of_version_1_has_none():
    selector, ones = new(), np.ones(3)
    engine_of(selector).apply(Change(tells=[as_tell(0, ones, False, replication=4), [1, ones.tobytes(), False, "k"]]))
    assert (selector.replications, selector.counts) == ({"a": 7, "b": 0}, {"a": 3, "b": 3})


def test_an_override_of_the_released_tell_is_given_no_number():
    selector = new()

    def tell(alt, losses, *, key=None, correlated=False):
        return selector.tell(alt, losses, key=key, correlated=correlated)

    engine_of(selector).apply(Change(tells=[as_tell(0, np.ones(3), False, replication=4)]), tell)
    assert selector.counts["a"] == 3
