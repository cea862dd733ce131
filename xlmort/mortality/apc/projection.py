"""Carrying estimates into the future: their mean, or random paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.mortality.apc.predictor import Parameters
from xlmort.mortality.series.protocol import Series, at_times, mixings


@dataclass(frozen=True, eq=False)
class Shocks:
    """One sex's part of the shocks to the indexes. With the same seed, the sexes move together as they have before.

    With `drift_risk`, each path's shocks share the error of a mean over the years seen. Resampling deaths leaves
    that out, though over a lifetime it matters as much as the shocks themselves.
    """

    mixing: list[Floats]  # for the period indexes, and for any cohort index
    seed: list[int]
    count: int
    drift_risk: bool = False

    @classmethod
    def of(cls, own: Projection, together: Sequence[Projection], seed: list[int], count: int) -> Shocks:
        kinds = [[each.period for each in together], [each.cohort for each in together if each.cohort]]
        return cls([mixings(kind)[together.index(own)] for kind in kinds if kind], seed, count)

    def drawn(self, of_cohorts: bool, series: Series, horizon: int) -> Floats:
        mixing = self.mixing[of_cohorts]
        normals = np.random.default_rng([*self.seed, of_cohorts]).standard_normal(
            (horizon + 1, self.count, mixing.shape[1])
        )
        # The first row is for the error in the drift, so the yearly shocks are the same with it and without.
        error = self.drift_risk * normals[0] / np.sqrt(series.times[-1] - series.times[0])
        shocks: Floats = (normals[1:] + error) @ mixing.T
        return np.moveaxis(shocks, 0, -1)


@dataclass(frozen=True, eq=False)
class Projection:
    """A stack of estimates, each with its own time series."""

    parameters: Parameters
    period: Series
    cohort: Series | None
    cohort_ages: Ints
    cohort_loading: Floats
    central_rates: Callable[[Floats], Floats]

    def refitted(self, parameters: Parameters, years: Ints) -> Projection:
        cohort = self.cohort and self.cohort.refitted(self.cohort.times, parameters.g[:, None])
        return replace(self, parameters=parameters, period=self.period.refitted(years, parameters.k), cohort=cohort)

    def paths(self, years: Ints, shocks: Shocks | None = None) -> Parameters:
        """With k for these years, and g for every cohort in them. A stack of one can give many paths."""
        p = self.parameters
        count = shocks.count if shocks else len(p.a)

        def carried(series: Series, times: Ints) -> Floats:
            horizon = max(int(times.max() - series.times[-1]), 0)
            future = series.future(horizon, shocks.drawn(series is self.cohort, series, horizon) if shocks else None)
            return np.broadcast_to(at_times(series, times, future), (count, future.shape[1], len(times)))

        a, b = (np.broadcast_to(part, (count, *part.shape[1:])) for part in (p.a, p.b))
        g = carried(self.cohort, self._births(years))[:, 0] if self.cohort else np.zeros((count, 0))
        return Parameters(a, b, carried(self.period, years), g)

    def eta(self, paths: Parameters, years: Ints, columns: slice = slice(None)) -> Floats:
        """Path by age by year, for some of the years that the paths were made for."""
        eta = paths.b.swapaxes(1, 2) @ paths.k[..., columns]
        eta += paths.a[..., None]
        if self.cohort:
            born = years[columns] - self.cohort_ages[:, None] - self._births(years)[0]
            eta += self.cohort_loading[:, None] * np.take(paths.g, born, axis=1)
        return eta

    def rates(self, paths: Parameters, years: Ints, columns: slice = slice(None)) -> Floats:
        # Beyond these bounds q is 0 or 1 to the last digit.
        return self.central_rates(self.eta(paths, years, columns).clip(-200, 6))

    def _births(self, years: Ints) -> Ints:
        return np.arange(years.min() - self.cohort_ages[-1], years.max() - self.cohort_ages[0] + 1)
