"""The probability of false selection (PFS) of each policy on each family, with standard errors."""

from .cells import Cell, collect, parser, print_table, rate
from .families import BUILDERS, GROUP, objectives
from .trials import WRONG, fixed_budget


def main() -> None:
    options = parser(__doc__, trials=500)
    options.add_argument("--budget", type=int, default=10_000)
    options.add_argument("--policies", nargs="+", default=["pooled", "equal", "itiro", "tiro"])
    options.add_argument("--only", nargs="+", choices=[*BUILDERS, *GROUP], metavar="NAME", help="families or groups")
    given = options.parse_args()
    families = [family for family, group in GROUP.items() if not given.only or {family, group} & set(given.only)]
    cells = {
        (family, policy, risk): Cell(fixed_budget, (family, risk, policy, given.budget), given.trials)
        for policy in given.policies
        for family in families
        for risk in objectives(family)
    }
    results = collect(cells, given)

    def row(title: str, members: list[str]) -> list[str]:
        wrong = [
            [results[family, policy, risk][:, WRONG] for family in members for risk in objectives(family)]
            for policy in given.policies
        ]
        return [title, *map(rate, wrong)]

    rows = []
    for group, members in BUILDERS.items():
        rows += [row(f"`{family}`", [family]) for family in members if family in families]
        if set(members) <= set(families) and group != "real":
            rows.append(row(f"**{group}**", list(members)))
    title = f"Mean PFS over four objectives at a budget of {given.budget:,}; {given.trials} trials an objective."
    print_table(title, ["family", *given.policies], rows)


if __name__ == "__main__":
    main()
