"""The compiled loop that rounds a book's claims to a grid, which every scenario does anew."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.parallel.compiling import compiled


@compiled
def add_claims(amounts: Floats, expected: Floats, unit: float, low: float, totals: Floats) -> None:
    """Splits each claim between two neighbouring sizes, as `claims.split` does. `totals` start at the size `low`."""
    per_unit = 1 / unit
    for claim in range(len(amounts)):
        size = amounts[claim] * per_unit
        slack = 1e-12 * abs(size)
        below = np.floor(size + slack)
        upper = expected[claim] * (size - below) if size - below > slack else 0.0
        place = np.uint64(below - low)
        totals[place] += expected[claim] - upper
        totals[place + np.uint64(1)] += upper
