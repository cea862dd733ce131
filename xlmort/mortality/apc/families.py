"""How deaths depend on the predictor η. Deaths may be a stack of samples; cells without weight hold zeros."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, gammaln, xlog1py, xlogy

from xlmort.arrays import Floats, Ints
from xlmort.mortality.negative_binomial import mixed, mixed_bend

_POISSON = 1e26  # a shape at which the negative binomial is Poisson to the last digit
_MAX_STEPS = 100


@dataclass(frozen=True, eq=False)
class Poisson:
    """The log link. The other families change what they must."""

    deaths: Floats
    exposure: Floats
    weights: Floats
    name = "Poisson"

    @staticmethod
    def central_rates(eta: Floats) -> Floats:
        return np.exp(eta)

    def crude(self) -> Floats:
        """η in each cell, with half a death where there is none."""
        return np.asarray(np.log(np.maximum(self.deaths, 0.5) / np.where(self.exposure > 0, self.exposure, 1)))

    def expected(self, eta: Floats) -> Floats:
        return np.asarray(self.exposure * np.exp(eta))

    def slopes(self, eta: Floats) -> tuple[Floats, Floats]:
        """The score and the observed information of each cell's η, which the fitter calls its slopes and bends."""
        expected = np.exp(eta)
        expected *= self._weighted[1]
        return self._weighted[0] - expected, expected

    def gain(self, eta: Floats, change: Floats) -> float:
        """What a change adds to the objective. Summed from differences, it stays accurate when it is tiny."""
        return float((self.weights * (self.deaths * change - self.expected(eta) * np.expm1(change))).sum())

    def logliks(self, eta: Floats) -> Floats:
        expected = self.expected(eta)
        return np.asarray(xlogy(self.deaths, expected) - expected - gammaln(self.deaths + 1))

    def deviances(self, eta: Floats) -> Floats:
        expected = self.expected(eta)
        return np.asarray(2 * (_times_log_ratio(self.deaths, expected) - self.deaths + expected))

    def draw(self, random: np.random.Generator, eta: Floats, samples: int) -> Floats:
        return random.poisson(self.expected(eta), (samples, *self.exposure.shape)).astype(np.float64)

    def total(self, cells: Floats) -> float:
        """Of a figure for each cell, with the cells' weights."""
        return float(np.vdot(self.weights, cells))

    def resampled(self, deaths: Floats) -> Poisson:
        return replace(self, deaths=deaths)

    def pick(self, samples: int | Ints) -> Poisson:
        return self.resampled(self.deaths[samples])

    @cached_property
    def _weighted(self) -> tuple[Floats, Floats]:
        return self.weights * self.deaths, self.weights * self.exposure


@dataclass(frozen=True, eq=False)
class Binomial(Poisson):
    """The logit link. `exposure` is initial: central exposure and half the deaths."""

    name = "Binomial"

    @staticmethod
    def central_rates(eta: Floats) -> Floats:
        """−log(1 − q) = log(1 + exp(η)), in a form that cannot overflow."""
        return np.asarray(np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta))))

    def crude(self) -> Floats:
        return np.asarray(np.log(np.maximum(self.deaths, 0.5) / np.maximum(self.exposure - self.deaths, 0.5)))

    def expected(self, eta: Floats) -> Floats:
        return np.asarray(self.exposure * expit(eta))

    def slopes(self, eta: Floats) -> tuple[Floats, Floats]:
        q = 1 / (1 + np.exp(-eta))
        expected = self._weighted[1] * q
        return self._weighted[0] - expected, expected * (1 - q)

    def gain(self, eta: Floats, change: Floats) -> float:
        lost = self.exposure * np.log1p(expit(eta) * np.expm1(change))
        return float((self.weights * (self.deaths * change - lost)).sum())

    def logliks(self, eta: Floats) -> Floats:
        lives, deaths, q = self.exposure.round(), self.deaths.round(), expit(eta)
        ways = gammaln(lives + 1) - gammaln(deaths + 1) - gammaln(lives - deaths + 1)
        return np.asarray(ways + xlogy(self.deaths, q) + xlog1py(self.exposure - self.deaths, -q))

    def deviances(self, eta: Floats) -> Floats:
        expected, lives = self.expected(eta), self.exposure
        return 2 * (_times_log_ratio(self.deaths, expected) + _times_log_ratio(lives - self.deaths, lives - expected))

    def draw(self, random: np.random.Generator, eta: Floats, samples: int) -> Floats:
        lives = np.ceil(self.exposure)  # a binomial needs whole lives, so its deaths are scaled back
        deaths = random.binomial(lives.astype(np.int64), expit(eta), (samples, *lives.shape))
        return np.asarray(deaths * self.exposure / np.maximum(lives, 1))


@dataclass(frozen=True, eq=False)
class NegativeBinomial(Poisson):
    """The variance of deaths is μ + φ μ², as in Kan (2012), equation 3.14.

    `dispersion` holds φ in a column: one for each age, or a single one.
    """

    dispersion: Floats
    name = "Negative binomial"

    def slopes(self, eta: Floats) -> tuple[Floats, Floats]:
        expected = self.expected(eta)
        spread = 1 + self.dispersion * expected
        damped = self.weights / spread
        return damped * (self.deaths - expected), damped * expected * (1 + self.dispersion * self.deaths) / spread

    def gain(self, eta: Floats, change: Floats) -> float:
        r, expected = self._shape, self.expected(eta)
        lost = (r + self.deaths) * np.log1p(expected * np.expm1(change) / (r + expected))
        return float((self.weights * (self.deaths * change - lost)).sum())

    def logliks(self, eta: Floats) -> Floats:
        n, expected = self.deaths, self.expected(eta)
        added, _ = mixed(n, (n - expected) / (self._shape + expected), self._shape)
        return np.asarray(xlogy(n, expected) - n - gammaln(n + 1) + added)

    def deviances(self, eta: Floats) -> Floats:
        n, r, expected = self.deaths, self._shape, self.expected(eta)
        return np.asarray(2 * (_times_log_ratio(n, expected) - (n + r) * np.log1p((n - expected) / (r + expected))))

    def draw(self, random: np.random.Generator, eta: Floats, samples: int) -> Floats:
        factors = random.gamma(self._shape, 1 / self._shape, (samples, *self.exposure.shape))
        return random.poisson(self.expected(eta) * factors).astype(np.float64)

    def pick(self, samples: int | Ints) -> NegativeBinomial:
        dispersion = self.dispersion[samples] if self.dispersion.ndim > 2 else self.dispersion
        return replace(self, deaths=self.deaths[samples], dispersion=dispersion)

    def best_for(self, eta: Floats, steps: int = _MAX_STEPS) -> NegativeBinomial:
        """With the dispersion that maximises the likelihood at these rates, by Newton's method on its log."""
        n, expected = self.deaths, self.expected(eta)
        axes = (-1,) if self.dispersion.shape[-2] > 1 else (-2, -1)

        def total(cells: Floats) -> Floats:
            return np.asarray((self.weights * cells).sum(axis=axes, keepdims=True))

        excess = total((n - expected) ** 2 - n)
        moment = np.where(excess > 0, excess / total(expected**2), 1.0)
        # From the earlier φ, or else from the estimate by moments.
        log_r = -np.log(np.where(self.dispersion > 0, self.dispersion, moment))
        for turn in range(steps):
            r = np.exp(log_r)
            z = (n - expected) / (r + expected)
            added, slopes = mixed(n, z, r)
            if not turn:
                # Deaths are Poisson where the likelihood falls from φ = 0, and is no higher where φ was.
                dispersed = (excess > 0) | ((self.dispersion > 0) & (total(added - n + expected) > 0))
            slope = total(slopes)
            step = dispersed * (slope / np.maximum(np.abs(slope + total(mixed_bend(n, z, r))), 1e-300)).clip(-1, 1)
            log_r += step
            if not np.abs(step * slope).max() > 1e-12:
                break
        return replace(self, dispersion=np.where(dispersed, np.exp(-log_r), 0.0))

    @cached_property
    def _shape(self) -> Floats:
        return 1 / np.maximum(self.dispersion, 1 / _POISSON)


@dataclass(frozen=True, eq=False)
class LeastSquares(Poisson):
    """Least squares on the log crude rates, of which a cell without deaths has none. Deaths are still Poisson."""

    by_deaths: bool
    name = ""

    def slopes(self, eta: Floats) -> tuple[Floats, Floats]:
        crude, precision = self._targets
        return precision * (crude - eta), precision

    def gain(self, eta: Floats, change: Floats) -> float:
        slope, precision = self.slopes(eta)
        return float((change * (slope - precision * change / 2)).sum())

    @cached_property
    def _targets(self) -> tuple[Floats, Floats]:
        died = self.deaths > 0
        crude = np.log(np.where(died, self.deaths, 1) / np.where(died, self.exposure, 1))
        return crude, self.weights * (self.deaths if self.by_deaths else died)


def _times_log_ratio(count: Floats, expected: Floats) -> Floats:
    return np.asarray(xlogy(count, count / np.where(expected > 0, expected, 1)))
