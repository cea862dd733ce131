"""Choosing the weights of the smoothing priors by cross-validation over the years."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from xlmort.arrays import Floats
from xlmort.mortality.additive.likelihood import Likelihood
from xlmort.mortality.additive.newton import maximise
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.additive.posterior import Posterior
from xlmort.mortality.additive.priors import roughness, smoothable, usual_prior

FOLDS = 5
_SWEEPS = 2
_POWERS = range(-4, 7)  # of ten, about the information that the data hold on one parameter

_Fold = tuple[Floats, Floats, Posterior]  # the training years' gradient and information, and the held-out years


def cross_validated(
    posterior: Posterior, likelihood_of: Callable[[Panel], Likelihood], order: int, given: Mapping[str, float]
) -> dict[str, float]:
    """The weights, other than those given, under which every fifth year is best predicted from the rest.

    Each fold's estimates are one scoring step from those of all the years.
    """
    layout, free = posterior.layout, posterior.free
    penalties = {name: roughness(layout, name, order)[free][:, free].toarray() for name in smoothable(layout)}
    information = np.diag(posterior.information(posterior.values[free], exact=False))
    sizes = {name: float(np.median(information[np.diag(penalty) > 0])) for name, penalty in penalties.items()}
    powers = {name: round(np.log10(size)) for name, size in sizes.items() if name not in given}
    weights = {name: given.get(name) or 10.0 ** powers[name] for name in penalties}
    if not powers:  # all are given
        return weights
    for _ in range(_SWEEPS):
        values = maximise(replace(posterior, prior=usual_prior(layout, order, weights))).values
        posterior = replace(posterior, values=values)
        folds = _folds(posterior, likelihood_of)
        for name, middle in powers.items():
            rest = sum((weights[other] * penalties[other] for other in weights if other != name), np.zeros(1))
            score = partial(_held_out, folds, values[free], rest, penalties[name])
            best = max((10.0 ** (middle + power) for power in _POWERS), key=score)
            weights[name] = max((best, 0.3 * best, 3 * best), key=score)
    return weights


def _folds(posterior: Posterior, likelihood_of: Callable[[Panel], Likelihood]) -> list[_Fold]:
    panel, theta, folds = posterior.layout.panel, posterior.values[posterior.free], []
    for fold in range(min(FOLDS, len(panel.years))):
        out = np.arange(len(panel.years)) % FOLDS == fold
        parts = panel.in_years(~out), panel.in_years(out)
        training, testing = (replace(posterior, years=part.years, likelihood=likelihood_of(part)) for part in parts)
        folds.append((training.evaluate(theta)[1], training.information(theta, exact=False), testing))
    return folds


def _held_out(folds: list[_Fold], theta: Floats, rest: Floats, roughness: Floats, weight: float) -> float:
    penalty, total = rest + weight * roughness, 0.0
    for gradient, information, testing in folds:
        # Differences alone do not see the prior's mean, which is the same at every age.
        apart = theta - testing.layout.start[testing.free] * bool(testing.layout.smoothing_epsilon)
        try:
            step = linalg.cho_solve(linalg.cho_factor(information + penalty), gradient - penalty @ apart)
        except linalg.LinAlgError:
            return -np.inf
        with np.errstate(all="ignore"):
            total += testing.loglik(testing.filled(theta + step))
    return total if np.isfinite(total) else -np.inf
