"""Laws of mortality, by Poisson likelihood. With z = a + b (x + ½ − 70), each is a case of

    μ = (exp(c) + exp(z)) / (1 + exp(z + ρ))

Authors differ over which formula is Perks's. Here it is the one with ρ = 0.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, xlogy

from xlmort.arrays import Floats, Ints
from xlmort.graduation.estimate import Estimate, NoMaximum, bic, deviance, fitted_deaths

_NAMES = ("a", "b", "c", "rho")
_FREE, _ABSENT = None, -np.inf
# What each law makes of c and of ρ.
LAWS: dict[str, tuple[float | None, float | None]] = {
    "gompertz": (_ABSENT, _ABSENT),
    "makeham": (_FREE, _ABSENT),
    "perks": (_ABSENT, 0.0),
    "beard": (_ABSENT, _FREE),
    "makeham-perks": (_FREE, 0.0),
    "makeham-beard": (_FREE, _FREE),
}
_CENTRE = 70
_NO_GAIN = 1e-6  # in deviance
_NO_INFORMATION = 1e3  # a standard error of a log rate
_STEEPEST = 5  # a b beyond this is on its way to infinity, as when there are no deaths below some age


def law(name: str, deaths: Floats, exposure: Floats, ages: Ints) -> Estimate:
    """c or ρ may be best at minus infinity, where the law is a simpler one. So those are fitted too."""
    mid_ages, (c, rho) = ages + 0.5 - _CENTRE, LAWS[name]
    gompertz = _fit(deaths, exposure, mid_ages, np.array([np.log(deaths.sum() / exposure.sum()), 0, _ABSENT, _ABSENT]))
    a, b = (value for value, _ in gompertz.parameters.values())
    youngest = a + b * mid_ages[exposure > 0][0]  # Makeham's constant is sought from about this log rate
    best = None
    for c_start in (_ABSENT, youngest - 2, youngest) if c is _FREE else (c,):
        for rho_start in (_ABSENT, 0.0) if rho is _FREE else (rho,):
            start = np.array([a, b, c_start, rho_start])
            found = _fit(deaths, exposure, mid_ages, start, rho_is_fixed=rho is not _FREE)
            if best is None or _misfit(found, deaths, exposure) < _misfit(best, deaths, exposure) - _NO_GAIN:
                best = found
    assert best
    if not (best.errors[deaths > 0] < _NO_INFORMATION).all() or abs(best.parameters["b"][0]) > _STEEPEST:
        raise NoMaximum
    lost = [each for each, rule in (("c", c), ("rho", rho)) if rule is _FREE and each not in best.parameters]
    warnings = tuple(f"the likelihood is greatest without the term in {each}, so it is left out." for each in lost)
    return replace(best, warnings=warnings)


def _misfit(found: Estimate, deaths: Floats, exposure: Floats) -> float:
    return deviance(deaths, fitted_deaths(exposure, found.log_rates))


def _log_rates(values: Floats, mid_ages: Floats) -> tuple[Floats, Floats]:
    """ln μ, and its derivative by each parameter."""
    a, b, c, rho = values
    z = a + b * mid_ages
    senescent, levelled = expit(z - c), expit(z + rho)
    slopes = np.column_stack([senescent - levelled, (senescent - levelled) * mid_ages, 1 - senescent, -levelled])
    return np.logaddexp(c, z) - np.logaddexp(0, z + rho), slopes


def _fit(deaths: Floats, exposure: Floats, mid_ages: Floats, start: Floats, *, rho_is_fixed: bool = True) -> Estimate:
    """Least squares on the deviance residuals. A parameter that starts at minus infinity stays there."""
    free, exposed = np.isfinite(start) & [True, True, True, not rho_is_fixed], exposure > 0

    def at(trial: Floats) -> tuple[Floats, Floats, Floats]:
        values = start.copy()
        values[free] = trial
        log_rates, slopes = _log_rates(values, mid_ages)
        return log_rates, slopes[:, free], fitted_deaths(exposure, log_rates)

    def residuals(trial: Floats) -> Floats:
        actual, fitted = deaths[exposed], at(trial)[2][exposed]
        return np.asarray(
            np.sign(actual - fitted) * np.sqrt(2 * np.abs(xlogy(actual, actual / fitted) - actual + fitted))
        )

    found = least_squares(residuals, start[free], "3-point", x_scale="jac", xtol=1e-13, ftol=1e-14, max_nfev=200).x
    log_rates, slopes, fitted = at(found)
    # The inverse of Fisher's information, and from it the errors of ln μ by the delta method.
    covariance = np.linalg.pinv(slopes.T @ (fitted[:, None] * slopes), 1e-14, hermitian=True)
    errors = np.sqrt(np.abs(np.einsum("xi,ij,xj->x", slopes, covariance, slopes)))
    estimates = zip(found.tolist(), np.sqrt(np.abs(np.diag(covariance))).tolist(), strict=True)
    parameters = dict(zip((name for name, used in zip(_NAMES, free, strict=True) if used), estimates, strict=True))
    return Estimate(log_rates, errors, float(len(found)), bic(deaths, fitted, len(found)), (), parameters)
