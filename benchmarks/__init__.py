"""Studies of accuracy and speed. Run each from the root of a clone, as ``python -m benchmarks.NAME``."""

import os
from pathlib import Path

# Before NumPy is imported, here and in worker processes: the studies use the cores themselves.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

OUT = Path(__file__).parent / "out"
IMAGES = Path(__file__).parent.parent / "docs" / "img"
