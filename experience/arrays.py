"""Array types shared by the numeric stages."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy, for the fields of immutable results."""
    copy = np.array(values, dtype=np.float64)
    copy.setflags(write=False)
    return copy
