import re
import subprocess
import sys

import pytest

from tests.manual import OUTPUT, README, ROOT, blocks

EXAMPLES = sorted((ROOT / "examples").glob("[a-z]*.py"))
# The sizing's is from `python -m benchmarks.demo`, and the flights' is that of the whole record.
ANSWERS = {
    "ask_tell": "Best: on-call,",
    "ciw_clinic": "Best: 2 nurses,",
    "clinic": "Cheapest: nurses=3, rooms=5,",
    "flights": "Best: US,",
    "global_generators": "Best: three teams,",
    "latencies": "Best: concurrent,",
    "profit": "Best: 170,",
    "rota": r"hour_0 +hour_1",
    "sizing": r"nurses +doctors +scanners +rooms\n +2 +4 +2 +[67]\n",
}
ARGUMENTS = {"rota": ["40"]}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path, tmp_path):
    ran = subprocess.run(
        [sys.executable, path, *ARGUMENTS.get(path.stem, ())], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert ran.returncode == 0, ran.stderr
    assert re.search(ANSWERS.get(path.stem, "Best: "), ran.stdout)
    if path.stem == "sizing":
        assert ran.stdout.startswith(blocks(README, OUTPUT)[1]), "the demo is the README's example"
