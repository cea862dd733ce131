"""The likelihood of binomial deaths with q = 1 − exp(−m Λ), where Λ is 1 or one gamma factor.

Hirz's section 4.2 has the case without a factor.
"""

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.mortality.additive.layout import NO_FACTOR
from xlmort.mortality.additive.likelihood import Curvature, Score
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.negative_binomial import stirling

_NODES = 11
_MAX_STEPS = 50


class BinomialGamma:
    """Each year's factor is integrated out by Gauss-Hermite quadrature about the mode of its log."""

    def __init__(self, panel: Panel) -> None:
        self._deaths = panel.deaths[0]
        lives = panel.exposure + self._deaths / 2  # initial exposure
        self._survivors = lives - self._deaths
        if (self._survivors < 0).any():
            raise InputError("some cells have more deaths than lives, which cannot be binomial; fit fewer ages")
        self._constant = float((gammaln(lives + 1) - gammaln(self._deaths + 1) - gammaln(self._survivors + 1)).sum())
        crude = self._deaths / np.maximum(lives, 1e-300)
        self.saturated = self._constant + float((xlogy(self._deaths, crude) + xlog1py(self._survivors, -crude)).sum())
        self._nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        self._log_weights = np.log(weights) + self._nodes**2 / 2  # without the normal density that they include

    def score(self, log_rates: Floats, log_sigma: Floats) -> Score:
        loglik, logs, chances = self._integrate(log_rates[0], log_sigma)
        slopes, _ = self._slopes(log_rates + logs[:, None])
        by_log_sigma = (chances * self._by_log_sigma(logs, log_sigma)).sum()
        return Score(loglik, (chances[:, None] * slopes).sum(axis=0, keepdims=True), np.array([by_log_sigma]))

    def curvature(self, log_rates: Floats, log_sigma: Floats) -> Curvature:
        """The covariance of the scores over the factor is taken to have rank one, which it nearly has."""
        _, logs, chances = self._integrate(log_rates[0], log_sigma)
        slopes, bends = self._slopes(log_rates + logs[:, None])
        by_log_sigma, r = self._by_log_sigma(logs, log_sigma), np.exp(-2 * log_sigma)
        # Louis's identity: the posterior mean of the information given the factor, less the covariance of the scores.
        apart, sigma_apart = (each - (chances * each).sum(axis=0) for each in (logs, by_log_sigma))
        spread = np.sqrt(np.maximum((chances * apart**2).sum(axis=0), 1e-300))
        second_by_log_sigma = -2 * (by_log_sigma + 1) - 4 * r**2 * stirling(r, 2) + sigma_apart**2
        return Curvature(
            own=(chances[:, None] * bends).sum(axis=0, keepdims=True),
            shared=((chances * apart / spread)[:, None] * slopes).sum(axis=0, keepdims=True),
            with_log_sigma=-((chances * sigma_apart)[:, None] * slopes).sum(axis=0, keepdims=True),
            log_sigma=np.array([-(chances * second_by_log_sigma).sum()]),
        )

    def _integrate(self, log_rates: Floats, log_sigma: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and for each year the nodes of log Λ and their posterior probabilities."""
        mode, r = np.zeros((1, log_rates.shape[1])), np.exp(-2 * log_sigma)
        if log_sigma[0] <= NO_FACTOR:
            return self._constant + float(self._given(log_rates).sum()), mode, np.ones_like(mode)
        for _ in range(_MAX_STEPS):  # Newton's method, for each year's mode
            slopes, bends = self._slopes(log_rates + mode)
            precision = bends.sum(axis=0) + r * np.exp(mode)
            step = (slopes.sum(axis=0) - r * np.expm1(mode)) / precision
            mode = mode + step.clip(-1, 1)
            if not (step**2 * precision).max() > 1e-12:
                break
        logs = mode + self._nodes[:, None] / np.sqrt(precision)
        density = np.log(r / precision / (2 * np.pi)) / 2 - stirling(r) - r * (np.expm1(logs) - logs)
        terms = self._log_weights[:, None] + density + self._given(log_rates + logs[:, None]).sum(axis=1)
        chances = np.exp(terms - terms.max(axis=0))
        total = chances.sum(axis=0)
        return self._constant + float((terms.max(axis=0) + np.log(total)).sum()), logs, chances / total

    def _given(self, log_force: Floats) -> Floats:
        """Each cell's log-likelihood given the factor, less its constant: deaths × log q + survivors × log p."""
        force = np.exp(log_force)
        return np.asarray(self._deaths * np.log(-np.expm1(-force)) - self._survivors * force)

    def _slopes(self, log_force: Floats) -> tuple[Floats, Floats]:
        """The first derivative of `_given`, and minus the second."""
        force = np.exp(log_force)
        ratio = force / np.expm1(force)
        dying = self._deaths * ratio
        return dying - self._survivors * force, dying * (ratio + force - 1) + self._survivors * force

    @staticmethod
    def _by_log_sigma(logs: Floats, log_sigma: Floats) -> Floats:
        """The derivative of the factor's log density."""
        r = np.exp(-2 * log_sigma)
        return np.asarray(2 * r * (np.expm1(logs) - logs + stirling(r, 1)) - 1)
