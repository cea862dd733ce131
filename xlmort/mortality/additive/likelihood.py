"""The likelihood of Poisson deaths with the gamma factors integrated out, as a function of the log rates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import gammaln, xlogy

from xlmort.arrays import Floats
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.negative_binomial import mixed, mixed_bend


@dataclass(frozen=True, eq=False)
class Score:
    loglik: float
    by_log_rate: Floats  # cause by group by year
    by_log_sigma: Floats


@dataclass(frozen=True, eq=False)
class Curvature:
    """Minus the second derivatives.

    Among the log rates of one cause and year it is diag(`own`) less the outer product of `shared`.
    """

    own: Floats
    shared: Floats
    with_log_sigma: Floats
    log_sigma: Floats


class Likelihood(Protocol):
    def score(self, log_rates: Floats, log_sigma: Floats) -> Score: ...

    def curvature(self, log_rates: Floats, log_sigma: Floats) -> Curvature: ...

    @property
    def saturated(self) -> float:
        """The log-likelihood of a model that fits every cell exactly."""


class PoissonGamma:
    """Hirz's equation 5. Each cause's gamma factor has shape r = 1/σ².

    With `at_mode` it is equation 6, with the factors at their posterior modes. That leaves the same function of the
    rates, with one death less in each cause and year.
    """

    def __init__(self, panel: Panel, *, at_mode: bool = False) -> None:
        self._deaths, self._exposure = panel.deaths, panel.exposure
        self._totals = panel.deaths.sum(axis=1) - at_mode
        log_factorials = gammaln(panel.deaths + 1).sum()
        self._constant = float(xlogy(panel.deaths, panel.exposure).sum() - log_factorials - self._totals.sum())
        self.saturated = float((xlogy(panel.deaths, panel.deaths) - panel.deaths).sum() - log_factorials)

    def score(self, log_rates: Floats, log_sigma: Floats) -> Score:
        expected, r, z = self._parts(log_rates, log_sigma)
        added, by_log_r = mixed(self._totals, z, r)
        loglik = self._constant + float(np.vdot(self._deaths, log_rates) + added.sum())
        return Score(loglik, self._deaths - expected * (1 + z)[:, None], -2 * by_log_r.sum(axis=1))

    def curvature(self, log_rates: Floats, log_sigma: Floats) -> Curvature:
        expected, r, z = self._parts(log_rates, log_sigma)
        rate, n = (
            r + expected.sum(axis=1),
            self._totals,
        )  # the factor's posterior is gamma, of shape r + n and this rate
        return Curvature(
            own=expected * (1 + z)[:, None],
            shared=expected * np.sqrt((1 + z) / rate)[:, None],
            with_log_sigma=expected * (2 * r * z / rate)[:, None],
            log_sigma=-4 * (mixed(n, z, r)[1] + mixed_bend(n, z, r)).sum(axis=1),
        )

    def _parts(self, log_rates: Floats, log_sigma: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected deaths, r, and each factor's posterior mean less 1."""
        expected, r = self._exposure * np.exp(log_rates), np.exp(-2 * log_sigma)[:, None]
        totals = expected.sum(axis=1)
        return expected, r, (self._totals - totals) / (r + totals)
