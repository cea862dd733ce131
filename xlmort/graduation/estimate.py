"""What every method of graduation returns, and the Poisson deviance that most of them minimise."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import xlogy

from xlmort.arrays import Floats
from xlmort.errors import InputError

_LARGEST_LOG_RATE = 300  # so that a wild trial of a search neither overflows nor vanishes


@dataclass(frozen=True, eq=False)
class Estimate:
    """`log_rates` and their standard `errors` have the shape of the data. `criterion` is what chose the smoothing."""

    log_rates: Floats
    errors: Floats
    edf: float
    criterion: float
    smoothing: tuple[float, ...] = ()
    parameters: dict[str, tuple[float, float]] = field(default_factory=dict)  # each with its standard error
    warnings: tuple[str, ...] = ()


class NoMaximum(InputError):
    """The likelihood goes on rising as some rates fall to zero."""

    def __init__(self, reason: str = "the deaths are too few, or at too few ages, for this graduation") -> None:
        super().__init__(reason)


def rates_of(log_rates: Floats) -> Floats:
    return np.asarray(np.exp(log_rates.clip(-_LARGEST_LOG_RATE, _LARGEST_LOG_RATE)))


def fitted_deaths(exposure: Floats, log_rates: Floats) -> Floats:
    return exposure * rates_of(log_rates)


def deviance(deaths: Floats, fitted: Floats) -> float:
    """A cell without exposure has neither deaths nor fitted deaths, and adds nothing."""
    ratio = np.divide(deaths, fitted, out=np.ones(deaths.shape), where=deaths > 0)
    return 2 * float((xlogy(deaths, ratio) - deaths + fitted).sum())


def bic(deaths: Floats, fitted: Floats, edf: float) -> float:
    """Over the cells that have exposure."""
    return deviance(deaths, fitted) + edf * float(np.log(np.count_nonzero(fitted)))
