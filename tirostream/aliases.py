"""Type aliases shared across the package."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Label: TypeAlias = str | int
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
