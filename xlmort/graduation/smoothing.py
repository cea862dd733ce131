"""Penalised Poisson likelihood, and the search for its smoothing. Whittaker-Henderson and P-splines share both."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from xlmort.arrays import Floats
from xlmort.graduation.estimate import NoMaximum, deviance, fitted_deaths
from xlmort.graduation.penalty import Penalty

_MAX_STEPS, _MAX_HALVINGS = 100, 30
_SETTLED = 1e-9  # the largest change in a coefficient
_ROUNDING = 1e-11  # of the objective
_POWERS = np.arange(9.0, -8, -1)  # λ is sought between these powers of ten, times the mean deaths in a cell


class Smoother(Protocol):
    """Log rates θ = Ba. W is the diagonal of the weights, which are the fitted deaths."""

    penalty: Penalty

    def log_rates(self, coefficients: Floats) -> Floats:
        """Ba, in the shape of the data."""

    def gathered(self, cells: Floats) -> Floats:
        """Bᵀ times a figure for each cell."""

    def solve(self, weights: Floats, smoothing: Floats, score: Floats) -> Floats:
        """(BᵀWB + P)⁻¹ times the score. It raises NoMaximum where that matrix is singular."""


class PoissonFit:
    """Newton's method on deviance + aᵀPa. Each fit starts from the last, which spares most of a search's steps."""

    def __init__(self, smoother: Smoother, deaths: Floats, exposure: Floats) -> None:
        self.smoother, self.deaths, self.exposure = smoother, deaths, exposure
        # The rows of B add up to 1, so this is one rate for all cells.
        self._last: Floats = np.full(int(np.prod(smoother.penalty.shape)), np.log(deaths.sum() / exposure.sum()))

    def coefficients(self, smoothing: Floats) -> Floats:
        smoother, current = self.smoother, self._last
        cost = self.objective(current, smoothing)
        for _ in range(_MAX_STEPS):
            fitted = self.fitted(current)
            score = smoother.gathered(self.deaths - fitted) - smoother.penalty.times(current, smoothing)
            step = smoother.solve(fitted, smoothing, score)
            if np.abs(step).max() < _SETTLED:
                self._last = current + step
                return self._last
            for _ in range(_MAX_HALVINGS):
                if (lower := self.objective(current + step, smoothing)) <= cost + _ROUNDING * (cost + fitted.sum()):
                    break
                step = step / 2
            current, cost = current + step, lower
        raise NoMaximum

    def fitted(self, coefficients: Floats) -> Floats:
        return fitted_deaths(self.exposure, self.smoother.log_rates(coefficients))

    def objective(self, coefficients: Floats, smoothing: Floats) -> float:
        return deviance(self.deaths, self.fitted(coefficients)) + self.smoother.penalty.of(coefficients, smoothing)


def best_smoothing(criterion: Callable[[Floats], float], deaths: Floats) -> Floats:
    """The λ of each axis that minimises the criterion.

    It may have several minima, and is flat where λ is large, so a scan over the powers of ten comes first.
    """
    unit, bounds = float(deaths.mean()), (_POWERS[-1], _POWERS[0])

    def at(powers: Floats) -> float:
        try:
            return criterion(unit * 10.0**powers)
        except NoMaximum:
            return np.inf

    best = np.zeros(deaths.ndim)
    together_then_each = [np.ones(deaths.ndim, dtype=bool), *(np.eye(2, dtype=bool) if deaths.ndim > 1 else ())]
    for moved in together_then_each:
        trials = [np.where(moved, power, best) for power in _POWERS]
        scores = [at(trial) for trial in trials]
        if not np.isfinite(scores).any():
            raise NoMaximum
        best = trials[int(np.argmin(scores))]
    with np.errstate(invalid="ignore"):  # where a neighbour has no maximum
        if deaths.ndim == 1:
            low, high = np.clip([best[0] - 1, best[0] + 1], *bounds)
            line = minimize_scalar(lambda power: at(np.array([power])), bounds=(low, high), options={"xatol": 1e-5})
            found = np.array([line.x])
        else:
            simplex = np.vstack([best, best + np.diag(np.where(best < bounds[1], 0.5, -0.5))])
            found = minimize(
                at,
                best,
                method="Nelder-Mead",
                bounds=[bounds] * 2,
                options={"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-3},
            ).x
    return unit * 10.0 ** (found if at(found) <= min(scores) else best)
