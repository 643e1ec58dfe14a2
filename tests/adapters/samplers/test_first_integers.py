import pytest

from tirostream.adapters.samplers.first_integers import first_integers
from tirostream.adapters.samplers.streams import Place


@pytest.mark.parametrize("bound", [1, 1_000, 3 * 2**30, 2**40])
@pytest.mark.parametrize("first", [Place(0, None, 0), Place(2**128 - 1, 4, 2**33 + 5, 2), Place(7, None, 2**32 - 9)])
def test_they_are_numpys_own(first, bound, monkeypatch):
    expected = [first._replace(number=first.number + offset).stream().integers(bound) for offset in range(100)]
    streams, stream = [], Place.stream
    monkeypatch.setattr(Place, "stream", lambda place: streams.append(place) or stream(place))
    assert first_integers(first, 100, bound).tolist() == expected
    assert len(streams) == 1 or bound > 1_000 or first.seed == 7
