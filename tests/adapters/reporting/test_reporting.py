import io
import re
import sys
from dataclasses import replace

import matplotlib.style
import numpy as np
import pytest

from tests.adapters.pages import figure_texts, for_analysts, opening, page_of, rows, words
from tests.adapters.selections import CONTROL, CONTROL_SHOWN, LONG, MARKUP, PLAIN, driven, in_order, pareto, told
from tirostream import Cheapest, CVaR, ExpectedExcess, Selector, TailProbability, VaR
from tirostream.adapters import Study, report
from tirostream.errors import InvalidValueError, MissingExtraError, NotReadyError, StorageError
from tirostream.messages.text import percent

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a missing glyph or a collapsed layout


@pytest.fixture(scope="module")
def clear():
    return driven({"heavy": 0.6, "light": 0.2}, VaR(0.99), budget=3_000)


def test_the_page_leads_with_the_decision_and_keeps_the_method_for_analysts(clear):
    page, best = page_of(clear, title="Two desks", quantity="wait", unit="minutes"), clear.result().estimates["light"]
    assert opening(page).startswith("Two desks light has the lowest 99th percentile wait. For light, the 99th")
    assert "Based on 3,000 observations Across 2 alternatives." in opening(page)
    assert f"How sure {percent(clear.result().confidence).capitalize()} The chance that the answer" in opening(page)
    name, standing, figures, mean, samples = rows(page)[0]
    risk, _, interval = figures.partition(" observed")[0].partition(" ")
    assert (name, standing, samples) == ("light", "Chosen", f"{best.samples:,}")
    shown = [float(each) for each in (risk, *interval.split(" to "), mean)]
    assert shown == pytest.approx([best.risk, best.lower, best.upper, best.mean], abs=0.05)
    assert re.search(
        rf"at {risk} minutes \(95% interval {interval}.*\), and the mean wait is {mean} minutes", opening(page)
    )
    for jargon in ("VaR 0.99: the 99th percentile, or p99", "Not certified", "kkt", "Tail index", "pooled"):
        assert jargon in for_analysts(page)
        assert words(page).count(jargon) == for_analysts(page).count(jargon)
    assert f"light {best.tail_index:.2f}" in for_analysts(page)


def test_a_close_race_is_called_unsettled():
    losses = pareto(0.3, 500)
    selector = told({"a": losses, "b": 1.01 * losses}, CVaR(0.99), tolerance=0.01, confidence=0.9)
    page = page_of(selector)
    assert opening(page).startswith("Not settled: a seems to have the lowest")
    assert f"{selector.result().confidence:.1%} The chance that the answer is right to within 0.01" in opening(page)
    assert "short of the 90% asked for" in opening(page)
    assert [row[1] for row in rows(page)] == ["Leading", "In the running"]
    assert "Not certified. None exists for this question" in for_analysts(page)


def test_a_certificate_is_stated_only_when_it_holds():
    settings = {"policy": "equal", "confidence": 0.99, "certify": True}
    proven = page_of(driven({"a": 0.9, "b": 0.2}, TailProbability(2), budget=10**5, **settings))
    assert "Proven at 99%" in opening(proven)
    assert "wrong in at most 1% of selections" in for_analysts(proven)
    assert "none. The equal policy has no model" in for_analysts(proven)
    unproven = page_of(driven({"a": 0.2, "b": 0.2}, TailProbability(2), budget=400, **settings))
    assert opening(unproven).startswith("Not settled")
    assert not re.search("Proven|Certified", words(unproven))
    assert "Not certified. A certificate at 99% was asked for" in for_analysts(unproven)


def test_warnings_come_plainly_before_the_figures_and_nothing_unknown_is_shown_as_a_number():
    selector = Selector(2, ExpectedExcess(5), solver="kkt")
    selector.tell(0, np.zeros(100), correlated=True)
    selector.tell(1, pareto(2, 2_000))
    page, warnings = page_of(selector), selector.result().warnings
    assert f"{len(warnings)} warnings to weigh" in opening(page)
    assert "There are too few runs of alternative 0 to tell" in opening(page)
    assert "The worst cases of alternative 1 are so extreme" in opening(page)
    assert " ".join(warnings) in for_analysts(page)
    assert "No figure These observations do not support a probability" in opening(page)
    assert rows(page)[0][2] == "0"
    assert " to ∞" in rows(page)[1][2]


def test_tiro_without_a_measure_reports_the_tail_index():
    selector = driven({"a": 0.6, "b": 0.2}, None, policy="tiro", budget=1_000)
    page, index = page_of(selector), f"{selector.result().estimates['b'].tail_index:.2f}"
    assert f"For b, the tail index of the loss is estimated at {index}, and" in opening(page)
    assert rows(page)[0][:3] == ["b", "Leading", index]


def test_a_staffing_question_shows_costs_runs_and_the_nearest_cheaper_design():
    scales = {"nurses=1": 60, "nurses=2": 45, "nurses=3": 10, "nurses=4": 5}
    goal = Cheapest(dict(zip(scales, (400, 800, 1_200, 1_600), strict=True)), 30)
    selector, rng = Selector(scales, VaR(0.9), goal=goal, unit="runs", solver="kkt"), np.random.default_rng(0)
    for label, scale in list(scales.items()) * 30:
        selector.tell(label, rng.exponential(scale, 50))
    page = page_of(selector, quantity="wait", unit="minutes", cost_unit="£ a day")
    assert "It costs £1,200 a day. 2 nurses is £400 a day cheaper, and misses the target on the" in opening(page)
    assert "120 runs Across 4 designs, with 6,000 observations in all." in opening(page)
    assert [[*row[:3], row[-1]] for row in rows(page)] == [
        ["3 nurses", "Chosen", "1,200", "30"],
        ["2 nurses", "Misses the limit", "800", "30"],
        ["1 nurse", "Misses the limit", "400", "30"],
        ["4 nurses", "Costs more", "1,600", "30"],
    ]
    assert {"Limit 30", "Cost (£ a day)", "90th percentile wait (minutes)"} <= set(figure_texts(page)[1])
    assert "nurses=3" in for_analysts(page)


def test_a_chance_is_shown_in_percent():
    selector = in_order("ab", TailProbability(2), size=2_000, policy="equal")
    assert float(rows(page_of(selector))[0][2].split()[0]) == pytest.approx(100 * (pareto(0.3, 2_000) > 2).mean())


def test_a_newcomer_is_listed_without_figures():
    selector = in_order("ab", VaR(0.9), goal=Cheapest({"a": 2, "b": 1}, 100))
    selector.add("new", cost=0.5)
    page = page_of(selector, names={"new": "the new one"})
    assert re.match(r"Not settled: b seems .* the new one (is|are) still in the running", opening(page))
    assert rows(page)[-1] == ["the new one", "Too new to judge", "0.50", "none open", "none", "0"]


def test_a_subclass_can_amend_the_result():
    class Annotated(Selector):
        def result(self):
            return replace(super().result(), warnings=("The model is a draft.",))

    selector = Annotated(2, VaR(0.9), solver="kkt")
    for label in range(2):
        selector.tell(label, pareto(0.3, 200, label))
    assert opening(page_of(selector)).endswith("1 warning to weigh The model is a draft.")


def test_the_users_words_stay_text(clear):
    markup = "<b>{x}$y$\u2069"
    page = page_of(clear, title=markup, quantity=markup, unit="<i>", names={"light": markup})
    assert not re.search("<b>|<i>|\u2069", page)
    shown = r"<b>{x}$y$\u2069"
    assert opening(page).startswith(f"{shown} {shown} has the lowest 99th percentile {shown}.")
    assert {shown, f"99th percentile {shown} (<i>)"} <= set(figure_texts(page)[1])


@pytest.mark.parametrize("wording", [{"title": 3}, {"quantity": " "}, {"unit": "m" * 1_001}, {"cost_unit": b"$"}])
def test_words_that_are_no_text_are_refused_by_name(clear, wording):
    with pytest.raises(InvalidValueError, match=f"^{next(iter(wording))} must be text"):
        report(clear, io.BytesIO(), **wording)


def test_an_order_that_differs_from_the_estimates_is_pointed_out(clear):
    selector = told({"light": 100 * pareto(0.2, 500), "heavy": pareto(0.5, 500)}, VaR(0.9), policy="tiro")
    assert "The order is not that of the estimates" in words(page_of(selector))
    assert "The order is not" not in words(page_of(clear))


def test_labels_stay_text_in_the_table_and_in_the_figures():
    page = page_of(in_order([*PLAIN, *MARKUP, CONTROL], VaR(0.99)))
    assert [row[0] for row in rows(page)] == [*PLAIN, *MARKUP, CONTROL_SHOWN]
    assert "<script" not in page
    _, risks, tails, *_ = figure_texts(page)
    assert {*PLAIN, MARKUP[2], CONTROL_SHOWN} <= set(risks)
    assert {"東京 (pick)", *PLAIN[1:6]} <= set(tails)


def test_a_very_long_label_is_cut_in_warnings_and_kept_whole_in_a_tooltip():
    page = page_of(in_order(LONG, VaR(0.99999)))
    assert "The target lies beyond the data" in for_analysts(page)
    assert "W" * 40 not in words(page)
    assert all(f'title="{label}"' in page for label in LONG)


def test_the_page_is_bounded_with_the_most_alternatives():
    page = page_of(in_order(range(10_000), VaR(0.9), size=20, warmup=20, policy="equal"))
    assert [row[0] for row in rows(page)] == [str(label) for label in range(1_000)]
    assert "The last 9,000 are not listed" in words(page)
    assert len(page.encode()) < 1_000_000


def test_the_page_depends_on_the_selection_alone(clear):
    expected = page_of(clear)
    with matplotlib.style.context(["dark_background", {"text.usetex": True}]):
        assert page_of(clear) == expected


def test_a_study_gives_the_page_of_its_selector(tmp_path):
    losses = {"a": pareto(0.3, 200), "b": pareto(0.5, 200)}
    with Study.create(tmp_path / "study.db", list(losses), VaR(0.9), solver="kkt") as study:
        for label, each in losses.items():
            study.tell(label, each)
        report(study, tmp_path / "report.html")
        with pytest.raises(InvalidValueError, match="would replace"):
            report(study, tmp_path / "study.db")
    assert (tmp_path / "report.html").read_text("utf-8") == page_of(told(losses, VaR(0.9)))


def test_a_saved_selector_is_not_replaced(clear, tmp_path):
    clear.save(path := tmp_path / "saved")
    with pytest.raises(InvalidValueError, match="would replace"):
        report(clear, path)
    assert Selector.load(path).samples == 3_000


def test_a_failure_leaves_the_last_page_whole(clear, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    (path := tmp_path / "report.html").write_text("the last page")
    with pytest.raises(NotReadyError, match="warm-up"):
        report(Selector(2, VaR(0.9)), path)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(StorageError, match="No space left"):
        report(clear, path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("report.html", "the last page")]


@pytest.mark.parametrize("module", ["jinja2", "matplotlib"])
def test_a_missing_extra_is_named(module, clear, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=rf"needs {module}.*\.\[plot\]"):
        report(clear, io.BytesIO())
