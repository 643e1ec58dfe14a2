import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("[a-z]*.py"))
# The service desk's is from `python -m benchmarks.service_desk`; the flights' is that of the whole record.
ANSWERS = {"ask_tell": "on-call", "service_desk": "four trainees", "flights": "US", "ciw_clinic": "2 nurses"}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path, tmp_path):
    ran = subprocess.run([sys.executable, path], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 0, ran.stderr
    assert f"Best: {ANSWERS.get(path.stem, '')}" in ran.stdout
