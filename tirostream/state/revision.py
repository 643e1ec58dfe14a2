"""Another question of the same replications."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .. import validation
from ..errors import InvalidValueError
from ..goals import Quantity
from ..risk import RiskMeasure
from ..summary.sketch import EXACT
from ..summary.tail import TailSummary, Tally
from . import conflicts
from .contents import State
from .series import Record, Series, series_for, source_of
from .settings import Settings


def revised(state: State, changes: Mapping[str, Any]) -> State:
    """The state with these settings changed, and with the summaries that the new question needs."""
    settings = conflicts.checked(replace(state.settings, **changes))
    if not state.records:
        return replace(state, settings=settings, series=settings.series)
    if settings == state.settings:
        return replace(state, settings=settings)
    for output in settings.outputs:
        state.unkept.check(output, sorted(state.tried), settings.alternatives)
    needed = series_for([_on_the_side_kept(each, state) for each in settings.quantities]) or settings.series
    sides = {each.untallied for each in needed}
    others = dict.fromkeys(each.untallied for each in state.series if each.untallied not in sides)
    columns = [_column(each, state) for each in (*needed, *others)]
    for series, tails in columns[: len(needed)]:
        _check_complete(series, tails, state)
    history = state.progress.history if needed[0].output == state.series[0].output else ()
    changed = replace(
        state,
        settings=settings,
        series=tuple(series for series, _ in columns),
        records=dict(zip(state.records, zip(*(tails for _, tails in columns), strict=True), strict=True)),
        progress=state.progress._replace(history=tuple(each._replace(confidence=None) for each in history)),
        chosen_after_looking=state.chosen_after_looking or _proof_of(settings) != _proof_of(state.settings),
    )
    changed.recount()
    return changed


def _proof_of(settings: Settings) -> object:
    """What a certificate's bounds depend on. They hold for any limit or goal, whenever that was chosen."""
    return set(settings.judged), settings.confidence, settings.cases.slots


def about(quantity: Quantity, state: State, positions: Iterable[int]) -> tuple[RiskMeasure, State]:
    """For any quantity that these alternatives have: the measure to take, and a state whose only series it is of."""
    state.unkept.check(quantity.output, positions, state.settings.alternatives)
    series, tails = _column(Series.of(_on_the_side_kept(quantity, state)), state)
    source = source_of(quantity, [series])
    assert source is not None
    records: dict[int, Record] = {cell: (tail,) for cell, tail in zip(state.records, tails, strict=True)}
    return source.measure, replace(state, series=(series,), records=records)


def _on_the_side_kept(quantity: Quantity, state: State) -> Quantity:
    sides = {each.negated for each in state.series if each.output == quantity.output}
    if not sides:
        named = [*dict.fromkeys(each.output for each in state.series if each.output is not None)]
        if quantity.output is None:
            raise InvalidValueError("the outputs told have names, so the question must name one.")
        raise InvalidValueError(
            f"the output {quantity.output!r} has not been told. " + validation.known_outputs(quantity.output, named)
        )
    if quantity.larger_is_better in sides:
        return quantity
    if quantity.measure.is_tail:
        kept, lacking = ("high", "low") if quantity.larger_is_better else ("low", "high")
        raise InvalidValueError(
            f"the {quantity.name} needs the {lacking} values one by one, and only the {kept} ones were kept so. "
            "Ask about the mean, or start again with a target on that side."
        )
    return replace(quantity, larger_is_better=not quantity.larger_is_better)


def _column(series: Series, state: State) -> tuple[Series, list[TailSummary]]:
    """A series, and its summary for each record."""
    if series in state.series:
        index = state.series.index(series)
        return state.series[index], [record[index] for record in state.records.values()]
    index = [each.untallied for each in state.series].index(series.untallied)
    tails = [record[index] for record in state.records.values()]
    if (measure := series.minimised) is None:
        return series, [tail.with_tally(Tally()) for tail in tails]
    hits = [tail.count_above(measure.tallied_above) if tail.count else 0 for tail in tails]
    tallies = (measure.tally(*tail.sketch.points(n)) if n else None for tail, n in zip(tails, hits, strict=True))
    retallied = [tail.with_tally(tally or Tally()) for tail, tally in zip(tails, tallies, strict=True)]
    return replace(series, is_exact=max(hits) < EXACT), retallied


def _check_complete(series: Series, tails: list[TailSummary], state: State) -> None:
    """A run may lack an output. Single losses that lack one might be a biased part of the rest."""
    for (position, record), tail in zip(state.records.items(), tails, strict=True):
        if not record[0].runs.told and tail.count != record[0].count:
            raise InvalidValueError(
                f"the output {series.output!r} was told for {tail.count:,} of the {record[0].count:,} replications of "
                f"{state.label_of(position)!r}. A question needs it for all."
            )
