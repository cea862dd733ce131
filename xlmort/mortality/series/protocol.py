"""What a projection needs of a time series."""

from collections.abc import Sequence
from functools import reduce
from typing import Protocol, Self

import numpy as np

from xlmort.arrays import Floats, Ints


class Series(Protocol):
    """`values` is sample by index by time. The times may have gaps."""

    @property
    def times(self) -> Ints: ...

    @property
    def values(self) -> Floats: ...

    @property
    def names(self) -> list[str]:
        """Each index's model."""

    @property
    def drift(self) -> Floats:
        """The long-run yearly change, sample by index."""

    @property
    def volatility(self) -> Floats:
        """The standard deviation of one year's surprise, sample by index."""

    @property
    def innovations(self) -> Floats:
        """Each time's surprise in standard deviations, shaped like `values`; NaN at the start."""

    def future(self, horizon: int, shocks: Floats | None = None) -> Floats:
        """The next years' values: the mean, or the path that these shocks give, in standard deviations."""

    def refitted(self, times: Ints, values: Floats) -> Self:
        """The same model, estimated again for each sample."""


def mixings(series: Sequence[Series]) -> list[Floats]:
    """For each series, the rows that mix one set of independent normals into shocks correlated as all have been."""
    times = reduce(np.intersect1d, [each.times for each in series])
    seen = np.vstack([each.innovations[0][:, np.searchsorted(each.times, times)] for each in series])
    seen = seen[:, np.isfinite(seen).all(axis=0)]
    lengths = np.linalg.norm(seen, axis=1, keepdims=True)
    unit = seen / np.where(lengths > 0, lengths, 1)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1.0)
    # The symmetric root, since there may be more indexes than years.
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return np.split(root, np.cumsum([each.values.shape[1] for each in series])[:-1])


def at_times(series: Series, times: Ints, future: Floats) -> Floats:
    """The values as seen, bridged across gaps, held before the first, and then those of `future`."""
    seen = series.times
    place = np.interp(times, seen, np.arange(len(seen)))
    below = np.minimum(place.astype(np.int64), len(seen) - 2)
    part = place - below
    past = series.values[..., below] * (1 - part) + series.values[..., below + 1] * part
    if not future.shape[-1]:
        return np.asarray(past)
    return np.where(times > seen[-1], future[..., (times - seen[-1] - 1).clip(0)], past)
