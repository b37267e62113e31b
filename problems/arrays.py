"""The arrays that problems and solvers exchange."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = tuple[float, Floats, Floats]  # f, g and h
Rows = tuple[Floats, Floats, Floats]  # the same for n points: shapes (n,), (n, len(g)) and (n, len(h))


def unmasked(values: Any) -> NDArray[Any]:
    """An array in which masked entries are NaN. `np.asarray` would show what lies under the mask."""
    return np.where(values.mask, np.nan, values.data) if hasattr(values, "filled") else np.asarray(values)
