"""Mixing distributions whose grids do not line up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.aggregation.claims import split
from xlmort.aggregation.distribution import LossDistribution
from xlmort.arrays import Floats


@dataclass(frozen=True, eq=False)
class Part:
    """Probabilities, or a share of them, at `start`, `start + unit`, ..."""

    start: float
    unit: float
    probabilities: Floats

    @property
    def end(self) -> float:
        return self.start + self.unit * (len(self.probabilities) - 1)

    @property
    def values(self) -> Floats:
        return self.start + self.unit * np.arange(len(self.probabilities), dtype=np.float64)

    def as_distribution(self, method: str, shift: float = 0.0, warnings: tuple[str, ...] = ()) -> LossDistribution:
        return LossDistribution(round(self.start / self.unit), self.probabilities, self.unit, method, warnings, shift)


def mixed(parts: Sequence[Part], unit: float) -> Part:
    """Their sum at the multiples of `unit`. A point between two is split between them, which keeps the mean."""
    from xlmort.aggregation.binning import add_claims

    low, high = math.floor(min(part.start for part in parts) / unit), math.ceil(max(part.end for part in parts) / unit)
    total = np.zeros(high - low + 3)
    for part in parts:
        add_claims(part.values, np.array(part.probabilities), float(unit), float(low), total)
    return Part(low * unit, unit, total[:-2])


def on_grid(values: Floats, probabilities: Floats, unit: float) -> Part:
    """Any values, split in the same way between the multiples of `unit`."""
    below, above = split(values, unit)
    place, upper = (below - below.min()).astype(np.int64), probabilities * above
    total = np.bincount(np.append(place, place + 1), np.append(probabilities - upper, upper)).astype(np.float64)
    return Part(float(below.min()) * unit, unit, total)
