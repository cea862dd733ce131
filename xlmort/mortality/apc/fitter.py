"""The one fitter: Newton's method from a start that suits the model."""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats
from xlmort.mortality.apc.families import LeastSquares, NegativeBinomial, Poisson
from xlmort.mortality.apc.information import Information
from xlmort.mortality.apc.predictor import Parameters, Predictor

MAX_STEPS = 200
# Judged on the rates, since the likelihood also levels off when a parameter runs away to infinity.
TOLERANCE = 1e-8
_RUNAWAY = 100.0  # an η or a cohort effect beyond which there is no maximum
_DAMPINGS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2, 1.0)  # Marquardt's, as shares of the diagonal


@dataclass(frozen=True, eq=False)
class Solution:
    """`last_step` is how far the last Newton step moved any η; infinite off a maximum."""

    parameters: Parameters
    family: Poisson
    last_step: float

    @property
    def converged(self) -> bool:
        return self.last_step < TOLERANCE


def solve(predictor: Predictor, family: Poisson, start: Parameters, steps: int = MAX_STEPS) -> Solution:
    with np.errstate(all="ignore"):
        p, last_step = _newton(predictor, family, start, steps)
        if isinstance(family, NegativeBinomial) and last_step < TOLERANCE:
            p, family, last_step = _with_dispersion(predictor, family, p, steps)
        if isinstance(family, LeastSquares) and not family.by_deaths:
            p, misses = matching_deaths(predictor, family, p)
            last_step = max(last_step, float(misses))
        return Solution(predictor.constrained(p), family, last_step)


def starting_values(predictor: Predictor, family: Poisson, loadings: Floats | None) -> Parameters:
    """Least squares on the crude rates; for an estimated b, roughly their first singular pair."""
    crude, precision = family.crude(), family.weights * (family.deaths + 0.5)
    ages, years = crude.shape
    cohorts = np.zeros(len(predictor.cohorts))
    if loadings is not None:
        zero = Parameters(np.zeros(ages), loadings, np.zeros((len(loadings), years)), cohorts)
        information = _usable(predictor, zero, precision)
        return zero.moved(information.solve(predictor.score(zero, precision * crude))) if information else zero
    a = crude[:, -1] if predictor.pinned else (precision * crude).sum(axis=1) / precision.sum(axis=1)
    excess, b = precision * (crude - a[:, None]), np.full(ages, 1 / ages)
    for _ in range(3):  # alternating least squares; the tiny slope keeps k from 0 where the rates never change
        k = b @ excess / (b**2 @ precision) + 1e-9 * np.linspace(1, 0, years)
        b = excess @ k / (precision @ k**2)
    start = Parameters(a, b[None], k[None], cohorts)
    if len(cohorts):  # Renshaw-Haberman converges reliably only from the Lee-Carter fit
        without = replace(predictor, cohorts=predictor.cohorts[:0], aliased=np.zeros((0, 0)))
        return replace(solve(without, family, replace(start, g=cohorts[:0])).parameters, g=cohorts)
    return start


def matching_deaths(predictor: Predictor, family: Poisson, p: Parameters) -> tuple[Parameters, Floats]:
    """Lee and Carter's second stage: the k at which each year's fitted deaths are those observed."""
    deaths = (family.weights * family.deaths).sum(axis=-2, keepdims=True)
    for _ in range(MAX_STEPS):
        expected = family.weights * family.expected(predictor.eta(p))
        fitted = expected.sum(axis=-2, keepdims=True)
        miss = np.log(deaths / fitted)
        p = replace(p, k=p.k + miss * fitted / (p.b @ expected))
        if not np.nanmax(np.abs(miss), initial=0) > TOLERANCE / 100:
            break
    return p, np.nan_to_num(np.abs(miss).max(axis=(-2, -1)), nan=np.inf)


def _newton(predictor: Predictor, family: Poisson, p: Parameters, steps: int) -> tuple[Parameters, float]:
    eta, weighted = predictor.eta(p), family.weights > 0
    for _ in range(steps):
        slopes, bends = family.slopes(eta)
        exact = _usable(predictor, p, bends, slopes)
        information = exact or _usable(predictor, p, bends)  # a scoring step, where the likelihood is not concave
        if information is None:
            break
        step = information.solve(predictor.score(p, slopes))
        for size in 0.5 ** np.arange(30):
            trial = p.moved(step, size)
            if predictor.free_b and len(p.g):
                trial = _onto_ridge(predictor, family, trial)
            change = predictor.eta(trial) - eta
            largest = float(np.abs(change[weighted]).max())
            if exact and size == 1 and largest < TOLERANCE:
                return trial, largest
            # The gain of a very short Newton step is lost in rounding.
            if (exact and size == 1 and largest < 1e-5) or (largest < 5 and family.gain(eta, change * weighted) > 0):
                break
        else:
            break
        p, eta = trial, eta + change
        if np.abs(eta).max() > _RUNAWAY or np.abs(p.g).max(initial=0) > _RUNAWAY:
            break
    return p, np.inf


def _with_dispersion(
    predictor: Predictor, family: NegativeBinomial, p: Parameters, steps: int
) -> tuple[Parameters, NegativeBinomial, float]:
    """The dispersion and the rates in turn. Each says little about the other, so this soon settles."""
    for _ in range(steps):
        before = predictor.eta(p)
        family = family.best_for(before)
        p, last_step = _newton(predictor, family, p, steps)
        if not last_step < TOLERANCE or np.abs(predictor.eta(p) - before).max() < TOLERANCE:
            return p, family, last_step
    return p, family, np.inf


def _onto_ridge(predictor: Predictor, family: Poisson, p: Parameters) -> Parameters:
    """A step in all but b. Trends in k and g nearly cancel along a curved ridge, which a straight step leaves."""
    linear = replace(predictor, free_b=False)
    slopes, bends = family.slopes(predictor.eta(p))
    information = _usable(linear, p, bends)
    return p.moved(information.solve(linear.score(p, slopes))) if information else p


def _usable(predictor: Predictor, p: Parameters, bends: Floats, slopes: Floats | None = None) -> Information | None:
    """The exact information if it is positive definite; without `slopes`, damped until it is."""
    try:
        information = Information(predictor, p, bends, slopes)
    except np.linalg.LinAlgError:
        return None
    return information if any(map(information.factorise, _DAMPINGS if slopes is None else (0.0,))) else None
