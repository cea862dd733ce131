"""The one-year view of Richards, Currie and Ritchie: one more simulated year of data, a refit and a new projection."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats, Ints, last_in_rows
from xlmort.mortality.apc import bootstrap
from xlmort.mortality.apc.families import Binomial, Poisson
from xlmort.mortality.apc.predictor import Parameters
from xlmort.mortality.apc.projection import Projection, Shocks
from xlmort.mortality.apc.refit import Refitter
from xlmort.mortality.surface import Surface
from xlmort.parallel.executor import spread


class ActualJumpOff(NamedTuple):
    """How rates are moved by crude over fitted ones, and those two in the last year of the data."""

    shifted: Callable[[Floats, Floats, Floats], Floats]
    crude: Floats
    fitted: Floats


@dataclass(frozen=True, eq=False)
class NextYear:
    """The refits, each as one row: its crude and its fitted rates in the new year, and then its parameters for `years`.

    The new year has the last one's exposure. Its cells count only for cohorts that have an effect already, since
    a new cohort would rest on a single cell.
    """

    projection: Projection
    refitter: Refitter  # with the new year, at the expected values
    years: Ints
    actual: ActualJumpOff | None

    @classmethod
    def of(
        cls,
        projection: Projection,
        today: Refitter,
        surface: Surface,
        years: Ints,
        actual: ActualJumpOff | None,
    ) -> "NextYear":
        predictor, family, new = today.predictor, today.family, surface.years[-1:] + 1
        known = np.isfinite(surface.exposure) & (surface.exposure > 0)
        exposure = np.nan_to_num(surface.exposure[last_in_rows(known)])[:, None]
        weights = family.weights.max(axis=1, keepdims=True)
        born = new - projection.cohort_ages[:, None]
        if len(predictor.cohorts):
            weights = weights * np.isin(born, predictor.cohorts)
        loading = projection.cohort_loading[:, None] * (weights > 0)
        longer = replace(
            predictor,
            cohort=np.hstack([predictor.cohort, np.searchsorted(predictor.cohorts, born) * (loading != 0)]),
            cohort_loading=np.hstack([predictor.cohort_loading, loading]),
        )
        expected = projection.paths(new)
        if isinstance(family, Binomial):  # initial exposure is central / (1 − q / 2), with q = 1 − exp(−m)
            exposure = exposure * (1 + np.tanh(projection.rates(expected, new)[0] / 2))
        family = replace(
            family,
            deaths=np.hstack([family.deaths, np.zeros_like(exposure)]),
            exposure=np.hstack([family.exposure, exposure]),
            weights=np.hstack([family.weights, weights]),
        )
        start = replace(today.estimates, k=np.hstack([today.estimates.k, expected.k[0]]))
        return cls(projection, Refitter(longer, family, _pinned(start) if predictor.pinned else start), years, actual)

    def drawn(self, shocks: Shocks) -> tuple[Floats, int]:
        rows, failures = zip(*spread(self._task, bootstrap.tasks(shocks), "Refitting", threads=True), strict=True)
        return np.vstack(rows), sum(failures)

    def rates(self, rows: Floats) -> Floats:
        ages = len(self.projection.cohort_ages)
        crude, fitted, parameters = np.hsplit(rows, [ages, 2 * ages])
        rates = self.projection.rates(self._shape.like(parameters), self.years)
        if self.actual is None:
            return rates
        shifted = self.actual.shifted(rates, crude[..., None], fitted[..., None])
        return np.where(self.years >= self._new, shifted, rates)

    @property
    def _new(self) -> Ints:
        return self.projection.period.times[-1:] + 1

    @cached_property
    def _shape(self) -> Parameters:
        return self.projection.paths(self.years)

    def _task(self, shocks: Shocks) -> tuple[Floats, int]:
        projection, refitter, new = self.projection, self.refitter, self._new
        truth = projection.paths(new, shocks)
        rates = projection.rates(truth, new)
        if self.actual:
            rates = self.actual.shifted(rates, self.actual.crude, self.actual.fitted)
        deaths = self._deaths(rates, bootstrap.noise(shocks, refitter))
        fits, failures = [], 0
        for batch in bootstrap.batches(shocks.count, refitter):
            samples = np.repeat(refitter.family.deaths[None], batch.stop - batch.start, axis=0)
            samples[..., -1:] = deaths[batch] * (refitter.family.weights[:, -1:] > 0)
            start = projection.parameters[0].repeated(len(samples))
            start = replace(start, k=np.concatenate([start.k, truth.k[batch]], axis=-1))
            estimates, failed = refitter(
                refitter.family.resampled(samples), _pinned(start) if refitter.predictor.pinned else start
            )
            fits.append(estimates)
            failures += failed
        revised = projection.refitted(Parameters.joined(fits), np.append(projection.period.times, new))
        exposure = refitter.family.exposure[:, -1:]
        if isinstance(refitter.family, Binomial):  # back from initial to central
            exposure = exposure - deaths / 2
        crude = np.divide(deaths, exposure, out=np.zeros(deaths.shape), where=exposure > 0)
        fitted = revised.rates(revised.paths(new), new)
        return np.hstack([crude[..., 0], fitted[..., 0], revised.paths(self.years).flat()]), failures

    def _deaths(self, rates: Floats, random: np.random.Generator) -> Floats:
        family: Poisson = self.refitter.family
        eta = np.log(np.expm1(rates) if isinstance(family, Binomial) else rates)
        return replace(family, exposure=family.exposure[:, -1:]).draw(random, eta, len(rates))


def _pinned(p: Parameters) -> Parameters:
    """The same rates, with k = 0 in the last year."""
    return replace(p, a=p.a + (p.b * p.k[..., -1:]).sum(axis=-2), k=p.k - p.k[..., -1:])
