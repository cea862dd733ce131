"""A fit's forecast of later years that it did not see, against what happened."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.errors import InputError
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.simulation import BAND
from xlmort.mortality.surface import Surface

_PATHS = 200


@dataclass(frozen=True, eq=False)
class Backtest:
    """Central rates, by the ages of `surface` and the held-out `years`.

    The band is for the crude rate, so it includes the randomness of deaths. It is NaN in a cell without data, and
    for a model without random paths.
    """

    surface: Surface  # of all the years
    years: Ints
    forecast: Floats
    lower: Floats
    upper: Floats
    figures: dict[str, float]  # errors in deaths as a share of all deaths, and the share of cells within the band


def backtest(fitted: Fitted, surface: Surface, jump_off: str, seed: int) -> Backtest:
    sex = fitted.sex
    later: Flags = surface.years > fitted.years[-1]
    years, used = surface.years[later], surface.observed[:, later]
    deaths, exposure = surface.deaths[:, later][used], surface.exposure[:, later][used]
    if not deaths.sum() or not np.array_equal(fitted.ages, surface.ages):
        raise InputError("the held-out years have no deaths, or other ages")
    forecast = fitted.jumped_off(sex, fitted.central_rates(sex, years), years, jump_off)
    errors = exposure * forecast[used] - deaths
    rates = fitted.estimated_paths(sex, years, _PATHS, jump_off, [seed]).rates(slice(None), slice(None))
    rates = rates[:, : len(surface.ages)]  # some models' paths go on to older ages
    random, dispersion = np.random.default_rng([seed, 2]), fitted.dispersion_at(surface.ages)
    if dispersion is not None:  # negative binomial deaths are Poisson, given each cell's gamma factor
        variances = np.maximum(dispersion[:, None], 1e-20)
        rates = rates * random.gamma(1 / variances, variances, rates.shape)
    limits = np.quantile(random.poisson(exposure * rates[:, used]), BAND, axis=0)
    inside = (deaths.round() >= limits[0]) & (deaths.round() <= limits[1])
    band = np.full((2, *used.shape), np.nan)
    if fitted.has_scenarios:
        band[:, used] = limits / exposure
    figures = {
        "error": np.abs(errors).sum() / deaths.sum(),
        "bias": errors.sum() / deaths.sum(),
        "coverage": inside.mean() if fitted.has_scenarios else np.nan,
    }
    return Backtest(surface, years, forecast, band[0], band[1], figures)
