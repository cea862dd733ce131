"""The exact likelihood of an ARIMA model for many samples at once, and its maximum near a known one.

statsmodels takes tens of milliseconds a series, which is too slow for a thousand refits.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats

_INTEGRATION = ((), (1.0,), (2.0, -1.0))  # for each d, the weights on the last values that undo the differences
_MAX_STEPS = 25
_BOUND = 4.0  # on the inverse tanh of a partial autocorrelation


class _Run(NamedTuple):
    """One pass of the Kalman filter. The last axis has the data and then the regressor of the mean or the drift."""

    errors: Floats  # of the one-step predictions, each scaled to the variance of the noise
    log_variance: Floats  # the mean log of those predictions' variances, in units of the noise's
    state: Floats  # predicted for the year after the last


@dataclass(frozen=True, eq=False)
class Filter:
    """`series` is sample by year, with NaN in the same gaps throughout. It has a mean if d is 0, and a drift if 1.

    `free` holds each sample's AR and then MA partial autocorrelations, through the inverse tanh, so that every
    value is stationary and invertible.
    """

    order: tuple[int, int, int]
    series: Floats
    free: Floats

    @cached_property
    def constant(self) -> Floats:
        """The mean or drift, by generalised least squares."""
        data, regressor = np.moveaxis(self._run.errors, -1, 0)
        return np.asarray((data * regressor).sum(axis=1) / np.maximum((regressor**2).sum(axis=1), 1e-300))

    @cached_property
    def residuals(self) -> Floats:
        """The errors of the one-step predictions, each scaled to the variance of the noise."""
        return self._errors_at(self.constant)

    @property
    def volatility(self) -> Floats:
        return np.asarray(np.sqrt((self.residuals**2).mean(axis=1)))

    @property
    def squares(self) -> Floats:
        """Terms whose sum of squares is least where the likelihood is greatest."""
        return np.asarray(self.residuals * np.exp(self._run.log_variance / 2)[:, None])

    @property
    def loglik(self) -> Floats:
        """With the best constant and variance, given the first d values."""
        return self.loglik_at(self.constant)

    def loglik_at(self, constant: Floats) -> Floats:
        terms = self._errors_at(constant) * np.exp(self._run.log_variance / 2)[:, None]
        variance = np.maximum((terms**2).mean(axis=1), 1e-300)
        return np.asarray(-terms.shape[1] / 2 * (np.log(2 * np.pi * variance) + 1))

    def future(self, horizon: int, shocks: Floats | None) -> Floats:
        transition, noise, seen = self._system
        state = self._run.state[..., :1] - self.constant[:, None, None] * self._run.state[..., 1:]
        path = []
        for year in range(horizon):
            if shocks is not None:
                state = state + (noise * (self.volatility * shocks[:, year])[:, None])[..., None]
            path.append(state[..., 0] @ seen)
            state = transition @ state
        ahead = self._regressor(self.series.shape[1] + horizon)[self.series.shape[1] :]
        return np.asarray(np.reshape(path, (horizon, len(state))).T + self.constant[:, None] * ahead)

    def _errors_at(self, constant: Floats) -> Floats:
        return np.asarray(self._run.errors[..., 0] - constant[:, None] * self._run.errors[..., 1])

    def _regressor(self, length: int) -> Floats:
        """For d of 0, 1 and 2: that of a mean, of a drift, and of nothing."""
        return (np.ones(length), np.arange(float(length)), np.zeros(length))[self.order[1]]

    @cached_property
    def _system(self) -> tuple[Floats, Floats, Floats]:
        """The transition matrix, the noise's loadings on the state, and the observation vector `seen`.

        The state is Harvey's for the ARMA part, and then the last d values.
        """
        p, d, q = self.order
        size = max(p, q + 1)
        seen = np.array([1.0, *[0.0] * (size - 1), *_INTEGRATION[d]])
        transition, noise = np.zeros((len(self.free), size + d, size + d)), np.zeros((len(self.free), size + d))
        transition[:, :p, 0] = coefficients(self.free[:, :p])
        transition[:, np.arange(size - 1), np.arange(1, size)] = 1
        transition[:, size:, :] = np.array([seen, np.eye(size + d)[size - (d == 0)]])[:d]
        noise[:, 0], noise[:, 1 : q + 1] = 1, -coefficients(self.free[:, p:])
        return transition, noise, seen

    @cached_property
    def _run(self) -> _Run:
        (transition, noise, seen), d = self._system, self.order[1]
        count, size = len(transition), len(seen) - d
        both = np.stack(np.broadcast_arrays(self.series, self._regressor(self.series.shape[1])), axis=-1)
        added, arma = noise[:, :, None] * noise[:, None], transition[:, :size, :size]
        # The ARMA part starts from its stationary covariance P = T P Tᵀ + R Rᵀ, solved through the Kronecker product.
        squared = np.einsum("sij,skl->sikjl", arma, arma).reshape(count, size**2, -1)
        stationary = _solved(np.eye(size**2) - squared, added[:, :size, :size].reshape(count, -1, 1))
        state, covariance = np.zeros((count, size + d, 2)), np.zeros(added.shape)
        state[:, size:], covariance[:, :size, :size] = both[:, :d][:, ::-1], stationary.reshape(arma.shape)

        errors, variances, steady = [], [], False
        for year in range(d, both.shape[1]):
            known = not np.isnan(both[0, year, 0])
            if not (steady and known):  # once the covariance has settled, only a gap moves it
                shared = covariance @ seen
                variance = shared @ seen
                gain = shared / variance[:, None]
                left = covariance - known * gain[:, :, None] * shared[:, None]
                earlier, covariance = covariance, transition @ left @ transition.swapaxes(1, 2) + added
                steady = known and np.abs(covariance - earlier).max() < 1e-12
            if known:
                error = both[:, year] - seen @ state
                state = state + gain[:, :, None] * error[:, None]
                errors.append(error / np.sqrt(variance)[:, None])
                variances.append(variance)
            state = transition @ state
        return _Run(np.stack(errors, axis=1), np.log(variances).mean(axis=0), state)


def maximised(start: Filter, steps: int = _MAX_STEPS) -> Filter:
    """By Levenberg and Marquardt's method, each sample with its own damping."""
    order, free, count = start.order, start.free.copy(), start.free.shape[1]
    active, damping = np.arange(len(free) if count else 0), np.full(len(free), 1e-4)
    for _ in range(steps):
        if not len(active):
            break
        # Forward differences with a step of 1e-6, by which the normal equations below are divided.
        nudged = (free[active] + 1e-6 * np.eye(count + 1, count, -1)[:, None]).reshape(-1, count)
        with np.errstate(invalid="ignore"):
            terms = Filter(order, np.tile(start.series[active], (count + 1, 1)), nudged).squares
        now, *moved = terms.reshape(count + 1, len(active), -1)
        jacobian = np.stack(moved, axis=1) - now[:, None]
        total = (now**2).sum(axis=1) + 1e-300
        normal = jacobian @ jacobian.swapaxes(1, 2) * 1e12
        # Where factors cancel the matrix is singular, and the damping must not be lost in its rounding.
        ridge = np.maximum(damping[active] * total, 1e-13 * np.einsum("sii->s", normal))
        normal += ridge[:, None, None] * np.eye(count)
        trial = (free[active] - np.linalg.solve(normal, jacobian @ now[..., None] * 1e6)[..., 0]).clip(-_BOUND, _BOUND)
        with np.errstate(invalid="ignore"):  # a trial may be too near a unit root to have a likelihood
            gained = 1 - ((Filter(order, start.series[active], trial).squares ** 2).sum(axis=1) + 1e-300) / total
        free[active[gained > 0]] = trial[gained > 0]
        damping[active] *= np.where(gained > 0, 0.3, 30)
        active = active[np.abs(gained) > 1e-9]
    return Filter(order, start.series, free)


def _solved(matrices: Floats, right: Floats) -> Floats:
    """NaN for a sample whose matrix is singular, so that it does not stop the others."""
    try:
        return np.asarray(np.linalg.solve(matrices, right), dtype=np.float64)
    except np.linalg.LinAlgError:
        solved, regular = np.full(right.shape, np.nan), np.linalg.slogdet(matrices)[0] != 0
        solved[regular] = np.linalg.solve(matrices[regular], right[regular])
        return solved


def coefficients(free: Floats) -> Floats:
    """Durbin and Levinson's recursion, from partial autocorrelations."""
    found = free[:, :0]
    for partial in np.tanh(free).T[:, :, None]:
        found = np.hstack([found - partial * found[:, ::-1], partial])
    return found


def unconstrained(found: Floats) -> Floats:
    """The inverse of `coefficients`, for one sample."""
    partials = []
    while len(found):
        partials.append(float(np.clip(found[-1], -np.tanh(_BOUND), np.tanh(_BOUND))))
        found = (found[:-1] + partials[-1] * found[-2::-1]) / (1 - partials[-1] ** 2)
    return np.arctanh(partials[::-1])
