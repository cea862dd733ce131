"""What the data say of each factor's realisations and variance, given the rates. Equation numbers are Hirz's."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from xlmort.arrays import Flags, Floats, Ints
from xlmort.mortality.additive.curves import straight_lines
from xlmort.mortality.additive.layout import NO_FACTOR, Layout
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.negative_binomial import stirling

_DRIFT_LEVEL = 0.01
_MAX_ROUNDS = 5000
NEGLIGIBLE = 1e-6  # a factor's variance, as a share of the Poisson variance of its deaths


@dataclass(frozen=True, eq=False)
class Totals:
    """Observed and expected deaths, cause by year."""

    years: Ints
    observed: Floats
    expected: Floats

    @classmethod
    def of(cls, layout: Layout, values: Floats, panel: Panel) -> "Totals":
        expected = layout.expected_deaths(values, panel.exposure, panel.years)
        return cls(panel.years, panel.deaths.sum(axis=1), np.maximum(expected.sum(axis=1), 1e-300))

    def realisations(self, variances: Floats) -> Floats:
        """Equation 7: the posterior modes."""
        s = variances[:, None]
        return np.asarray(np.maximum(1 + s * (self.observed - 1), 0) / (1 + s * self.expected))

    @property
    def approximate_realisations(self) -> Floats:
        """Equation 10."""
        return np.asarray(np.maximum(self.observed - 1, 0) / self.expected)

    @property
    def approximate_variances(self) -> Floats:
        """Equation 11."""
        return np.asarray(((self.approximate_realisations - 1) ** 2).mean(axis=1))

    def modal_variances(self, start: Floats) -> Floats:
        """Equations 7 and 8 in turn. The joint density is unbounded at σ = 0, and may lead there."""
        variances = start
        for _ in range(_MAX_ROUNDS):
            realised = np.maximum(self.realisations(variances), 1e-300)
            updated = _solve_equation_8((realised - 1 - np.log(realised)).mean(axis=1))
            updated[updated * self.expected.mean(axis=1) < NEGLIGIBLE] = 0.0
            if np.allclose(updated, variances, rtol=1e-11, atol=0):
                break
            variances = updated
        return updated

    @property
    def excess_variances(self) -> Floats:
        """The scatter of observed over expected deaths beyond Poisson's, allowing for a fitted level and trend."""
        squares = (self.observed - self.expected) ** 2 * len(self.years) / max(len(self.years) - 2, 1)
        weights = 1 / np.maximum(self.expected, 1e-3)
        excess = (weights * (squares - self.expected)).sum(axis=1) / self.expected.sum(axis=1)
        return np.asarray(np.maximum(excess, 0))

    @property
    def drifting(self) -> Flags:
        """Where a line through the realisations differs from 1, by an F test. The trends should leave none."""
        weights = np.sqrt(self.expected)
        apart = (self.observed - self.expected) / weights
        lines = straight_lines(self.years, weights[..., None])
        explained, spare = (np.einsum("kt,kti->ki", apart, lines) ** 2).sum(axis=1), len(self.years) - 2
        scatter = np.maximum(((apart**2).sum(axis=1) - explained) / max(spare, 1), 1)
        return np.asarray(fdtrc(2, max(spare, 1), explained / 2 / scatter) < _DRIFT_LEVEL)


def log_sigma(variances: Floats) -> Floats:
    return np.asarray(np.where(variances > 0, np.log(np.maximum(variances, 1e-50)) / 2, NO_FACTOR))


def _solve_equation_8(c: Floats) -> Floats:
    """The s with −log s − digamma(1/s) = c, by Newton's method. The left side is convex, and at least s/2."""
    s = np.maximum(2 * c, 1e-30)
    for _ in range(50):
        step = (s / 2 - stirling(1 / s, 1) - c) / (0.5 + stirling(1 / s, 2) / s**2)
        s = np.maximum(s - step, 1e-30)
        if (np.abs(step) <= 1e-13 * s + 1e-30).all():
            break
    return s
