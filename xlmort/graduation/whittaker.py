"""Whittaker-Henderson graduation, in one or two dimensions. Each cell's log rate is a coefficient of its own."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from xlmort.arrays import Floats
from xlmort.graduation.estimate import Estimate, NoMaximum, fitted_deaths
from xlmort.graduation.penalty import Penalty
from xlmort.graduation.smoothing import PoissonFit, best_smoothing

_BIAS = 0.01  # in the total deaths, which the classical form overstates where they are few


class _Banded:
    """W + P is zero beyond `order` rows of the grid from its diagonal, so only that band is held."""

    def __init__(self, shape: tuple[int, ...], order: int) -> None:
        self.penalty = Penalty(shape, order)
        width = order * int(np.prod(shape[1:]))
        self._bands = np.array(
            [[np.pad(each.diagonal(-k), (0, k)) for k in range(width + 1)] for each in self.penalty.matrices]
        )

    def log_rates(self, coefficients: Floats) -> Floats:
        return coefficients.reshape(self.penalty.shape)

    def gathered(self, cells: Floats) -> Floats:
        return cells.ravel()

    def solve(self, weights: Floats, smoothing: Floats, score: Floats) -> Floats:
        return np.asarray(cho_solve_banded((self.factor(weights, smoothing), True), score, check_finite=False))

    def factor(self, weights: Floats, smoothing: Floats) -> Floats:
        """The lower Cholesky factor of W + P, a diagonal to a row."""
        band = np.tensordot(smoothing, self._bands, 1)
        band[0] += weights.ravel()
        try:
            return np.asarray(cholesky_banded(band, lower=True, check_finite=False))
        except np.linalg.LinAlgError:
            raise NoMaximum from None


def whittaker(
    deaths: Floats, exposure: Floats, smoothing: Floats | None, order: int, *, classical: bool = False
) -> Estimate:
    """By Poisson likelihood or, if `classical`, by least squares on ln(D/E), weighted by D.

    Without `smoothing`, λ maximises Laplace's approximation to the marginal likelihood, as in the R package WH. Minus
    its log is ½ (deviance + θᵀPθ + ln|W + P| − ln|P|₊ − r ln 2π), where P has r zero eigenvalues.
    """
    if deaths.ndim == 2 and deaths.shape[1] > deaths.shape[0]:  # the band is narrower the other way round
        turned = None if smoothing is None else smoothing[::-1]
        found = whittaker(deaths.T, exposure.T, turned, order, classical=classical)
        return replace(found, log_rates=found.log_rates.T, errors=found.errors.T, smoothing=found.smoothing[::-1])
    system = _Banded(deaths.shape, order)
    poisson, penalty = PoissonFit(system, deaths, exposure), system.penalty
    crude = np.log(np.divide(deaths, exposure, out=np.ones(deaths.shape), where=deaths > 0)).ravel()

    def fit(smoothing: Floats) -> tuple[Floats, Floats, float]:
        """The log rates, the weights and the criterion."""
        if classical:
            weights = deaths.ravel()
            theta = system.solve(weights, smoothing, weights * crude)
            cost = float(weights @ (crude - theta) ** 2) + penalty.of(theta, smoothing)
        else:
            theta = poisson.coefficients(smoothing)
            weights, cost = poisson.fitted(theta).ravel(), poisson.objective(theta, smoothing)
        log_determinants = 2 * np.log(system.factor(weights, smoothing)[0]).sum() - penalty.log_determinant(smoothing)
        return theta, weights, float(cost + log_determinants - penalty.free * np.log(2 * np.pi)) / 2

    if smoothing is None:
        smoothing = best_smoothing(lambda trial: fit(trial)[2], deaths)
    theta, weights, criterion = fit(smoothing)
    variances = _inverse_diagonal(system.factor(weights, smoothing))
    errors, edf = np.sqrt(variances).reshape(deaths.shape), float(variances @ weights)
    found = Estimate(system.log_rates(theta), errors, edf, criterion, tuple(smoothing.tolist()))
    excess = fitted_deaths(exposure, found.log_rates).sum() / deaths.sum() - 1
    if classical and abs(excess) > _BIAS:
        bias = f"the classical form expects {excess:+.1%} deaths against the actual; whittaker keeps their total."
        return replace(found, warnings=(bias,))
    return found


def _inverse_diagonal(factor: Floats) -> Floats:
    """Takahashi's recurrence, from the last row up. It needs only the part of the inverse within the band."""
    width, size = len(factor) - 1, factor.shape[1]
    window, diagonal = np.zeros((width + 1, width + 1)), np.empty(size)
    for row in reversed(range(size)):
        below = factor[1:, row] / factor[0, row]
        window[1:, 1:] = window[:-1, :-1]
        window[0, 1:] = window[1:, 0] = -window[1:, 1:] @ below
        window[0, 0] = diagonal[row] = factor[0, row] ** -2 - below @ window[1:, 0]
    return diagonal
