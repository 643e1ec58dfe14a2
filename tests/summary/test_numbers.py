import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tirostream import InvalidValueError
from tirostream.summary.numbers import MAX_STRETCHES, NO_NUMBERS, Numbers


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 5)), max_size=30))
def test_it_behaves_as_a_set(stretches):
    numbers, expected = NO_NUMBERS, set()
    for first, count in stretches:
        new = set(range(first, first + count))
        assert numbers.first_among(first, count) == min(new & expected, default=None)
        if new & expected:
            with pytest.raises(InvalidValueError, match=f"replication {min(new & expected)} was told"):
                numbers.plus(first, count)
        else:
            numbers, expected = numbers.plus(first, count), expected | new
        edges = [number for number in range(50) if (number in expected) != (number - 1 in expected)]
        assert Numbers.from_bounds(numbers.bounds()).bounds().tolist() == edges
        assert (len(numbers), numbers.end) == (len(expected), max(expected) + 1)


def test_the_limit_refuses_only_a_new_stretch():
    full = Numbers.from_bounds(4 * np.arange(2 * MAX_STRETCHES))
    for first in (5, full.end + 1):
        with pytest.raises(InvalidValueError, match="100,000 separate stretches"):
            full.plus(first, 1)
    assert len(full.plus(full.end, 1).plus(4, 4).plus(13, 1)) == len(full) + 6
