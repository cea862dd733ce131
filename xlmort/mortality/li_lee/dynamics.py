"""K(t + 1) = K(t) + θ + ε for each trend, and κ(t + 1) = c + φ κ(t) + δ for each deviation, with joint shocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats, aligned
from xlmort.errors import InputError
from xlmort.mortality.li_lee.layers import Layer

_MAX_ROUNDS, _TOLERANCE = 2000, 1e-11
_SPARE_STEPS = 4  # beyond the number of indexes, without which the covariance could be driven to be singular


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Each index is next = constant + persistence × now + shock. The trends come first, with a persistence of 1."""

    constant: Floats
    persistence: Floats
    covariance: Floats
    last: Floats
    trends: int
    steps: int  # from which the trends' drifts are estimated

    def future(self, horizon: int) -> Floats:
        """The best estimate, index by year."""
        return self._carried(self.last, self.constant, np.zeros((horizon, len(self.last))))

    def paths(self, horizon: int, count: int, seed: list[int], *, drift_risk: bool) -> Floats:
        """Path by index by year."""
        drift_error, *shocks = self._shocks(horizon + 1, count, seed)
        constant = self.constant + drift_risk * self._of_trends(drift_error) / np.sqrt(self.steps)
        return self._carried(np.tile(self.last, (count, 1)), constant, shocks)

    def surprises(self, count: int, seed: list[int]) -> Floats:
        """How far each index may be from its best estimate a year from now, with the error in the drifts."""
        drift_error, shock = self._shocks(2, count, seed)
        return np.asarray(shock + self._of_trends(drift_error) / np.sqrt(self.steps))

    def revised(self, surprises: Floats, horizon: int) -> Floats:
        """The best estimate once that year has been seen, and the drifts have been estimated with it."""
        first = self.constant + self.persistence * self.last + surprises
        constant = self.constant + self._of_trends(surprises) / (self.steps + 1)
        later = self._carried(first, constant, np.zeros((max(horizon - 1, 0), 1, len(self.last))))
        return np.concatenate([first[..., None], later], axis=-1)

    def _carried(self, now: Floats, constant: Floats, shocks: Floats | Sequence[Floats]) -> Floats:
        values = np.empty((*now.shape, len(shocks)))
        for year, shock in enumerate(shocks):
            values[..., year] = now = constant + self.persistence * now + shock
        return values

    def _shocks(self, years: int, count: int, seed: list[int]) -> Floats:
        """All the indexes' at once, so that with one seed the sexes move together."""
        normals = np.random.default_rng(seed).standard_normal((years, count, len(self.last)))
        return np.asarray(normals @ np.linalg.cholesky(self.covariance).T)

    def _of_trends(self, values: Floats) -> Floats:
        return values * (np.arange(len(self.last)) < self.trends)


def estimated(trends: Sequence[Layer], deviations: Sequence[Layer], limit: float | None) -> Dynamics:
    """By maximum likelihood. A persistence beyond the `limit` is held there, and the rest is estimated again."""
    layers = (*trends, *deviations)
    years = np.arange(min(each.years[0] for each in layers), max(each.years[-1] for each in layers) + 1)
    values = np.array([aligned(years, each.years, each.index) for each in layers]).T
    held = np.where(np.arange(len(layers)) < len(trends), 1.0, np.nan)  # each persistence, or NaN to estimate it
    while True:
        try:
            found = _most_likely(values, held, len(trends))
        except np.linalg.LinAlgError:
            raise InputError("the indexes move too much alike for their covariance to be estimated") from None
        if limit is None:
            return found
        beyond = np.isnan(held) & (np.abs(found.persistence) > limit)
        if not beyond.any():
            return found
        held[beyond] = np.sign(found.persistence[beyond]) * limit


def _most_likely(values: Floats, held: Floats, trends: int) -> Dynamics:
    """Generalised least squares and the covariance in turn. Years with trends alone count for those."""
    size, free = len(held), np.isnan(held)
    known = np.isfinite(values[1:] + values[:-1])
    steps = known[:, :trends].all(axis=1)
    complete = np.asarray(known[steps].all(axis=1))
    if complete.sum() < size + _SPARE_STEPS:
        raise InputError(f"the time series need at least {size + _SPARE_STEPS} pairs of successive years")
    before, after = np.nan_to_num(values[:-1][steps]), np.nan_to_num(values[1:][steps])
    target = after - np.nan_to_num(held) * before
    unit = np.broadcast_to(np.eye(size), (len(before), size, size))
    design = np.concatenate([unit, (unit * before[:, None, :])[..., free]], axis=-1)  # step by index by parameter

    covariance, estimates = np.eye(size), np.zeros(design.shape[-1])
    for _ in range(_MAX_ROUNDS):
        precision = np.zeros((len(before), size, size))
        precision[complete] = np.linalg.inv(covariance)
        precision[~complete, :trends, :trends] = np.linalg.inv(covariance[:trends, :trends])
        weighted = (precision @ design).reshape(-1, len(estimates))
        earlier = estimates
        estimates = np.asarray(
            np.linalg.solve(weighted.T @ design.reshape(weighted.shape), target.ravel() @ weighted), dtype=float
        )
        covariance = _covariance(target - design @ estimates, complete, trends)
        if np.abs(estimates - earlier).max() < _TOLERANCE:
            break
    else:
        raise InputError("the likelihood of the time series has no clear maximum; use more years")
    np.linalg.cholesky(covariance)  # which fails now, rather than in a simulation, if it is singular
    persistence = held.copy()
    persistence[free] = estimates[size:]
    return Dynamics(estimates[:size], persistence, covariance, values[-1], trends, len(before))


def _covariance(shocks: Floats, complete: Flags, trends: int) -> Floats:
    """The likelihood splits into that of the trends' shocks, and that of the others given them."""
    common = shocks[:, :trends].T @ shocks[:, :trends] / len(shocks)
    given, own = shocks[complete, :trends], shocks[complete, trends:]
    slopes = np.linalg.solve(given.T @ given, given.T @ own)
    rest = own - given @ slopes
    cross = common @ slopes
    return np.block([[common, cross], [cross.T, rest.T @ rest / len(rest) + slopes.T @ cross]])
