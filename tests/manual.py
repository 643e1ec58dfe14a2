"""Runs the code in the README and the docs. ``python -m tests.manual`` rewrites what they show it to print.

A page's ``python`` blocks run as one program and its ``sh`` blocks as one script, in an empty folder. A block that is
marked ``text output`` holds what the block before it prints; for ``sh``, on both streams.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CHANGELOG.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUTPUT = "text output"
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```", re.M | re.S)


def blocks(page, kind):
    return [body for marked, body in FENCE.findall(page.read_text(encoding="utf-8")) if marked == kind]


def _python(codes):
    """In this process, since a new one would spend more time on its imports than on the page."""
    names = {"__name__": "__main__"}
    for code in codes:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        yield printed.getvalue()


def _sh(codes):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = "exec 2>&1\n" + "printf '\\0'\n".join(codes)
    ran = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 0, ran.stdout
    yield from ran.stdout.split("\0")


def as_it_runs(page):
    """The page's text, with each output as the code gives it now."""
    printed = {"python": _python(blocks(page, "python")), "sh": _sh(blocks(page, "sh"))}
    latest = None

    def renewed(fence):
        nonlocal latest
        if fence[1] in printed:
            latest = next(printed[fence[1]])
        return f"```{OUTPUT}\n{latest}```" if fence[1] == OUTPUT else fence[0]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(ROOT / "examples")
        return FENCE.sub(renewed, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in PAGES:
        if blocks(page, OUTPUT) and (text := as_it_runs(page)) != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8")
            print(f"Rewrote {page.relative_to(ROOT)}")
