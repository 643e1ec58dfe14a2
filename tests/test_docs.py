"""The code in the docs runs, and their links lead somewhere.

A page's ``python`` blocks run as one program and its ``sh`` blocks as one script, in an empty folder.
"""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tirostream
import tirostream.adapters

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": [sys.executable], "sh": ["bash", "-e"]}


def code_of(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


@pytest.mark.parametrize(
    ("page", "language"),
    [pytest.param(page, name, id=f"{page.stem}-{name}") for page in PAGES for name in RUNNERS if code_of(page, name)],
)
def test_the_code_runs(page, language, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "page").write_text(code_of(page, language), encoding="utf-8")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    ran = subprocess.run(
        [*RUNNERS[language], "page"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in (*tirostream.__all__, *tirostream.adapters.__all__) if f"`{name}" not in text] == []


def test_the_reference_lists_exactly_the_warning_codes_in_the_source():
    source = "".join(
        path.read_text("utf-8") for folder in ("tirostream", "adapters") for path in (ROOT / folder).rglob("*.py")
    )
    given = re.findall(r'(?<!class )CodedWarning\(\s*(?:"([\w-]+)"|([A-Z_]+),)', source)
    codes = {code or re.search(rf'^{constant} = "(.*?)"', source, re.M)[1] for code, constant in given}
    section = (ROOT / "docs" / "reference.md").read_text("utf-8").split("### Warning codes")[1].split("\n#")[0]
    assert set(re.findall(r"^\| `(.*?)` \|", section, re.M)) == codes


def test_docstring_examples():
    found = [*pkgutil.walk_packages(tirostream.__path__, "tirostream.")]
    found += pkgutil.walk_packages(tirostream.adapters.__path__, "tirostream.adapters.")
    outcomes = [doctest.testmod(importlib.import_module(each.name)) for each in found if "__main__" not in each.name]
    assert sum(outcome.attempted for outcome in outcomes) > 10
    assert sum(outcome.failed for outcome in outcomes) == 0
