import json
import subprocess
import sys

import pytest

from tirostream import VaR
from tirostream.adapters import Study


class Shell:
    """Runs the real program in a test's folder."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, before="", **options):
        program = ["-c", f"{before}\nimport tirostream.__main__"] if before else ["-m", "tirostream"]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        argv = [sys.executable, *program, *map(str, arguments)]
        return subprocess.Popen(argv, cwd=self.folder, encoding="utf-8", **pipes | options)

    def __call__(self, *arguments, stdin="", code=0, **options):
        with self.start(*arguments, **options) as process:
            stdout, stderr = process.communicate(stdin, timeout=120)
        assert "Traceback" not in stderr
        assert process.returncode == code, stderr
        return subprocess.CompletedProcess(arguments, code, stdout, stderr)

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, **options).stdout)


@pytest.fixture
def cli(tmp_path):
    return Shell(tmp_path)


@pytest.fixture
def study(tmp_path):
    with Study.create(tmp_path / "s.db", ["a", "b"], VaR(0.9), budget=300, warmup=50, solver="kkt") as study:
        yield study
