"""P-splines: log rates on cubic B-splines, whose coefficients are penalised. Two dimensions use the tensor product.

The method is that of Currie, Durbán and Eilers (2004), and the knots are those of the R package MortalitySmooth.
"""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_factor, cho_solve

from xlmort.arrays import Floats
from xlmort.graduation.estimate import Estimate, NoMaximum, bic
from xlmort.graduation.penalty import Penalty
from xlmort.graduation.smoothing import PoissonFit, best_smoothing

_DEGREE, _POINTS_TO_AN_INTERVAL, _MARGIN = 3, 5, 0.01


def _basis(points: int) -> Floats:
    intervals, margin = max(points // _POINTS_TO_AN_INTERVAL, 1), _MARGIN * (points - 1)
    knots = (points - 1 + 2 * margin) / intervals * np.arange(-_DEGREE, intervals + _DEGREE + 1) - margin
    return np.asarray(BSpline.design_matrix(np.arange(float(points)), knots, _DEGREE).toarray())


class _Splines:
    """The tensor product is never formed: each axis's basis acts on its own side of the grid."""

    def __init__(self, shape: tuple[int, ...], order: int) -> None:
        bases = [_basis(points) for points in shape]
        self.shape, self.penalty = shape, Penalty(tuple(basis.shape[1] for basis in bases), order)
        self._down, self._across = bases[0], bases[1] if len(bases) > 1 else np.ones((1, 1))
        self._sizes = self._down.shape[1], self._across.shape[1]
        # At each point, the product of every two splines.
        self._pairs = [np.einsum("pi,pj->pij", b, b).reshape(len(b), -1) for b in (self._down, self._across)]
        self._roughness = np.array([each.toarray() for each in self.penalty.matrices])

    def log_rates(self, coefficients: Floats) -> Floats:
        return (self._down @ coefficients.reshape(self._sizes) @ self._across.T).reshape(self.shape)

    def gathered(self, cells: Floats) -> Floats:
        return (self._down.T @ cells.reshape(len(cells), -1) @ self._across).ravel()

    def solve(self, weights: Floats, smoothing: Floats, score: Floats) -> Floats:
        try:
            factor = cho_factor(self.information(weights) + np.tensordot(smoothing, self._roughness, 1))
        except np.linalg.LinAlgError:
            raise NoMaximum from None
        return np.asarray(cho_solve(factor, score, check_finite=False))

    def information(self, weights: Floats) -> Floats:
        """BᵀWB."""
        (m, n), (down, across) = self._sizes, self._pairs
        by_pairs: Floats = down.T @ weights.reshape(len(weights), -1) @ across
        return by_pairs.reshape(m, m, n, n).transpose(0, 2, 1, 3).reshape(m * n, m * n)

    def variances(self, weights: Floats, smoothing: Floats) -> Floats:
        """Of each log rate: the diagonal of B (BᵀWB + P)⁻¹ Bᵀ."""
        (m, n), (down, across) = self._sizes, self._pairs
        covariance = self.solve(weights, smoothing, np.eye(m * n))
        by_pairs = covariance.reshape(m, n, m, n).transpose(0, 2, 1, 3).reshape(m * m, n * n)
        return np.asarray(down @ by_pairs @ across.T).reshape(self.shape)


def p_spline(deaths: Floats, exposure: Floats, smoothing: Floats | None, order: int) -> Estimate:
    """Without `smoothing`, λ minimises the BIC."""
    splines = _Splines(deaths.shape, order)
    poisson = PoissonFit(splines, deaths, exposure)

    def fit(smoothing: Floats) -> Estimate:
        coefficients = poisson.coefficients(smoothing)
        fitted = poisson.fitted(coefficients)
        variances = splines.variances(fitted, smoothing)
        edf = float((variances * fitted).sum())
        log_rates, errors = splines.log_rates(coefficients), np.sqrt(variances.clip(0))
        return Estimate(log_rates, errors, edf, bic(deaths, fitted, edf), tuple(smoothing.tolist()))

    return fit(best_smoothing(lambda trial: fit(trial).criterion, deaths) if smoothing is None else smoothing)
