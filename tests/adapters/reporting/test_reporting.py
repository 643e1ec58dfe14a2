import base64
import html
import io
import re
import sys
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pytest

from tests.adapters.selections import CONTROL, CONTROL_SHOWN, LONG, MARKUP, PLAIN, driven, in_order, pareto, told
from tirostream import CVaR, ExpectedExcess, Selector, TailProbability, VaR
from tirostream.adapters import Study, report
from tirostream.errors import InvalidValueError, MissingExtraError, NotReadyError, StorageError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a missing glyph or a collapsed layout


def page_of(source):
    report(source, file := io.BytesIO())
    return file.getvalue().decode()


def words(markup):
    """What a reader sees."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.rpartition("</head>")[2])).split())


def opening(page):
    """What comes before the first figure."""
    return words(page.partition("<figure")[0])


def rows(page):
    found = re.findall(r'<td class="rank">.*?</tr>', page, re.DOTALL)
    return [[words(line) for line in row.splitlines()[:-1]] for row in found]


def figure_texts(page):
    """The texts in each picture: four figures, each narrow and then wide."""
    pictures = [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]+)', page)]
    return [[text.text for text in picture.findall(".//{*}text")] for picture in pictures]


@pytest.fixture(scope="module")
def clear():
    return driven({"heavy": 0.6, "light": 0.2}, VaR(0.99), budget=3_000)


def test_the_page_leads_with_the_answer_and_how_sure_it_is(clear):
    page, best = page_of(clear), clear.result().estimates["light"]
    assert opening(page).startswith("Best of 2 alternatives by VaR 0.99, after 3,000 losses light Its estimated")
    assert "Model-based confidence Over 99.9% The probability that the pick is the best, if the model" in opening(page)
    assert "Not certified None was asked for" in opening(page)
    assert opening(page).endswith("No warnings.")
    rank, label, risk, interval, index, samples = rows(page)[0]
    assert (rank, label, samples) == ("1", "light", f"{best.samples:,}")
    shown = [float(each) for each in (risk, *interval.split(" to "), index)]
    assert shown == pytest.approx([best.risk, best.lower, best.upper, best.tail_index], abs=1e-3)
    assert f"is {risk} (95% interval {interval})" in opening(page)


def test_a_close_race_is_called_unsettled():
    losses = pareto(0.3, 500)
    selector = told({"a": losses, "b": 1.01 * losses}, CVaR(0.99), tolerance=0.01, confidence=0.9)
    text = opening(page_of(selector))
    assert f"{selector.result().confidence:.1%} not settled The probability that the pick is within 0.01" in text
    assert "short of 90%" in text
    assert "Not certified None exists for this measure" in text


def test_a_certificate_is_stated_only_when_it_holds():
    settings = {"policy": "equal", "confidence": 0.99, "certify": True}
    proven = opening(page_of(driven({"a": 0.9, "b": 0.2}, TailProbability(2), budget=10**5, **settings)))
    assert "Certified at 99%" in proven
    assert "wrong in at most 1% of runs" in proven
    assert "None claimed The equal policy has no model" in proven
    unproven = opening(page_of(driven({"a": 0.2, "b": 0.2}, TailProbability(2), budget=400, **settings)))
    assert "Certified at" not in unproven
    assert "Not certified A certificate at 99% was asked for" in unproven


def test_every_warning_comes_before_the_figures_and_nothing_unknown_is_shown_as_a_number():
    selector = Selector(2, ExpectedExcess(5))
    selector.tell(0, np.zeros(100), correlated=True)
    selector.tell(1, pareto(2, 2_000))
    page, warnings = page_of(selector), selector.result().warnings
    assert len(warnings) > 2
    assert opening(page).endswith(f"{len(warnings)} warnings {' '.join(warnings)}")
    assert "Alternative 0 Its" in opening(page)
    assert "None claimed These losses do not support one" in opening(page)
    assert rows(page)[0][3] == "none"
    assert rows(page)[1][3].endswith(" to ∞")


def test_tiro_without_a_measure_reports_the_tail_index():
    selector = driven({"a": 0.6, "b": 0.2}, None, policy="tiro", budget=1_000)
    page, index = page_of(selector), f"{selector.result().estimates['b'].tail_index:.3f}"
    assert f"Its estimated tail index is {index}. Next" in opening(page)
    assert rows(page)[0] == ["1", "b", index, f"{selector.counts['b']:,}"]


def test_an_order_that_differs_from_the_estimates_is_pointed_out(clear):
    selector = told({"light": 100 * pareto(0.2, 500), "heavy": pareto(0.5, 500)}, VaR(0.9), policy="tiro")
    assert "The order is not that of the estimates" in words(page_of(selector))
    assert "The order is not" not in words(page_of(clear))


def test_labels_stay_text_in_the_table_and_in_the_figures():
    page = page_of(in_order([*PLAIN, *MARKUP, CONTROL], VaR(0.99)))
    assert [row[1] for row in rows(page)] == [*PLAIN, *MARKUP, CONTROL_SHOWN]
    assert "<script" not in page
    _, risks, tails, *_ = figure_texts(page)
    assert {*PLAIN, MARKUP[2], CONTROL_SHOWN} <= set(risks)
    assert {"東京 (pick)", *PLAIN[1:6]} <= set(tails)


def test_a_very_long_label_is_cut_in_warnings_and_kept_whole_in_a_tooltip():
    page = page_of(in_order(LONG, VaR(0.99999)))
    assert "The target lies beyond the data" in opening(page)
    assert "W" * 40 not in words(page)
    assert all(f'title="{label}"' in page for label in LONG)


def test_the_page_is_bounded_with_the_most_alternatives():
    page = page_of(in_order(range(10_000), VaR(0.9), size=20, warmup=20, policy="equal"))
    assert [row[1] for row in rows(page)] == [str(label) for label in range(1_000)]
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
