import pytest

from tests.adapters.selections import clinics, in_order, searched
from tirostream import InvalidValueError, VaR
from tirostream.adapters import grid, plot_map

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a missing glyph or a collapsed layout


def cells(figure):
    """The ids of the patches at each pair of levels, and the pairs that are marked as simulated."""
    axes = figure.axes[0]
    x, y = ([text.get_text() for text in texts] or [""] for texts in (axes.get_xticklabels(), axes.get_yticklabels()))
    found = {}
    for patch in axes.patches:
        across, up = map(round, patch.get_center())
        found.setdefault((x[across], y[up]), []).append(patch.get_gid())
    return found, {(x[round(line.get_xdata()[0])], y[round(line.get_ydata()[0])]) for line in axes.lines}


def test_a_search_shows_true_verdicts_and_marks_what_it_simulated():
    designs = grid(nurses=range(1, 9), rooms=range(1, 9))
    selector = searched(designs, budget=400)
    found, simulated = cells(plot_map(selector))
    assert len(found) == 64
    assert found["3", "4"] == ["Meets", "pick"]
    assert simulated == {tuple(map(str, designs[label].values())) for label in selector.result().estimates}
    for (nurses, rooms), (kind, *_) in found.items():
        assert not kind.startswith("Misses" if int(nurses) >= 3 and int(rooms) >= 4 else "Meets")
        assert kind not in ("Meets", "Misses") or (nurses, rooms) in simulated
    assert {"Meets, inferred", "Misses, inferred"} <= {kinds[0] for kinds in found.values()}


def test_the_slice_goes_through_the_pick_and_the_users_words_stay_text():
    selector = clinics(grid(nurses=[2, 3], rooms=[4], **{"$x$": ["$a^2$", "<b>"]}))
    figure = plot_map(selector, ["$x$", "nurses"])
    assert {pair: kinds[0] for pair, kinds in cells(figure)[0].items()} == {
        (level, nurses): kind for level in ("$a^2$", "<b>") for nurses, kind in (("2", "Misses"), ("3", "Meets"))
    }
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_title("left")) == ("$x$", "With rooms=4")
    assert not any(text.get_parse_math() for text in figure.axes[0].get_xticklabels())
    assert set(cells(plot_map(selector, "nurses"))[0]) == {("2", ""), ("3", "")}


@pytest.mark.parametrize("axes", [["beds"], ["rooms", "rooms"], [], 3, [["rooms"]]])
def test_wrong_axes_are_refused(axes):
    with pytest.raises(InvalidValueError, match="one or two of 'nurses' and 'rooms'"):
        plot_map(clinics(grid(nurses=[2, 3], rooms=[4]), runs=10), axes)


def test_a_map_needs_levels():
    with pytest.raises(InvalidValueError, match="needs each design's levels"):
        plot_map(in_order("ab", VaR(0.9)))
