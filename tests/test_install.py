"""The wheel is whole, and runs the README's example outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

from tests.manual import OUTPUT, README, ROOT, blocks

WITHOUT_PANDAS = "import sys; sys.modules['pandas'] = None\n"


def test_the_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("tirostream", "adapters"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=source, check=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert {name.removeprefix("tirostream/") for name in wheel.namelist()} >= {
            name.removeprefix("tirostream/") for name in expected
        }
        wheel.extractall(site)

    code = WITHOUT_PANDAS + "".join(blocks(README, "python")) + "import tirostream.adapters as a; print(a.__file__)"
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    expected = f"{''.join(blocks(README, OUTPUT))}{site / 'tirostream' / 'adapters' / '__init__.py'}\n"
    assert output == expected, "python -m tests.manual rewrites the outputs"
    decision = "The design below is the cheapest that meets both targets.* nurses 2 doctors 4 scanners 2 rooms [67] "
    page = re.sub("<.*?>", "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert re.search(decision, " ".join(page.split()))
