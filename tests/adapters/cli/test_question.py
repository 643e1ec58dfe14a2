import click
import pytest

from tirostream import Cheapest, CVaR, InvalidValueError, Least, Mean, Meets, TailProbability, Target, Top, VaR
from tirostream.adapters.cli import question


def goal_of(*arguments, labels=()):
    command = click.command()(question.goal_options(lambda **flags: question.goal_of(flags, labels)))
    return command.main(arguments, standalone_mode=False)


def test_a_percentile_is_a_risk():
    assert [question.RISK(text) for text in ("p99", "P99.9", "p5")] == [VaR(0.99), VaR(0.999), VaR(0.05)]
    with pytest.raises(click.BadParameter, match=r"p99\.9"):
        question.RISK("p999")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("urgent:p95<=30+-3", Target("urgent", VaR(0.95), at_most=30, tolerance=3)),
        (" treated : mean >= 2e+2 ± 2", Target("treated", Mean(), at_least=200, tolerance=2)),
        ("cvar:0.99<=-5+-1e-1", Target(None, CVaR(0.99), at_most=-5, tolerance=0.1)),
        ("wait:prob:20<=0.2", Target("wait", TailProbability(20), at_most=0.2)),
        ("var:mean<=1", Target("var", Mean(), at_most=1)),
        ("http:200 time:var:0.9<=1", Target("http:200 time", VaR(0.9), at_most=1)),
    ],
)
def test_a_target(text, expected):
    assert question.target(text) == expected


def test_goals_with_targets():
    targets = [Target("a", Mean(), at_most=1), Target("b", VaR(0.9), at_least=2)]
    flags = ["--target", "a:mean<=1", "--target", "b:p90>=2"]
    assert goal_of(*flags) == Least(targets=targets)
    assert goal_of(*flags, "--meets") == Meets(targets)
    assert goal_of(*flags, "--costs", "x=1", "--cost-gap", "0.1") == Cheapest({"x": 1}, targets=targets, cost_gap=0.1)
    assert question.RISK("mean") == Mean()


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
        ("--top 2 --target mean<=3", "takes no --target"),
        ("--meets", "at least one"),
        ("--cost-gap 0.1 --target mean<=3", "go together"),
        ("--target wait:p95", "Keep the quotes"),
        ("--target wait<=3", "not a target"),
        ("--target wait:p95<=30min", "not a target"),
        ("--target wait:mean:3<=30", "not a risk"),
        ("--target wait:var:95<=30", "level"),
        ("--target wait:prob:20>=0.8", "only an upper limit"),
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
