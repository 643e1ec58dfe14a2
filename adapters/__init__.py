"""Everything that meets the outside: samplers, the runner, SQLite, tables, plots, the command line.

The names exported here are the public interface. Optional dependencies are imported when first used.
"""

from .plots import plot_costs, plot_history, plot_map, plot_risks, plot_tail_index, plot_tails, plot_tradeoff
from .ranking import rank
from .reporting import report
from .runner import run, select, tradeoff
from .samplers import (
    Correlated,
    Sampler,
    from_batched,
    from_callables,
    from_command,
    from_seeded,
    from_simpy,
    grid,
    replay,
)
from .study import Study

__all__ = [
    "Correlated",
    "Sampler",
    "Study",
    "from_batched",
    "from_callables",
    "from_command",
    "from_seeded",
    "from_simpy",
    "grid",
    "plot_costs",
    "plot_history",
    "plot_map",
    "plot_risks",
    "plot_tail_index",
    "plot_tails",
    "plot_tradeoff",
    "rank",
    "replay",
    "report",
    "run",
    "select",
    "tradeoff",
]
