"""The wheel is whole, and runs the main job outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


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

    code = """
from scipy import stats
import tirostream.adapters as adapters, tirostream
print(adapters.__file__)
print(adapters.select({"a": stats.pareto(2), "b": stats.pareto(5)}, tirostream.VaR(0.99), budget=1000, seed=0).best)
"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert output.split() == [str(site / "tirostream" / "adapters" / "__init__.py"), "b"]
