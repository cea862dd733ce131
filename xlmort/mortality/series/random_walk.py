"""The multivariate random walk with drift."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """A step across a gap counts as that many years' drift and variance."""

    times: Ints
    values: Floats

    @property
    def names(self) -> list[str]:
        return ["random walk with drift"] * self.values.shape[-2]

    @cached_property
    def drift(self) -> Floats:
        return np.asarray((self.values[..., -1] - self.values[..., 0]) / (self.times[-1] - self.times[0]))

    @cached_property
    def volatility(self) -> Floats:
        return np.asarray(np.sqrt((self._surprises**2).sum(axis=-1) / (len(self.times) - 2)))

    @property
    def innovations(self) -> Floats:
        scaled = self._surprises / np.maximum(self.volatility[..., None], 1e-300)
        return np.concatenate([np.full((*scaled.shape[:-1], 1), np.nan), scaled], axis=-1)

    def future(self, horizon: int, shocks: Floats | None = None) -> Floats:
        mean = self.values[..., -1:] + self.drift[..., None] * np.arange(1, horizon + 1)
        return mean if shocks is None else mean + self.volatility[..., None] * shocks.cumsum(axis=-1)

    def refitted(self, times: Ints, values: Floats) -> "RandomWalk":
        return RandomWalk(times, values)

    @cached_property
    def _surprises(self) -> Floats:
        gaps = np.diff(self.times)
        return np.asarray((np.diff(self.values) - self.drift[..., None] * gaps) / np.sqrt(gaps))
