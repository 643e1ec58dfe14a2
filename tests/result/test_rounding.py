import math

import numpy as np
import pytest

from tirostream.result.rounding import amount, rounded


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ((22.27, 19.31, 26.21), ("22", "19", "26")),
        ((215.08, 213.26, 216.94), ("215.1", "213.3", "216.9")),
        ((2_043_210.0, 1_812_345.0, 2_698_765.0), ("2,000,000", "1,800,000", "2,700,000")),
        ((0.001834, 0.000512, 0.004471), ("0.0018", "0.0005", "0.0045")),
        ((68.01, 25.52, 317.1), ("68", "26", "317")),
        ((-22.27, -26.21, -19.31), ("-22", "-26", "-19")),
        ((-0.03, -20.2, 19.7), ("0", "-20", "20")),
        ((10.04, 9.2, 10_129.3), ("10.0", "9.2", "10,100")),
        ((10.04, 7.2, math.inf), ("10", "7", "inf")),
        ((1.234e-9, 1.1e-9, 1.5e-9), ("1.2e-9", "1.1e-9", "1.5e-9")),
        ((1.234e300, 1.1e300, 1.5e300), ("1.2e+300", "1.1e+300", "1.5e+300")),
        ((7.0, 7.0, 7.0), ("7", "7", "7")),
        ((22.2712, None, None), ("22.27", "", "")),
        ((math.inf, 3.21, math.inf), ("inf", "3.21", "inf")),
        ((95.53, -math.inf, math.inf), ("96", "", "")),
        ((None, None, None), ("", "", "")),
    ],
)
def test_the_digits_follow_the_interval(numbers, shown):
    assert rounded(*numbers)[:3] == shown


def test_rounding_is_small_beside_the_interval_and_keeps_the_side_of_the_limit():
    rng = np.random.default_rng(0)
    for _ in range(1_000):
        scale = 10 ** rng.uniform(-9, 16)
        value, (down, up) = scale * rng.normal(), scale * 10 ** rng.uniform(-6, 1, 2)
        numbers = np.array([value, value - down, value + up])
        limit = float(f"{rng.choice(numbers):.3g}")
        read = np.array([float(each.replace(",", "")) for each in rounded(*numbers.tolist(), limit=limit)[:3]])
        assert np.abs(read - numbers).max() <= (down + up) / 4
        assert (np.sign(read - limit) == np.sign(numbers - limit)).all()


@pytest.mark.parametrize(("observed", "limit", "shown"), [(300, None, "300"), (212, None, ""), (212, 211, "212")])
def test_the_observed_figure_shows_where_it_differs_or_is_across_the_limit(observed, limit, shown):
    assert rounded(210, 200, 228, observed, limit=limit).observed == shown


def test_costs_read_as_money():
    costs = [2_500_000.0, 1234.567, 12.5, -80.0, 0.0, 0.00042]
    assert list(map(amount, costs)) == ["2,500,000", "1,234.57", "12.50", "-80", "0", "0.00042"]
