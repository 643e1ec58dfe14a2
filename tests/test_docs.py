"""The code in the docs runs and prints what they show, and their links lead somewhere."""

import doctest
import importlib
import pkgutil
import re

import pytest

import tirostream
import tirostream.adapters
from tests.manual import FENCE, PAGES, README, ROOT, as_it_runs, blocks

# test_install.py runs the README, from a wheel.
WITH_CODE = [page for page in PAGES if page != README and (blocks(page, "python") or blocks(page, "sh"))]


def name_of(page):
    return str(page.relative_to(ROOT))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@pytest.mark.parametrize("page", WITH_CODE, ids=name_of)
def test_the_code_runs_as_shown(page):
    assert as_it_runs(page) == page.read_text(encoding="utf-8"), "python -m tests.manual rewrites the outputs"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    assert [
        (to, anchor) for to, anchor in links(page) if not to.exists() or (anchor and anchor not in anchors(to))
    ] == []


def test_the_readme_lists_every_page():
    assert set(PAGES) - {target for target, _ in links(README)} == {README}


def test_every_public_name_is_in_the_reference():
    text = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("api.md", "reference.md"))
    public = (*tirostream.__all__, *tirostream.adapters.__all__)
    assert [name for name in public if f"`{name}`" not in text and f".{name}\n" not in text] == []


def test_the_reference_lists_exactly_the_warning_codes_in_the_source():
    source = "".join(
        path.read_text("utf-8") for folder in ("tirostream", "adapters") for path in (ROOT / folder).rglob("*.py")
    )
    given = re.findall(r'(?<!class )(?:CodedWarning|advice)\(\s*(?:"([\w-]+)"|([A-Z_]+),)', source)
    codes = {code or re.search(rf'^{constant} = "(.*?)"', source, re.M)[1] for code, constant in given}
    section = (ROOT / "docs" / "reference.md").read_text("utf-8").split("### Warning codes")[1].split("\n#")[0]
    assert set(re.findall(r"^\| `(.*?)` \|", section, re.M)) == codes


def test_docstring_examples():
    found = [*pkgutil.walk_packages(tirostream.__path__, "tirostream.")]
    found += pkgutil.walk_packages(tirostream.adapters.__path__, "tirostream.adapters.")
    outcomes = [doctest.testmod(importlib.import_module(each.name)) for each in found if "__main__" not in each.name]
    assert sum(outcome.attempted for outcome in outcomes) > 10
    assert sum(outcome.failed for outcome in outcomes) == 0
