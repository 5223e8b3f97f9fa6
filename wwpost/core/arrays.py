"""Names for the array types."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def runs(indices: Indices, gap: int = 1) -> list[slice]:
    """Split ascending indices wherever they step by more than `gap`; the slices index `indices` itself."""
    cuts = [0, *(np.flatnonzero(np.diff(indices) > gap) + 1).tolist(), len(indices)]
    return [slice(start, stop) for start, stop in pairwise(cuts) if stop > start]


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, giving NaN where the denominator is not positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))
