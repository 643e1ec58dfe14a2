import numpy as np

from tirostream import ExpectedExcess, Selector
from tirostream.adapters.ranking.record import CHUNK_BYTES, record_of
from tirostream.adapters.tables import Piece
from tirostream.selector import engine_of


def test_a_record_is_the_same_as_tells_however_it_was_fed():
    rng, risk = np.random.default_rng(3), ExpectedExcess(5)
    losses = {label: rng.pareto(3, CHUNK_BYTES // 3) for label in "ba"}
    told = Selector(["a", "b"], risk, solver="kkt")
    for label, values in losses.items():
        for start in range(0, len(values), CHUNK_BYTES // 8):
            told.tell(label, values[start : start + CHUNK_BYTES // 8])
    for count in (1, 7):
        parts = [(each, np.array_split(losses[each], count)[n]) for n in range(count) for each in losses]
        engine = engine_of(selector := Selector(["a", "b"], risk, solver="kkt"))
        tails = record_of([(None, Piece(*part, None, None)) for part in parts], engine.settings.series).tails
        engine.start_from({0: tuple(tails["a"]), 1: tuple(tails["b"])})
        assert selector.result().to_dict() == told.result().to_dict()
