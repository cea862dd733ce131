"""The maxima: of the likelihood, and of the joint posterior with the factors' realisations."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from xlmort.arrays import Flags, Floats
from xlmort.mortality.additive.factors import NEGLIGIBLE, Totals, log_sigma
from xlmort.mortality.additive.layout import NO_FACTOR
from xlmort.mortality.additive.likelihood import PoissonGamma
from xlmort.mortality.additive.newton import Maximum, maximise
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.additive.posterior import Posterior

_MAX_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Anchor:
    """The fit without factors. Its trends must follow each cause's deaths, since nothing else can."""

    panel: Panel
    maximum: Maximum
    estimated: Flags  # the factors whose σ is to be found

    @classmethod
    def of(cls, panel: Panel, posterior: Posterior) -> "Anchor":
        sigmas = posterior.layout.log_sigma
        estimated = posterior.free[sigmas]
        without = posterior.with_log_sigma(np.where(estimated, NO_FACTOR, posterior.values[sigmas]), False)
        return cls(panel, maximise(without), estimated)

    def totals(self, values: Floats) -> Totals:
        return Totals.of(self.maximum.posterior.layout, values, self.panel)

    def start(self, held: Flags) -> Posterior:
        """With each σ² at its posterior mean, were the factor seen in the scatter about these trends.

        That is equation 11 times n / (n − 6), for n years. It is kept clear of 0, where its slope vanishes.
        """
        posterior, totals = self.maximum.posterior, self.totals(self.maximum.values)
        years = len(totals.years)
        variances = totals.approximate_variances * years / max(years - 6, years / 2)
        variances = variances.clip(0.5 / totals.expected.mean(axis=1).clip(1), 0.5)
        given = posterior.values[posterior.layout.log_sigma]
        return posterior.with_log_sigma(np.where(self.estimated, log_sigma(variances), given), self.estimated & ~held)

    def ceiling(self, mode: Floats) -> Floats:
        """For the whole vector: each log σ's 99.9% point in that same posterior, which keeps a chain from drifting."""
        totals, sigmas = self.totals(self.maximum.values), self.maximum.posterior.layout.log_sigma
        years, ceiling = len(totals.years), np.full(len(mode), np.inf)
        highest = totals.approximate_variances * years / chdtri(max(years - 4, 1), 0.999)
        ceiling[sigmas] = np.maximum(log_sigma(highest), mode[sigmas] + 0.5)
        return ceiling


def maximum_likelihood(anchor: Anchor, held: Flags, *, over_variances: bool = False) -> Maximum:
    if not anchor.estimated.any():
        return anchor.maximum
    found = maximise(replace(anchor.start(held), over_variances=over_variances))
    posterior, layout = found.posterior, found.posterior.layout
    # A σ whose maximum is at 0 only creeps there in logs, so it is set to 0 once it is negligible.
    size = layout.sigma(found.values) ** 2 * anchor.totals(found.values).expected.mean(axis=1)
    vanished = anchor.estimated & (size < 100 * NEGLIGIBLE)
    sigmas = np.where(vanished, NO_FACTOR, found.values[layout.log_sigma])
    return replace(found, posterior=posterior.with_log_sigma(sigmas, posterior.free[layout.log_sigma] & ~vanished))


def maximum_a_posteriori(anchor: Anchor, held: Flags) -> Maximum:
    """The trends, and then equations 7 and 8, in turn."""
    posterior = anchor.start(held)
    layout, estimated = posterior.layout, anchor.estimated & ~held
    at_mode = PoissonGamma(anchor.panel, at_mode=True)
    for _ in range(_MAX_ROUNDS):
        sigmas = posterior.values[layout.log_sigma]
        found = maximise(replace(posterior.with_log_sigma(sigmas, False), likelihood=at_mode))
        posterior = replace(found.posterior, likelihood=posterior.likelihood)
        variances = anchor.totals(found.values).modal_variances(estimated * layout.sigma(found.values) ** 2)
        updated = np.where(estimated, log_sigma(variances), sigmas)
        if not found.converged or np.abs(updated - sigmas).max() < 1e-7:
            return Maximum(posterior, found.gain)
        posterior = posterior.with_log_sigma(updated, False)
    return Maximum(posterior, np.inf)
