"""The ask-tell loop."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any, Self

from numpy.typing import ArrayLike

from .aliases import Label
from .decision.requests import Request
from .engine import Engine
from .goals import Goal
from .policies import Policy
from .result import Difference, Result
from .risk import RiskMeasure
from .search import Search
from .space import Space
from .state.contents import State
from .state.exclusions import BY_USER, Exclusion
from .state.settings import QUESTION, Settings

UNCHANGED: Any = type("Unchanged", (), {"__repr__": lambda _: "unchanged"})()


class Selector:
    """Finds the least tail risk, or the cheapest design within limits: ``ask`` what to sample, and ``tell`` the losses.

    It is deterministic, and safe to share between threads.

    Args:
        alternatives: A count k, for the labels 0..k-1, or up to 10,000 distinct str or int labels. A search takes
            up to 200,000 designs, as ``{label: {axis: level}}``, or a ``Space``.
        risk: The measure to rank by. ``Least``, ``Top`` and ``Cheapest(costs, limit)`` need one.
        budget: The total number of losses, or ``None`` for no limit.
        policy: ``"pooled"``, ``"itiro"``, ``"tiro"``, ``"gj"``, ``"aqd"``, ``"equal"``, or a ``Policy``.
        warmup: The losses from every alternative before the first adaptive batch: 100, or 10 runs. In a search
            it is for each design that is tried: 3 runs, or as many losses as the measure and the budget suggest.
        batch_size: The losses in each later batch. ``None`` lets the policy choose.
        solver: ``"cvxpy"``, or ``"kkt"`` for the same allocation from NumPy alone, faster.
        confidence: Stop early once the pick is this sure.
        tolerance: A pick within this much of the least risk counts as right. In the measure's own units.
        certify: Stop on a distribution-free guarantee instead of the model's confidence.
        goal: The question: ``Least``, the default, ``Top``, ``Cheapest`` or ``Meets``.
        unit: With ``"runs"``, each tell is one whole run, and ``budget``, ``warmup``, ``batch_size``, ``ask`` and
            ``pending`` count runs.
        larger_is_better: For profits and throughput: the bad tail is the low one. All keeps your sign, and a
            level is still written 0.99.
        output: The named output that ``risk`` is about.
        rarest: The rarest kind of replication that a stop must allow for, as a share of them. By default 1/20 of
            runs, and 1/1,000 of single losses where a mean, CVaR or an excess is at stake.
        search: With ``Search(...)``, only the designs that the answer needs are simulated.
        scenarios: What you cannot choose, as ``{name: {input: value}}``, up to 32. A design must meet its targets in
            every one, and its risk is that of its worst.
        weights: ``{name: share}``. The scenarios are then kinds of replication with these known shares, and the targets
            and the risk are about their mixture.
        stratify: For runs on common random numbers: learn which replication numbers are hard, ask for those more
            often, and weight them back.

    >>> import numpy as np
    >>> from tirostream import VaR
    >>> rng = np.random.default_rng(1)
    >>> shape = {"light": 4.0, "heavy": 2.0}
    >>> selector = Selector(shape, VaR(0.99), budget=2_000)
    >>> while not selector.done:
    ...     for alt, n in selector.ask().items():
    ...         _ = selector.tell(alt, rng.pareto(shape[alt], n))
    >>> selector.result().best
    'light'
    """

    def __init__(
        self,
        alternatives: int | Iterable[Label] | Space,
        risk: RiskMeasure | None = None,
        *,
        budget: int | None = None,
        policy: str | Policy = "pooled",
        warmup: int | None = None,
        batch_size: int | None = None,
        solver: str = "cvxpy",
        confidence: float | None = None,
        tolerance: float = 0.0,
        certify: bool = False,
        goal: Goal | None = None,
        unit: str = "losses",
        larger_is_better: bool = False,
        output: str | None = None,
        rarest: float | None = None,
        search: Search | None = None,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        weights: Mapping[str, float] | None = None,
        stratify: bool = False,
    ) -> None:
        raw: Any = (
            alternatives,
            risk,
            budget,
            policy,
            warmup,
            batch_size,
            solver,
            confidence,
            tolerance,
            certify,
            goal,
            unit,
            larger_is_better,
            output,
            rarest,
            search,
            scenarios,
            weights,
            stratify,
        )
        self._engine = Engine(State.new(Settings(*raw)))

    @property
    def alternatives(self) -> tuple[Label, ...]:
        """The labels. Of a ``Space``, those that have been told, reserved or excluded."""
        return self._engine.settings.alternatives

    @property
    def risk(self) -> RiskMeasure | None:
        """The measure."""
        return self._engine.settings.risk

    @property
    def goal(self) -> Goal:
        """The question."""
        return self._engine.settings.goal

    @property
    def budget(self) -> int | None:
        """The total number of losses or runs, or ``None``. Raise it to go on after ``done``."""
        return self._engine.settings.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._engine.set_budget(budget)

    @property
    def tolerance(self) -> float:
        """Setting it is ``revise(tolerance=...)``."""
        return self._engine.settings.tolerance

    @tolerance.setter
    def tolerance(self, tolerance: float) -> None:
        self.revise(tolerance=tolerance)

    @property
    def confidence(self) -> float | None:
        """The level at which to stop. Setting it is ``revise(confidence=...)``."""
        return self._engine.settings.confidence

    @confidence.setter
    def confidence(self, confidence: float | None) -> None:
        self.revise(confidence=confidence)

    @property
    def samples(self) -> int:
        """The number of losses told."""
        return self._engine.state.samples

    @property
    def counts(self) -> dict[Label, int]:
        """The number of losses told for each alternative, whatever the unit."""
        return self._engine.state.counts

    @property
    def replications(self) -> dict[Label, int]:
        """For each alternative, one past the highest replication number told: where to go on."""
        return self._engine.state.replications

    @property
    def pending(self) -> dict[Label, int]:
        """The losses or runs that are reserved and not yet told."""
        with self._engine.lock:
            return self._engine.state.by_label(self._engine.state.pending)

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the stopping rule holds."""
        return self._engine.done

    def ask(self, *, reserve: bool = False) -> dict[Any, int]:
        """How many losses or runs to draw next from which alternatives. Empty exactly when ``done``.

        With ``reserve=True`` the batch counts as pending, and later reserving asks plan around it; they are
        also empty while the rest of the budget is pending.
        """
        engine = self._engine
        with engine.lock:
            if self.done and not engine.settings.chooses_replications:
                return {}
            batch = engine.counts_to_ask(engine.state.pending if reserve else {})
            if reserve:
                met, cells = engine.cells_of(batch)
                engine.meet(met)
                engine.reserve(cells)
            return {part.label: count for part, count in batch.items()}

    def requests(self, *, reserve: bool = False) -> list[Request]:
        """Which replications to run next, of which designs, in which scenarios. Empty exactly when ``done``.

        It serves every selector, and takes the place of ``ask`` under ``scenarios`` or ``stratify``. With
        ``reserve=True`` they count as pending, as for ``ask``, and no other worker gets their numbers.
        """
        engine = self._engine
        with engine.lock:
            if self.done:
                return []
            requests, cells, change = engine.requests(engine.state.pending if reserve else {})
            if reserve:
                engine.apply(change)
                engine.reserve(cells)
            return requests

    def release(self, alt: Label | None = None) -> None:
        """Give back what is pending for ``alt``, or for every alternative."""
        self._engine.release(alt)

    def tell(
        self,
        alt: Label,
        losses: ArrayLike | Iterable[float] | Mapping[str, Any],
        *,
        key: str | int | None = None,
        correlated: bool = False,
        replication: int | None = None,
        scenario: str | None = None,
    ) -> bool:
        """Record losses of ``alt``: all of them or, if the call is refused, none.

        Args:
            alt: The alternative's label.
            losses: One finite number or any flat collection of them, asked for or not. With named outputs, such a
                value for each name.
            key: Names this tell, so that a repeat of it is ignored. Keys are shared by all alternatives,
                and the last 100,000 are remembered.
            correlated: These losses are one whole run of a process, not independent draws.
            replication: Which random inputs made the losses. A run is this replication; independent losses are
                this one, the next, and so on. A number means the same inputs in every alternative, and each
                alternative takes it once in each scenario.
            scenario: The name of the scenario that the losses are from, if the selector has scenarios.

        Returns:
            Whether anything was recorded: ``False`` for no losses or a repeated key. An empty run is
            recorded if it has a number or the unit is runs.
        """
        return self._engine.tell(alt, losses, key, correlated, replication, scenario)

    def add(self, label: Label, cost: float | None = None, design: Mapping[str, Any] | None = None) -> None:
        """Take in a new alternative, at any time. The next ``ask`` is for its warm-up, if the budget has room.

        Until that is told, ``result`` ranks the others and claims no confidence. ``cost`` is for ``Cheapest``.
        ``design`` gives its levels. A search needs those, and simulates the newcomer only if it might matter.
        """
        self._engine.add(label, cost, design)

    def exclude(self, alt: Label) -> None:
        """Have a search do without a design, such as one that the model cannot run. The result says so."""
        self._engine.exclude(alt, Exclusion(BY_USER))

    def include(self, label: Label) -> None:
        """Take back an exclusion, whether it was yours or followed a failure. All that was told counts again."""
        self._engine.include(label)

    def revise(
        self,
        *,
        risk: RiskMeasure | None = UNCHANGED,
        output: str | None = UNCHANGED,
        goal: Goal = UNCHANGED,
        tolerance: float = UNCHANGED,
        confidence: float | None = UNCHANGED,
        rarest: float | None = UNCHANGED,
        scenarios: Mapping[str, Mapping[str, Any]] | None = UNCHANGED,
        weights: Mapping[str, float] | None = UNCHANGED,
    ) -> None:
        """Ask another question of all that was told. The changes are made together or, if refused, not at all.

        Args:
            risk: Another measure to rank by, or ``None``.
            output: The named output that ``risk`` is about.
            goal: Another goal, or the same with other targets or costs.
            tolerance: How near the least risk a pick must be.
            confidence: The level at which to stop, or ``None`` to spend the budget.
            rarest: The rarest kind of replication that a stop must allow for.
            scenarios: All of the scenarios. Runs stay with their inputs, so what was told with no scenario belongs
                to the one whose inputs are ``{}``. Those of a scenario that is dropped are kept, and may come back.
            weights: The scenarios' shares, or ``None`` if each must hold.
        """
        self._engine.revise(revision(risk, output, goal, tolerance, confidence, rarest, scenarios, weights))

    def compare(
        self, a: Label, b: Label, *, output: str | None = None, measure: RiskMeasure | None = None
    ) -> Difference:
        """The risk of ``a`` less that of ``b``, as observed, and paired where they share replications.

        By default it is about what ``result().estimates`` are. An ``output`` alone takes the measure of its target.
        """
        return self._engine.compare(a, b, output, measure)

    def result(self) -> Result:
        """The answer so far. Reading it changes no later decision."""
        return self._engine.result()

    def save(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the whole state to a path, atomically, or to a binary file."""
        from .state import container

        container.write(path, container.pack(self._engine.encode()))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str] | IO[bytes],
        *,
        h: Callable[[Any], Any] | None = None,
        policy: Policy | None = None,
        costs: Callable[[Any], float] | None = None,
    ) -> Self:
        """Read what ``save`` wrote. Code is never stored, so pass your own ``h`` or ``policy`` again.

        So too ``costs``, if the designs are a ``Space`` and its function of costs is not ``Prices``.
        """
        from .state import container

        self = cls.__new__(cls)
        self._engine = Engine.decode(container.read(path), h=h, policy=policy, costs=costs)
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        if type(self) is Selector:  # a subclass may have attributes of these names
            check_settable(self, name)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        from .state import container, schema

        return {"saved": container.pack(self._engine.encode()), **schema.user_code(self._engine.settings)}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        from .state import container

        code = {name: value for name, value in pickled.items() if name != "saved"}
        self._engine = Engine.decode(container.unpack(pickled["saved"]), **code)

    def __repr__(self) -> str:
        return f"<Selector: {self._engine.describe()}>"


def revision(*values: Any) -> dict[str, Any]:
    """Those arguments of ``revise`` that were given."""
    return {name: value for name, value in zip(QUESTION, values, strict=True) if value is not UNCHANGED}


def check_settable(owner: object, name: str) -> None:
    """Refuse to set an attribute that is named like a setting, and would not change it."""
    is_setting = name in {"alternatives", *Settings.__dataclass_fields__} - {"futures"}
    if is_setting and not getattr(getattr(type(owner), name, None), "fset", None):
        remedy = f"Use revise({name}=...)." if name in QUESTION else "It is fixed when the selection is made."
        raise AttributeError(f"{name} cannot be set. {remedy}")


def engine_of(selector: Selector) -> Engine:
    """The one way behind a selector. Adapters take it through ``stores.store_of``, which also serves a study."""
    return selector._engine  # noqa: SLF001 (this module's own class)
