"""The random walk with drift that carries a period index forward."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """A walk seen in `years`, which may have gaps."""

    years: Ints
    values: Floats

    @property
    def drift(self) -> float:
        return float((self.values[-1] - self.values[0]) / (self.years[-1] - self.years[0]))

    @property
    def volatility(self) -> float:
        """The standard deviation of one year's step."""
        gaps = np.diff(self.years)
        surprises = np.diff(self.values) - self.drift * gaps
        return float(np.sqrt((surprises**2 / gaps).sum() / (len(gaps) - 1)))

    def mean(self, years: Ints) -> Floats:
        """The expected value in each year: as seen, bridged across gaps, and with drift after the last."""
        ahead = np.maximum(years - self.years[-1], 0)
        return np.asarray(np.interp(years, self.years, self.values) + self.drift * ahead)
