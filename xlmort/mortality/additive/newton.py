"""Newton's method on the posterior, with scoring steps where it is not concave."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from xlmort.arrays import Floats
from xlmort.mortality.additive.posterior import Posterior

MAX_STEPS = 150
GAIN_TOLERANCE = 1e-8
# The gain also dwindles when a parameter runs away to infinity, but then the steps do not.
_STEP_TOLERANCE = 1e-2


@dataclass(frozen=True, eq=False)
class Maximum:
    """`posterior.values` are the estimates. `gain` is what one more step would add; infinite off a maximum."""

    posterior: Posterior
    gain: float

    @property
    def converged(self) -> bool:
        return self.gain < GAIN_TOLERANCE

    @property
    def values(self) -> Floats:
        return self.posterior.values


def maximise(posterior: Posterior) -> Maximum:
    theta = posterior.values[posterior.free]
    is_sigma = np.isin(np.flatnonzero(posterior.free), posterior.layout.log_sigma)
    with np.errstate(all="ignore"):
        density, gradient, _ = posterior.evaluate(theta)
        for _ in range(MAX_STEPS):
            newton = _solve(posterior.information(theta), gradient)
            step = newton if newton is not None else _solve(posterior.information(theta, exact=False), gradient)
            if step is None:
                break
            gain = float(gradient @ step) / 2
            if newton is not None and gain < GAIN_TOLERANCE and np.abs(step[~is_sigma]).max() < _STEP_TOLERANCE:
                return Maximum(replace(posterior, values=posterior.filled(theta + step)), gain)
            step /= max(1, np.abs(step[is_sigma]).max(initial=0))  # no σ moves by more than a factor of e
            rounding = 1e-7 + posterior.prior.rounding_error(posterior.filled(theta))
            for size in 0.5 ** np.arange(30):
                trial, slope, _ = posterior.evaluate(theta + size * step)
                if trial > density - rounding:
                    theta, density, gradient = theta + size * step, trial, slope
                    break
            else:
                break
    return Maximum(replace(posterior, values=posterior.filled(theta)), np.inf)


def _solve(information: Floats, gradient: Floats) -> Floats | None:
    try:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(information), gradient))
    except (linalg.LinAlgError, ValueError):
        return None
