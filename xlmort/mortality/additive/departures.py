"""How death rates leave their fitted trends for good: a random walk in each age's log rate.

This is not in Hirz's paper, whose gamma factors last one year, and whose bands prove too narrow in backtests.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.mortality.additive.estimate import Estimate

LEAST_YEARS = 8
_SLOW_SHARE = 0.25  # of the waves: roughly those that last eight years or more
_POOLED_AGES = 5  # to either side
_USUAL_SHARED, _USUAL_OWN = 0.02, 0.01  # the order of a year's steps in national log rates
_STREAM = 11  # keeps these draws apart from the others of the same seed


class _Steps(NamedTuple):
    """An estimate of the steps' covariance, with the variances of the noise taken out of it."""

    covariance: Floats
    noise: Floats
    observations: float


@dataclass(frozen=True, eq=False)
class Departures:
    """A year's steps are `loadings`, group by shock, times independent standard normal shocks."""

    years: Ints  # those fitted
    loadings: Floats

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> Departures:
        """For the groups of all these fits in turn, so that sexes fitted apart still move together."""
        years = reduce(np.union1d, [each.panel.years for each in estimates])
        residuals = np.vstack([_log_residuals(each, years) for each in estimates])
        poisson = np.concatenate([_poisson_variances(each) for each in estimates])
        if len(years) < LEAST_YEARS:
            return cls(years, np.zeros((len(residuals), 0)))
        sexes = np.concatenate([each.panel.sex for each in estimates])
        ages = np.concatenate([each.panel.middles for each in estimates])
        neighbours = (sexes == sexes[:, None]) & (np.abs(ages - ages[:, None]) <= _POOLED_AGES)
        yearly = _loadings(_from_yearly_changes(residuals, years, poisson), neighbours)
        slow = _loadings(_from_slow_waves(residuals, years), neighbours)
        # Each age takes the larger variance: a trend that bends slowly hardly shows from one year to the next.
        lacking = 1 - (yearly**2).sum(axis=1) / (slow**2).sum(axis=1).clip(1e-100)
        return cls(years, np.hstack([yearly, slow * np.sqrt(lacking.clip(0))[:, None]]))

    def of_groups(self, groups: slice) -> Departures:
        return replace(self, loadings=self.loadings[groups])

    @property
    def step_variances(self) -> Floats:
        return np.asarray((self.loadings**2).sum(axis=1))

    def variances(self, years: Floats) -> Floats:
        """Of the log rate about the fitted trend, group by year: the steps to come, today's gap and the drift error."""
        ahead = (years - self.years[-1]).clip(0)
        (of_gap, covariance), (_, of_drift) = self._trend_errors()
        of_unit_walk = ahead + of_gap + 2 * covariance * ahead + of_drift * ahead**2
        return np.outer(self.step_variances, of_unit_walk * (ahead > 0))

    def paths(self, paths: Sequence[int], years: Ints, seed: list[int], *, with_gap: bool) -> Floats:
        """Log departures, path by group by year. A path is the same whichever of its years are asked for.

        A projection from the last crude rates starts where the walk stands, and so has no gap.
        """
        ahead = (years - self.years[-1]).clip(0)
        root, shape = np.linalg.cholesky(self._trend_errors()), (2 + int(ahead.max()), self.loadings.shape[1])
        found = np.empty((len(paths), len(self.loadings), len(years)))
        for place, path in enumerate(paths):
            shocks = np.random.default_rng([*seed, _STREAM, path]).standard_normal(shape)
            gap, drift = root @ shocks[:2]
            walk = np.vstack([np.zeros_like(gap), with_gap * gap + np.cumsum(drift + shocks[2:], axis=0)])
            found[place] = self.loadings @ walk[ahead].T
        return found

    def next_steps(self, count: int, seed: int) -> Floats:
        """Scenario by group."""
        shocks = np.random.default_rng([seed, _STREAM]).standard_normal((count, self.loadings.shape[1]))
        return shocks @ self.loadings.T

    def after(self, steps: Floats, years: Ints) -> Floats:
        """What next year's steps do to later log rates: each stays, and the drift becomes the mean of one more step."""
        ahead = years - self.years[-1]
        return np.asarray(steps[..., None] * (1 + (ahead - 1) / (self.years[-1] + 1 - self.years[0])) * (ahead > 0))

    def _trend_errors(self) -> Floats:
        """The covariance of a unit walk's last gap from its least-squares line, and of minus that line's slope."""
        level, slope = np.linalg.pinv(np.vander(self.years - self.years[-1], 2, increasing=True))
        errors = np.array([(self.years == self.years[-1]) - level, -slope])
        return np.asarray(errors @ _walk_covariance(self.years) @ errors.T)


def departed(rates: Floats, log_departures: Floats) -> Floats:
    """Like the trends, a departure takes no rate past 1."""
    return np.asarray(np.minimum(rates * np.exp(log_departures), np.maximum(rates, 1)))


def departed_paths(
    rates: Callable[[slice, slice], Floats],
    walks: Callable[[range, Ints], Floats],
    count: int,
    years: Ints,
    paths: slice,
    columns: slice,
) -> Floats:
    return departed(rates(paths, columns), walks(range(count)[paths], years[columns]))


def departed_scenarios(rates: Callable[[Floats], Floats], departures: Departures, years: Ints, draws: Floats) -> Floats:
    """Each draw ends in its ages' steps."""
    parameters, steps = np.hsplit(draws, [-len(departures.loadings)])
    return departed(rates(parameters), departures.after(steps, years))


def _log_residuals(estimate: Estimate, years: Ints) -> Floats:
    """Group by year, interpolated over any cells without weight."""
    panel = estimate.panel
    expected = panel.exposure * estimate.layout.rates(estimate.values, panel.years)
    logs = np.log((panel.deaths.sum(axis=0) + 0.5) / (expected + 0.5))
    return np.array(
        [
            np.interp(years, panel.years[seen], row[seen]) if seen.any() else np.zeros(len(years))
            for row, seen in zip(logs, panel.observed, strict=True)
        ]
    )


def _poisson_variances(estimate: Estimate) -> Floats:
    """Of each group's log residuals, on average."""
    panel = estimate.panel
    expected = panel.exposure * estimate.layout.rates(estimate.values, panel.years)
    return np.asarray((panel.observed / (expected + 0.5)).sum(axis=1) / panel.observed.sum(axis=1).clip(1))


def _walk_covariance(years: Ints) -> Floats:
    return np.minimum.outer(years, years) - float(years[0])


def _from_yearly_changes(residuals: Floats, years: Ints, poisson: Floats) -> _Steps:
    """All but chance deaths is taken to last, as in Lee-Carter."""
    gaps = np.diff(years)
    noise = 2 * poisson * (1 / gaps).mean()
    changes = np.atleast_2d(np.cov(np.diff(residuals) / np.sqrt(gaps)))
    # Neighbouring changes share a year's noise, so they count for fewer.
    return _Steps(changes - np.diag(noise), noise, len(gaps) / 2)


def _from_slow_waves(residuals: Floats, years: Ints) -> _Steps:
    """The residuals split into uncorrelated waves, each of variance size × steps + passing noise.

    The waves are the principal components of a detrended random walk, and their sizes its eigenvalues. The slow waves
    are mostly the walk, and the fast ones mostly chance deaths and good or bad years.
    """
    detrended = np.linalg.svd(np.vander(years - years.mean(), 2)).U[:, 2:]  # a basis of all but level and slope
    sizes, shapes = np.linalg.eigh(detrended.T @ _walk_covariance(years) @ detrended)
    waves, count = residuals @ detrended @ shapes, max(round(_SLOW_SHARE * len(years)), 2)
    slow, fast = waves[:, -count:] / np.sqrt(sizes[-count:]), waves[:, :-count]
    # Each kind's variance holds some of the other's, which gives two equations for the steps and the noise.
    noise_in_slow, walk_in_fast = (1 / sizes[-count:]).mean(), sizes[:-count].mean()
    noise = noise_in_slow * fast @ fast.T / fast.shape[1]
    kept = 1 - noise_in_slow * walk_in_fast
    return _Steps((slow @ slow.T / count - noise) / kept, np.diag(noise) / kept, count)


def _loadings(found: _Steps, neighbours: Flags) -> Floats:
    """A square root of the covariance, which as estimated is too noisy to have one."""
    steps, scale = found.covariance, np.sqrt(found.noise).clip(1e-9)
    # Shocks that ages share must stand above the largest that noise alone gives: the Marchenko-Pastur edge.
    strengths, directions = np.linalg.eigh(steps / np.outer(scale, scale))
    clear = strengths > (1 + np.sqrt(len(steps) / found.observations)) ** 2 - 1
    shared = scale[:, None] * directions[:, clear] * np.sqrt(strengths[clear])
    # The rest is each age's own. It is rough, so neighbours are pooled, the precise ones counting most.
    weights = neighbours * (found.noise > 0) / scale**4
    own = weights @ (np.diag(steps) - (shared**2).sum(axis=1)) / weights.sum(axis=1).clip(1e-100)
    # With few deaths an estimate is mostly error, which would compound for a century. So it is blended with usual
    # steps, by its credibility.
    own_error = 2 / found.observations / weights.sum(axis=1).clip(1e-100)
    own_credibility = _USUAL_SHARED**4 / (_USUAL_SHARED**4 + own_error)
    own = own_credibility * own.clip(0) + (1 - own_credibility) * _USUAL_OWN**2
    shared_credibility = _USUAL_SHARED**2 / (_USUAL_SHARED**2 + found.noise / found.observations)
    usual = np.sqrt(1 - shared_credibility) * _USUAL_SHARED
    return np.column_stack([shared * np.sqrt(shared_credibility)[:, None], usual, np.diag(np.sqrt(own))])
