"""From a model's central rates, at single ages or in bands, to closed tables of q at single ages."""

import numpy as np
from scipy.special import expit, logit

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.surface import Surface
from xlmort.tables.closure import OMEGA, extended

_GROWTH_YEARS = 10


class SingleAges:
    """Banded rates become a smooth curve that gives back each band's rate in the last fitted year.

    Other years move that curve by each band's change in log rate, interpolated between the bands' middles.
    """

    def __init__(self, surface: Surface, last_rates: Floats) -> None:
        self.ages = np.arange(surface.ages[0], OMEGA + 1)
        self._held = self.ages[self.ages <= min(surface.top_ages[-1], OMEGA - 1)]
        self._last_rates = last_rates
        self._curve = _curve(surface, self._held.astype(float), last_rates) if surface.banded else None
        # Age by band: the weights of linear interpolation between the middles.
        self._spread = np.array([np.interp(self._held, surface.middles, unit) for unit in np.eye(len(last_rates))]).T

    def rates(self, rates: Floats) -> Floats:
        """`rates` has the model's ages and then the years on its last two axes."""
        if self._curve is None:
            return rates[..., : len(self._held), :]
        return np.asarray(self._curve[:, None] * np.exp(self._spread @ np.log(rates / self._last_rates[:, None])))

    def q(self, rates: Floats) -> Floats:
        return extended(-np.expm1(-self.rates(rates)), len(self.ages) - len(self._held))


def _curve(surface: Surface, ages: Floats, wanted: Floats) -> Floats:
    """Log m is a shape-preserving cubic through the closed bands' middles; in an open band, logit m is a line."""
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import root

    closed = surface.top_ages != OPEN_END
    if closed.sum() < 2 or surface.ages[-1] >= OMEGA:
        raise InputError(f"a life table needs at least two closed age bands, and none that starts at {OMEGA} or over")
    middles, band = surface.middles[closed], surface.row_of(ages.astype(np.int64))
    growth = _growth(surface)[band]

    def rates(unknowns: Floats) -> Floats:
        """The unknowns are log m at each closed band's middle, and then the slope of logit m in any open band."""
        knots, inside = unknowns[: len(middles)], ages.clip(middles[0], middles[-1])
        slopes = np.diff(knots) / np.diff(middles)
        outside = (ages - inside) * np.where(ages < inside, slopes[0], slopes[-1])
        m: Floats = np.exp(PchipInterpolator(middles, knots)(inside) + outside)
        if not closed[-1]:
            beyond, start = ages > inside, min(np.exp(knots[-1]), 0.99)
            m[beyond] = expit(logit(start) + unknowns[-1] * (ages - inside)[beyond])
        return m

    def misfit(unknowns: Floats) -> Floats:
        m = rates(unknowns)
        # Within a band, numbers thin out with age by deaths, and by the growth of the population.
        lives = np.exp((m + growth) / 2 - np.cumsum(m + growth))
        return np.asarray(np.log(np.bincount(band, lives * m) / np.bincount(band, lives) / wanted))

    with np.errstate(all="ignore"):
        solution = root(misfit, np.where(closed, np.log(wanted), 0.1), tol=1e-12)
    if not np.abs(solution.fun).max() < 1e-8 or (not closed[-1] and solution.x[-1] <= 0):
        raise InputError("no smooth table fits the rates of these age bands; leave out the top band")
    return rates(solution.x)


def _growth(surface: Surface) -> Floats:
    """Each band's yearly growth in exposure lately, or 0 where that is not known."""
    start = min(np.searchsorted(surface.years, surface.years[-1] - _GROWTH_YEARS), len(surface.years) - 2)
    first, last = surface.exposure[:, start], surface.exposure[:, -1]
    ratio = np.divide(last, first, out=np.ones(len(last)), where=(first > 0) & (last > 0))
    return np.asarray(np.log(ratio) / (surface.years[-1] - surface.years[start])).clip(-0.1, 0.1)
