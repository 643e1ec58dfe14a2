"""The report in a real browser."""

import base64
import shutil

import pytest

from tests.adapters.selections import (
    CONTROL,
    CONTROL_SHOWN,
    LONG,
    MARKUP,
    PLAIN,
    TARGETS,
    clinics,
    in_order,
    pareto,
    searched,
    told,
    wages,
)
from tirostream import Cheapest, CVaR, Least, Meets, TailProbability, Target, VaR
from tirostream.adapters import grid, report

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
GRID = list(grid(nurses=range(1, 11), rooms=range(1, 11)))
SEVEN = [*TARGETS, *(Target("stay", CVaR(level), at_most=3e6, tolerance=1e5) for level in (0.5, 0.6, 0.7, 0.8))]
SELECTIONS = {
    "markup": lambda: in_order([*MARKUP, *PLAIN, CONTROL], VaR(0.99999)),
    "long": lambda: in_order([*LONG, "東京" * 500, *(f"design {number}" for number in range(197))], VaR(0.99999)),
    "digits": lambda: told({label: pareto(0.3, 500, label) / 100 - 1e10 for label in range(3)}, CVaR(0.99)),
    "grid": lambda: in_order(GRID, VaR(0.99), goal=Cheapest(dict(zip(GRID, range(9_900, -1, -100), strict=True)), 30)),
    "wordy": lambda: in_order("abc", TailProbability(1.2), goal=Least(max_mean=1.7), larger_is_better=True),
    "one": lambda: clinics({"today": {"nurses": 3, "rooms": 4}}, Meets(TARGETS), runs=10),
    "seven": lambda: clinics(grid(nurses=[2, 3], rooms=[3, 4]), Cheapest(wages, targets=SEVEN), runs=10),
    "search": lambda: searched(grid(nurses=range(1, 101), rooms=range(1, 26), **{MARKUP[0]: PLAIN[:4]}), budget=120),
}
WORDING = {
    "grid": {"title": "The clinic", "quantity": "wait", "unit": "minutes", "cost_unit": "£ a day"},
    "wordy": dict.fromkeys(("title", "quantity", "unit"), LONG[0]),
    "seven": {"quantity": {"stay": LONG[0]}, "unit": {"stay": LONG[0]}, "baseline": "nurses=2, rooms=3"},
}
OVERFLOWING = """() => [...document.querySelectorAll("body, body *:not(caption)")]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 0.5
        || (each.clientWidth && each.scrollWidth > each.clientWidth + 1))
    .map(each => each.outerHTML.slice(0, 80))"""
MISPLACED_TEXT = """() => {
    const frame = document.querySelector("svg").getBoundingClientRect();
    const texts = [...document.querySelectorAll("text")].map(each => [each.textContent, each.getBoundingClientRect()]);
    const outside = a => a.left < frame.left - 1 || a.right > frame.right + 1
        || a.top < frame.top - 2 || a.bottom > frame.bottom + 2;
    const collide = (a, b) => a !== b && a.left < b.right && b.left < a.right
        && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
    return texts.filter(([, a]) => outside(a) || texts.some(([, b]) => collide(a, b))).map(([text]) => text);
}"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright comes with the dev extra")
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="module")
def addresses(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for name, make in SELECTIONS.items():
        report(make(), folder / f"{name}.html", **WORDING.get(name, {}))
    return {name: (folder / f"{name}.html").as_uri() for name in SELECTIONS}


@pytest.fixture
def page(browser):
    # Without its content security policy, so that the page has only its escaping to rely on.
    with browser.new_context(bypass_csp=True, offline=True) as context:
        yield context.new_page()


def test_no_label_runs_and_nothing_is_fetched(page, addresses):
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(addresses["markup"])
    assert page.evaluate("window.ran") is None
    assert page.locator("script, [onerror]").count() == 0
    assert [url for url in requests if not url.startswith("data:")] == [addresses["markup"]]
    assert not complaints
    assert page.title() == page.inner_text("h1")
    assert page.locator("h1 bdi").first.inner_text() == MARKUP[0]
    assert MARKUP[0] in page.inner_text("#warnings")
    assert page.locator("#risks tbody th").all_inner_texts() == [*MARKUP, *PLAIN, CONTROL_SHOWN]


def test_the_figures_load_under_the_security_policy_and_have_text_alternatives(browser, addresses):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(addresses["markup"])
        images = page.eval_on_selector_all("img", "all => all.map(each => [each.naturalWidth > 0, each.alt])")
    assert [loaded for loaded, _ in images] == [True] * 4
    assert "The table that follows" in images[0][1]
    assert all(MARKUP[0] in alt for _, alt in images[1:])


@pytest.mark.parametrize("name", SELECTIONS)
def test_nothing_overflows(name, page, addresses):
    page.goto(addresses[name])
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    for media, width in [("screen", 320), ("screen", 701), ("screen", 1280), ("print", 670)]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(OVERFLOWING) == [], (media, width)


@pytest.mark.parametrize("name", SELECTIONS)
def test_the_text_of_the_figures_is_neither_cut_off_nor_overlaid(name, page, addresses):
    page.goto(addresses[name])
    pictures = page.eval_on_selector_all("img, source", "all => all.map(each => each.src || each.srcset)")
    assert len(pictures) == 2 * page.locator("figure").count() >= 6
    for picture in pictures:
        page.set_content(base64.b64decode(picture.partition(",")[2]).decode())
        assert page.evaluate(MISPLACED_TEXT) == []


def test_a_phone_gets_figures_of_its_own_size(page, addresses):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(addresses["markup"])
    scales = page.eval_on_selector_all("img", "all => all.map(each => each.width / each.naturalWidth)")
    assert min(scales) > 0.9


def test_the_rest_of_a_long_ranking_unfolds_on_request(page, addresses):
    page.goto(addresses["long"])
    shown = "() => [...document.querySelectorAll('#risks tbody tr')].filter(row => row.checkVisibility()).length"
    assert page.evaluate(shown) == 20
    page.click("summary")
    assert page.evaluate(shown) == 200
