import io
import subprocess
import sys
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import fontManager

from tests.adapters.selections import (
    CONTROL,
    CONTROL_SHOWN,
    LONG,
    PLAIN,
    TARGETS,
    clinics,
    driven,
    in_order,
    pareto,
    told,
)
from tirostream import Cheapest, CVaR, ExpectedExcess, Least, Selector, TailProbability, Top, VaR
from tirostream.adapters import grid, plot_costs, plot_history, plot_risks, plot_tail_index, plot_tails
from tirostream.errors import InvalidValueError, MissingExtraError, NotReadyError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a missing glyph or a collapsed layout

PLOTS = [plot_tails, plot_risks, plot_history, plot_tail_index]


def drawn(figure, name):
    """The x and y of the line with this id, or None."""
    lines = figure.findobj(lambda artist: artist.get_gid() == name)
    return np.array(lines[0].get_data(), dtype=float) if lines else None


def row_names(figure):
    return [text.get_text() for text in figure.axes[0].get_yticklabels()]


def legend_names(figure):
    return sorted(text.get_text() for text in figure.legends[0].get_texts())


def assert_legible(figure):
    """Everything lies within the figure, and the labels of the x axis are distinct and apart."""
    FigureCanvasAgg(figure).draw()
    assert figure.bbox_inches.padded(0.02).count_contains(figure.get_tightbbox().corners()) == 4
    axes = figure.axes[-1]
    if axes.axison:
        low, high = axes.get_xlim()
        labels = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
        assert len({text.get_text() for text in labels}) == len(labels) >= 2
        assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(labels, 2))


@pytest.fixture(scope="module")
def finished():
    return driven({"heavy": 0.5, "light": 0.25, "middle": 0.35}, VaR(0.999), budget=5_000)


def test_tails_show_order_statistics_and_the_target_on_log_axes():
    losses = {"heavy": pareto(0.5, 3_000), "light": pareto(0.2, 2_000)}
    figure = plot_tails(told(losses, VaR(0.999)))
    for place, label in enumerate(["light", "heavy"]):
        x, y = drawn(figure, f"observed-{place}")
        assert x[0] == losses[label].max()
        assert y == pytest.approx([(losses[label] >= each).mean() for each in x])
    assert drawn(figure, "target")[1] == pytest.approx([0.001, 0.001])
    assert (figure.axes[0].get_xscale(), figure.axes[0].get_yscale()) == ("log", "log")
    assert legend_names(figure) == ["heavy", "light (pick)"]


@pytest.mark.parametrize("policy", ["pooled", "itiro"])
def test_the_fit_meets_a_target_beyond_the_data_at_the_reported_risk(policy):
    selector = told({"heavy": pareto(0.5, 2_000), "light": pareto(0.2, 2_000, 1)}, VaR(0.99999), policy=policy)
    figure = plot_tails(selector)
    x, y = drawn(figure, "fit-0")
    crossing = np.interp(-np.log(1e-5), -np.log(y), x)
    assert crossing == pytest.approx(selector.result().estimates["light"].risk, rel=0.02)
    assert figure.axes[0].get_ylim()[0] < 1e-5
    assert crossing < figure.axes[0].get_xlim()[1]


def test_a_threshold_beyond_the_data_is_on_the_axis_and_a_policy_without_a_fit_has_no_line():
    figure = plot_tails(in_order("ab", TailProbability(1e4), policy="equal"))
    assert drawn(figure, "target")[0].tolist() == [1e4, 1e4]
    assert figure.axes[0].get_xlim()[1] > 1e4
    assert drawn(figure, "fit-0") is None


def test_a_long_run_is_drawn_from_its_summary_with_few_points():
    selector = told({"a": pareto(0.25, 10**6), "b": pareto(0.5, 10**6)}, VaR(0.999))
    x, y = drawn(plot_tails(selector), "observed-0")
    assert len(x) < 50
    assert x[y > 0.01] == pytest.approx(y[y > 0.01] ** -0.25, rel=0.01)


def test_risks_are_those_of_the_result_with_the_best_on_top(finished):
    figure, result = plot_risks(finished), finished.result()
    assert row_names(figure) == list(result.ranking)
    assert figure.axes[0].yaxis_inverted()
    for place, label in enumerate(result.ranking):
        estimate = result.estimates[label]
        assert drawn(figure, f"estimate-{place}").ravel().tolist() == [estimate.risk, place]
        assert drawn(figure, f"interval-{place}")[0].tolist() == [estimate.lower, estimate.upper]


def test_an_infinite_risk_is_named_and_its_interval_ends_in_an_arrow():
    figure = plot_risks(told({"finite": pareto(0.3, 2_000), "wild": pareto(2, 2_000)}, CVaR(0.9), policy="itiro"))
    assert [text.get_text() for text in figure.axes[0].texts] == ["infinite"]
    assert drawn(figure, "open-0") is None
    assert drawn(figure, "open-1")[0] == figure.axes[0].get_xlim()[1]


def test_no_interval_is_drawn_where_none_is_claimed():
    selector = Selector(2, VaR(0.9))
    for label in range(2):
        selector.tell(label, pareto(0.3, 200, label), correlated=True)
    assert drawn(plot_risks(selector), "estimate-0") is not None
    assert drawn(plot_risks(selector), "interval-0") is None
    assert not plot_tail_index(selector).findobj(lambda artist: artist.get_gid() == "band")


def test_without_a_measure_the_tail_index_is_ranked():
    selector = driven({"a": 0.5, "b": 0.2}, None, policy="tiro", budget=1_000)
    figure = plot_risks(selector)
    assert figure.axes[0].get_xlabel() == "Tail index β"
    assert drawn(figure, "estimate-0")[0] == selector.result().estimates["b"].tail_index
    assert drawn(plot_tails(selector), "target") is None


def test_history_runs_from_the_warm_up_to_the_present(finished):
    figure, result = plot_history(finished), finished.result()
    for place, label in enumerate(result.ranking):
        totals, shares = drawn(figure, f"share-{place}")
        assert (totals[0], totals[-1]) == (300, 5_000)
        assert (shares[0], shares[-1]) == pytest.approx((1 / 3, finished.counts[label] / 5_000))
    assert drawn(figure, "confidence")[1][-1] == min(result.confidence, 0.999)


def test_history_has_no_panel_for_a_confidence_that_does_not_exist():
    assert len(plot_history(driven({"a": 0.5, "b": 0.2}, VaR(0.99), policy="itiro", budget=600)).axes) == 1


def test_a_history_of_one_moment_is_a_bar_chart():
    figure = plot_history(told({"a": 9 * pareto(0.3, 300), "b": pareto(0.3, 100)}, VaR(0.9)))
    assert row_names(figure) == ["b", "a"]
    assert [bar.get_width() for bar in figure.axes[0].patches] == [0.25, 0.75]


def test_the_tail_index_is_the_mean_log_ratio_above_each_threshold():
    losses = pareto(0.3, 2_000)
    figure = plot_tail_index(told({"pareto": losses, "flat": np.full(200, 50.0)}, VaR(0.99)))
    thresholds, indices = drawn(figure, "index-0")
    assert len(thresholds) > 10
    assert indices == pytest.approx([np.log(losses[losses > each] / each).mean() for each in thresholds])
    assert legend_names(figure) == ["flat: none", "pareto (pick)"]


def staffed(count, limit, sign=1):
    """Design j costs 10 j, and its risk falls as 1/j. With a sign of -1 the losses are negative profits."""
    losses = {j: sign * 100 / j * pareto(0.3, 200) for j in range(1, count + 1)}
    goal = Cheapest({j: 10 * j for j in losses}, sign * limit)
    return told(losses, VaR(0.9), goal=goal, policy="equal", larger_is_better=sign < 0)


@pytest.mark.parametrize(("count", "sign"), [(8, 1), (8, -1), (1_000, 1)])
def test_costs_show_every_design_with_the_limit_and_tint_the_side_that_misses_it(count, sign):
    risks = {j: np.sort(100 / j * pareto(0.3, 200))[179] for j in range(1, count + 1)}
    limit = (risks[count // 2] + risks[count // 2 - 1]) / 2
    figure = plot_costs(staffed(count, limit, sign), quantity="wait", unit="min", cost_unit="€")
    names = ["others", "contenders", *(f"estimate-{place}" for place in range(6))]
    points = np.concatenate([drawn(figure, name).reshape(2, -1) for name in names], axis=1)
    assert dict(points.T.tolist()) == pytest.approx({10 * j: sign * risk for j, risk in risks.items()})
    assert [drawn(figure, f"estimate-{place}")[0, 0] for place in (0, 1)] == [5 * count, 5 * count - 10]
    assert drawn(figure, "limit")[1].tolist() == [sign * limit] * 2
    axes = figure.axes[0]
    tint = axes.patches[0].get_window_extent()
    assert [tint.containsy(axes.transData.transform((10, sign * risks[j]))[1]) for j in (1, count)] == [True, False]
    assert (axes.get_xlabel(), axes.get_title("left")) == ("Cost (€)", f"{50 + 40 * sign}th percentile wait (min)")
    assert_legible(figure)


def test_among_many_designs_the_rows_keep_the_cheaper_rivals_and_the_limit():
    selector = staffed(100, 4)
    figure, best = plot_risks(selector), selector.result().best
    assert row_names(figure)[:2] == [str(best), str(best - 1)]
    assert drawn(figure, "limit")[0].tolist() == [4, 4]


def test_nothing_is_called_the_pick_when_no_design_meets_the_limit():
    figure = plot_costs(staffed(3, 1))
    assert legend_names(figure) == ["1", "2", "3 (nearest)"]
    assert figure.axes[0].get_ylim()[0] < 1


def test_costs_need_the_goal_that_has_them(finished):
    with pytest.raises(InvalidValueError, match="needs the goal Cheapest"):
        plot_costs(finished)


def test_the_top_few_are_all_picks_above_a_line():
    selector = in_order("abcd", VaR(0.9), goal=Top(2))
    assert legend_names(plot_tails(selector)) == ["a (pick)", "b (pick)", "c", "d"]
    assert drawn(plot_risks(selector), "cut")[1].tolist() == [1.5, 1.5]


def test_a_mean_beyond_its_bound_has_a_hollow_marker():
    losses = {"steady": 5 + pareto(0.01, 500), "erratic": pareto(0.6, 500)}
    figure = plot_risks(told(losses, VaR(0.99), goal=Least(max_mean=4), policy="equal"))
    assert row_names(figure) == ["erratic", "steady"]
    faces = [line.get_markerfacecolor() for line in figure.axes[0].lines if "estimate" in line.get_gid()]
    assert [face == "white" for face in faces] == [False, True]


def test_each_target_has_a_panel_with_its_own_figures_and_limit():
    selector = clinics(grid(nurses=[2, 3], rooms=[4]), runs=10)
    figure, result = plot_risks(selector, unit={"wait": "min"}), selector.result()
    assert [axes.get_xlabel() for axes in figure.axes] == ["Wait, p90 (min)", "Stay, p90", "Treated, mean"]
    for axes, target, entry in zip(figure.axes, TARGETS, result.targets[result.best], strict=True):
        assert (drawn(axes, "estimate-0")[0, 0], drawn(axes, "limit")[0, 0]) == (entry.value, target.limit)
    assert_legible(figure)


@pytest.mark.parametrize("risk", [VaR(0.999), TailProbability(-20)])
def test_profits_keep_their_sign_and_show_the_low_tail(risk):
    profits = {"safe": 3 - pareto(0.3, 2_000), "wild": 3 - pareto(0.6, 2_000, 1)}
    selector = told(profits, risk, larger_is_better=True)
    figure = plot_tails(selector, quantity="profit", unit="€")
    x, y = drawn(figure, "observed-0")
    assert x[0] == profits["safe"].min()
    assert y == pytest.approx([(profits["safe"] <= each).mean() for each in x])
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("Profit (€)", "Share of values below")
    fit, shares = drawn(figure, "fit-0")
    assert np.interp(0.05, shares[::-1], fit[::-1]) == pytest.approx(np.quantile(profits["safe"], 0.05), abs=0.3)
    assert drawn(plot_risks(selector), "estimate-0")[0] == selector.result().estimates["safe"].risk
    thresholds, indices = drawn(plot_tail_index(selector), "index-1")
    wild = profits["wild"]
    assert indices == pytest.approx([np.log(wild[wild < each] / each).mean() for each in thresholds])
    assert_legible(figure)


AWKWARD = {
    "zeros": (lambda x: 0 * x, ExpectedExcess(1)),
    "constant": (lambda x: 0 * x - 7, VaR(0.99)),
    "negative": (lambda x: -1 / x, CVaR(0.99)),
    "signed": (lambda x: x**6 - 30, VaR(0.2)),
    "rare": (lambda x: np.where(x > 3, x, 0), TailProbability(0)),
    "tied": (np.floor, VaR(0.999999)),
    "offset": (lambda x: x + 1e12, CVaR(0.99)),
    "tiny": (lambda x: x * 1e-200, VaR(0.99)),
    "huge": (lambda x: x**100 * 1e100, CVaR(0.99)),
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_losses_are_on_the_axis_and_legible(kind):
    shape, risk = AWKWARD[kind]
    losses = {label: shape(pareto(0.3 + label / 10, 500, label)) for label in range(2)}
    selector = told(losses, risk, goal=Cheapest([2, 1], 1))
    for plot in (plot_costs, plot_risks, plot_tail_index, plot_tails):
        assert_legible(figure := plot(selector))
    low, high = figure.axes[0].get_xlim()
    for place, label in enumerate(selector.result().ranking):
        x, _ = drawn(figure, f"observed-{place}")
        assert low < x.min() <= x.max() == losses[label].max() < high


def test_an_offset_is_named_on_the_axis():
    figure = plot_tails(told({label: pareto(0.3, 200, label) + 1e12 for label in range(2)}, VaR(0.9)))
    assert figure.axes[0].get_xlabel() == "Loss − 1,000,000,000,000"
    assert figure.axes[0].xaxis.get_major_formatter()(1e12 + 2.5) == "2.5"


def test_many_alternatives_are_cut_to_a_readable_few_and_the_figure_says_so():
    selector = in_order([f"design {number}" for number in range(200)], VaR(0.99))
    risks, tails = plot_risks(selector), plot_tails(selector)
    assert row_names(risks) == [f"design {number}" for number in range(20)]
    assert risks.axes[0].get_title("left") == "The best 20 of 200"
    assert legend_names(tails) == ["50 of 194 others", "design 0 (pick)", *(f"design {n}" for n in range(1, 6))]
    assert_legible(risks)
    assert_legible(tails)


def test_labels_stay_text():
    selector = in_order([*PLAIN[1:], "<script>", CONTROL], VaR(0.99))
    risks, tails = plot_risks(selector), plot_tails(selector)
    assert row_names(risks) == [*PLAIN[1:], "<script>", CONTROL_SHOWN]
    assert legend_names(tails) == sorted(["$x^2$ (pick)", "4 others", *PLAIN[2:7]])
    assert not any(text.get_parse_math() for text in risks.axes[0].get_yticklabels() + tails.legends[0].get_texts())
    assert_legible(risks)
    assert_legible(tails)


def test_long_labels_are_cut_and_stay_distinct():
    selector = in_order(LONG, VaR(0.99))
    assert [name[-6:] for name in row_names(plot_risks(selector))] == ["W (#1)", "W (#2)"]
    for plot in PLOTS:
        assert_legible(plot(selector))


def test_a_label_that_needs_another_font_gets_one():
    figure = plot_risks(in_order(["\U0001d49c", "b"], VaR(0.99)))  # not in DejaVu Sans, but in the bundled STIX
    assert row_names(figure) == ["\U0001d49c", "b"]
    assert_legible(figure)


def test_a_label_that_no_font_has_is_spelled_out(monkeypatch):
    bundled = [font for font in fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", bundled)
    figure = plot_risks(in_order(["東京", "b"], VaR(0.99)))
    assert row_names(figure) == [r"\u6771\u4eac", "b"]
    assert_legible(figure)


def test_a_notebook_is_offered_a_picture(finished):
    assert plot_risks(finished)._repr_png_().startswith(b"\x89PNG")


def test_plotting_changes_no_selector(finished):
    finished.save(before := io.BytesIO())
    for plot in PLOTS:
        plot(finished)
    finished.save(after := io.BytesIO())
    assert before.getvalue() == after.getvalue()


def test_matplotlib_is_imported_late_and_its_global_state_is_left_alone():
    script = """
import io, sys
from tirostream import Cheapest, Selector, VaR
from tirostream.adapters import plots, reporting
assert "matplotlib" not in sys.modules and "jinja2" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))  # a plain read of "backend" would import pyplot
selector = Selector({0: {"n": 1}, 1: {"n": 2}}, VaR(0.9), solver="kkt", goal=Cheapest([1, 2], 100))
selector.tell(0, range(100)), selector.tell(1, range(200))
for name in set(plots.__all__) - {"plot_tradeoff"}:
    getattr(plots, name)(selector).savefig(io.BytesIO())
reporting.report(selector, io.BytesIO())
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("plot", PLOTS)
def test_mistakes_are_explained(plot, finished, monkeypatch):
    with pytest.raises(InvalidValueError, match="pass the selector"):
        plot(finished.result())
    with pytest.raises(NotReadyError, match="warm-up"):
        plot(Selector(2, VaR(0.9)))
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MissingExtraError, match=r"\.\[plot\]"):
        plot(finished)
