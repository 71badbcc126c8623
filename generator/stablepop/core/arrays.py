"""The array types of the kernels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Index = NDArray[np.int64]


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)
