"""The difference between two alternatives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import validation
from ..errors import InvalidValueError, NotReadyError
from ..goals import Quantity
from ..inference.empirical import standard
from ..inference.evidence import Measured
from ..inference.observed import Z95
from ..inference.risks import ObservedRisks
from ..messages import Message, Phrase
from ..result import Difference
from ..risk import RiskMeasure, measures
from ..state.contents import State
from ..state.evidence import evidence_of
from ..state.revision import about
from ..state.samples import samples


def compare(state: State, pair: Sequence[int], output: str | None, measure: RiskMeasure | None) -> Difference:
    quantity = _quantity(state, output, measure)
    minimised, narrowed = about(quantity, state, pair) if state.records else (quantity.minimised, state)
    tails = {}
    for position in pair:  # of scenarios that must all hold, each design's worst
        by_case = [each[0] for each in samples(narrowed, position)[: state.settings.cases.general]]
        if not any(tail.count for tail in by_case):
            label = state.settings.alternatives[position]
            raise NotReadyError(f"{label!r} has no values for the {quantity.name} yet. Tell some runs of it first.")
        tails[position] = max((tail for tail in by_case if tail.count), key=lambda tail: standard(minimised, tail))
    if pair[0] == pair[1]:
        return Difference(0.0, 0.0, 0.0)
    observed = ObservedRisks(evidence_of(state, pair).about(Measured(minimised, tuple(tails[at] for at in pair))))
    a, b = np.array([0]), np.array([1])
    value = observed.values.item(0) - observed.values.item(1)
    down, up = Z95 * observed.errors(b, a).item(), Z95 * observed.errors(a, b).item()
    return Difference(*quantity.shown(value, value - down, value + up))


def _quantity(state: State, output: str | None, measure: RiskMeasure | None) -> Quantity:
    """The one that is meant. What is not given comes from the question, if that is about this output."""
    output = state.series[0].output if output is None else validation.output_name(output)
    asked = [each for each in state.settings.quantities if each.output == output]
    if measure is not None:
        measure = measures.checked("measure", measure)
        side = next((each.negated for each in state.series if each.output == output), False)
        alike = [each for each in asked if each.measure == measure] + asked + [Quantity(output, measure, side)]
        return replace(alike[0], measure=measure)
    if not asked:
        subject, example = "the losses" if output is None else repr(output), Phrase("measure=Mean()", "--measure mean")
        raise InvalidValueError(
            Message(f"the question has no measure of {subject}. Give one, such as ", example, ", and check the name.")
        )
    return asked[0]
