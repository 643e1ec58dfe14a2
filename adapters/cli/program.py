"""The commands, gathered."""

import click

from tirostream import __version__

from .drive import run
from .making import add, budget, exclude, include, new, revise
from .pipe import pipe
from .rank import rank
from .studies import ask, compare, release, report, status, tell


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrderOfUse,
    commands=[new, run, ask, tell, status, report, compare, revise, add, exclude, include, budget, release, pipe, rank],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 success, 1 a file cannot be read or written, 2 bad input, 3 the simulator failed, "
    "4 no result yet, 5 an extra is not installed, 130 interrupted.",
)
@click.version_option(__version__, prog_name="tirostream")
def program() -> None:
    """Find the simulated design with the least tail risk, or the cheapest that meets your targets, in few runs.

    \b
    Examples:
      tirostream new desks.db --alternatives fifo,priority --risk var:0.999 --budget 50000
      tirostream run desks.db -- ./sim --design {alt} -n {n} --seed {seed}
      tirostream report desks.db -o desks.html
      tirostream rank delays.csv --risk cvar:0.99 --by carrier --loss delay
    """
