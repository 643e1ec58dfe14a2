import click
import pytest

from tirostream import Cheapest, InvalidValueError, Least, Top, VaR
from tirostream.adapters.cli import options


def goal_of(*arguments, labels=()):
    command = click.command()(options.goal_options(lambda **flags: options.goal_of(flags, labels)))
    return command.main(arguments, standalone_mode=False)


def test_a_percentile_is_a_risk():
    assert [options.RISK(text) for text in ("p99", "P99.9", "p5")] == [VaR(0.99), VaR(0.999), VaR(0.05)]
    with pytest.raises(click.BadParameter, match=r"p99\.9"):
        options.RISK("p999")


def test_each_goal():
    assert goal_of() is None
    assert goal_of("--top", "2") == Top(2)
    assert goal_of("--max-mean", "0", "--mean-tolerance", "1") == Least(max_mean=0, mean_tolerance=1)
    costs = ["--costs", '"n=2, r=5"=3, "n=3, r=5=4"', "--costs", "7=1e3"]
    assert goal_of("--limit", "0", *costs, labels=[7]) == Cheapest({"n=2, r=5": 3, "n=3, r=5": 4, 7: 1_000}, 0)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--top 2 --max-mean 3", "different goals"),
        ("--limit 3", "go together"),
        ("--costs a=1", "go together"),
        ("--mean-tolerance 1", "needs max_mean"),
        ("--limit 3 --costs a=1,a=2", "two costs for 'a'"),
        ("--limit 3 --costs a=nan", "finite"),
        ("--limit 3 --costs 1,2", "like a=3,b=5"),
        ("--limit 3 --costs a=x", "like a=3,b=5"),
    ],
)
def test_mistakes(line, words):
    with pytest.raises((InvalidValueError, click.BadParameter), match=words):
        goal_of(*line.split())
