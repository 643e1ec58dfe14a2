"""The commands that make a study and change what it is about."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import click

from tirostream.aliases import Label
from tirostream.decision.diagnostics import level_warnings
from tirostream.errors import InvalidValueError
from tirostream.messages import RAISE_THE_BUDGET, spell
from tirostream.messages.text import counted, name_some
from tirostream.policies import POLICIES
from tirostream.state.settings import Settings
from tirostream.validation import MAX_ALTERNATIVES

from ..study import Study
from . import changes, designs, options, question, scenarios, spaces
from .output import log_aloud, say
from .status import how_far, label_of, read, settings_of

_question_options = options.together(
    click.option("--risk", type=question.RISK, help=question.RISK_HELP),
    question.output_option,
    question.goal_options,
    designs.price_option,
    click.option("--confidence", type=float, help="Stop early once the pick is this sure, such as 0.95."),
    click.option("--tolerance", type=float, help="A pick within this much of the least risk counts as right."),
    question.rarest_option,
    scenarios.scenario_options,
)


@click.command()
@click.argument("path", metavar="STUDY")
@click.option("--alternatives", type=options.NAMES, help="The labels, or a count k for 0 to k-1.")
@designs.grid_option
@spaces.space_options
@_question_options
@designs.search_options
@click.option("--budget", type=options.COUNT, help="The total of losses or runs. Without it, there is no limit.")
@options.unit_option
@click.option("--stratify", is_flag=True, help="Learn which seeds are hard, run those more, and weight them back.")
@options.larger_is_better_option
@click.option("--certify", is_flag=True, help="Stop on a distribution-free guarantee at --confidence.")
@click.option("--policy", type=click.Choice(list(POLICIES)), help="How to sample and select.")
@click.option("--warmup", type=options.COUNT, help="Losses or runs of each before the first adaptive batch.")
@click.option("--batch-size", type=options.COUNT, help="The size of each later batch. Without it, the policy chooses.")
@click.option("--solver", type=click.Choice(["cvxpy", "kkt"]), help="Both give the same batches; kkt starts faster.")
@click.option("--exist-ok", is_flag=True, help="Keep STUDY if it exists with the same settings.")
def new(path: str, alternatives: tuple[str, ...] | None, axes: tuple[tuple[str, Any], ...], **flags: Any) -> None:
    """Make a study: one file that holds a selection.

    \b
    Examples:
      tirostream new desks.db --alternatives fifo,priority --risk var:0.999 --budget 50000
      tirostream new staff.db --alternatives 3n,4n --target 'p99<=30' --costs 3n=3,4n=4 --unit runs
      tirostream new ward.db --grid doctors=3..11 --grid beds=10..50:5 --price doctors=900,beds=40 \\
          --target 'wait:p95<=30+-3' --search --more-helps all --unit runs --confidence 0.95
      tirostream new rota.db --axis early=1..40 --axis late=1..40 --between pace=0.5..2 --price early=22,late=30 \\
          --constraint 'early+late<=50' --scenario usual --scenario winter:demand=1.2 \\
          --target 'wait:p95<=10+-1' --cost-gap 0.02 --unit runs --confidence 0.95
    """
    space, names = spaces.space_of(flags)
    if [alternatives is not None, bool(axes), space is not None].count(True) != 1:
        raise click.UsageError("Give either --alternatives, such as a,b, or a --grid for each axis, or else an --axis.")
    given: Any = space or (designs.grid_of(axes) if alternatives is None else _labels(alternatives))
    labels: Iterable[Label] = range(min(given, MAX_ALTERNATIVES)) if isinstance(given, int) else () if space else given
    names, prices = names or dict(axes), flags["prices"]
    flags["search"] |= space is not None
    flags["weights"] = scenarios.with_the_rest(flags["weights"], flags["scenarios"])
    outputs = filter(None, [flags["output"], *(target.output for target in flags["targets"])])
    search, goal = designs.search_of(flags, names, list(outputs)), question.goal_of(flags, labels, names)
    log_aloud()
    with Study.create(path, given, goal=goal, search=search, **options.given(flags)) as study:
        settings = settings_of(study)
        count = str(settings.designs) if space else counted(len(study.alternatives), "alternative")
        say(f"{path} is ready, with {count} and {study.samples:,} losses.")
        _caution(settings, prices)


def _labels(names: tuple[str, ...]) -> int | list[str]:
    is_count = len(names) == 1 and names[0].isdecimal() and len(names[0]) < 10
    return int(names[0]) if is_count else [unicodedata.normalize("NFC", name) for name in names]


def _caution(settings: Settings, prices: dict[str, float] | None) -> None:
    """What may be a slip in the question, before any time is spent on it."""
    if prices:
        rows = zip(settings.designs.axes, settings.designs.is_ordered, strict=True)
        if free := [axis for axis, is_ordered in rows if is_ordered and axis not in prices]:
            say(f"There is no price on {name_some(free, 12)}, so more of it costs nothing.")
    for warning in level_warnings(settings):
        say(f"Warning: {spell(warning, 'flags')}")


@click.command()
@click.argument("path", metavar="STUDY")
@_question_options
@click.option("--least", is_flag=True, help="Choose the least --risk, in a study that has another goal.")
@click.option(
    "--clear", type=click.Choice(list(changes.CLEARABLE)), multiple=True, help="Do without this setting. Repeatable."
)
def revise(path: str, clear: tuple[str, ...], **flags: Any) -> None:
    """Ask another question of all that a study was told.

    What is not given stays. --target, --costs, --price, --scenario and --weight each replace the whole list.
    A live run goes on with the new question.

    \b
    Examples:
      tirostream revise desks.db --risk p95 --confidence 0.9
      tirostream revise ward.db --target 'wait:p95<=25+-3'
    """
    cleared = dict.fromkeys(changes.CLEARABLE[name] for name in clear)
    with Study.open(path) as study:
        before = settings_of(study)
        changes.revise(study, cleared | question.set_in(flags))
        after = settings_of(study)
        if after.targets:
            say(f"The targets are now: {'; '.join(map(str, after.targets))}.")
        kept = {target.quantity for target in after.targets}
        if dropped := [str(target) for target in before.targets if target.quantity not in kept]:
            say(f"No longer a target: {'; '.join(dropped)}.")
        _caution(after, flags["prices"])
        say(f"Revised. {'Done' if study.done else 'Not done'}: {how_far(study)}.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("label", required=False)
@click.option("--cost", type=float, help="Its cost, in a study with costs. With --price, it follows from the levels.")
@designs.assignments_option("--design", help="Its levels, unless LABEL spells them, such as doctors=12,beds=30.")
def add(path: str, label: str | None, cost: float | None, design: dict[str, Any] | None) -> None:
    """Add an alternative, to a running or a finished study.

    Nothing that was told is lost. The next ask is for its warm-up, if the budget has room. A search simulates it only
    if it might matter.

    \b
    Examples:
      tirostream add desks.db shortest-first
      tirostream add ward.db doctors=12,beds=30
    """
    if label is None and design is None:
        raise InvalidValueError("add needs a LABEL, or levels such as --design doctors=12,beds=30.")
    with Study.open(path) as study:
        added = changes.add(study, label, cost, design)
        say(f"Added {added!r}; there are now {len(study.alternatives):,} alternatives.")
        if read(study, lambda engine: engine.state.is_spent):
            say(f"The budget is spent, so it will not be sampled. {spell(RAISE_THE_BUDGET, 'flags')}.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("alt")
def exclude(path: str, alt: str) -> None:
    """Have a search do without a design, such as one that cannot be simulated.

    \b
    Example:
      tirostream exclude ward.db doctors=3,beds=10
    """
    with Study.open(path) as study:
        study.exclude(label := label_of(study, alt))
        say(f"Excluded {label!r}.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("label")
def include(path: str, label: str) -> None:
    """Take back an exclusion, whether it was yours or followed a failure.

    \b
    Example:
      tirostream include ward.db doctors=3,beds=10
    """
    with Study.open(path) as study:
        study.include(included := label_of(study, label))
        say(f"Included {included!r}.")


@click.command()
@click.argument("path", metavar="STUDY")
@click.argument("total", metavar="N")
def budget(path: str, total: str) -> None:
    """Change the budget to N losses or runs in all, or to none.

    \b
    Example:
      tirostream budget desks.db 200000
    """
    with Study.open(path) as study:
        study.budget = limit = None if total.lower() == "none" else options.count(total)
        told = read(study, lambda engine: f"{engine.state.spent:,} {engine.settings.unit} are told")
        say(f"The budget is now {'unlimited' if limit is None else f'{limit:,}'}; {told}.")
