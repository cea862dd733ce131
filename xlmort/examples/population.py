"""Deaths and exposures of an invented country of about nine million people."""

from collections.abc import Sequence

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.cells.grid import Cell

SOURCE = "Simulated by xlmort; not a real population"
AGES = np.arange(101)
YEARS = np.arange(1975, 2025)

# Infant rate, background rate, height of the young-adult hump, rate at 80 and its slope, all in the last year.
_SHAPES = {"female": (0.0026, 5e-5, 1.0e-4, 0.034, 0.108), "male": (0.0031, 6e-5, 4.2e-4, 0.054, 0.099)}


def simulate(seed: int, ages: Sequence[int] = range(101), first_year: int = 1975) -> dict[str, list[Cell]]:
    """A Lee-Carter population with shared good and bad years, and Poisson deaths.

    It is always simulated whole, so that a cell is the same whichever ages and years are kept.
    """
    random = np.random.RandomState(seed)  # unlike Generator, its stream is the same in every numpy
    shared = random.normal(0, 0.8, len(YEARS))
    columns: dict[str, list[Cell]] = {name: [] for name in ("year", "age", "sex", "exposure", "deaths")}
    for sex in _SHAPES:
        index = np.cumsum(-1 + shared + random.normal(0, 0.35, len(YEARS)))
        rates = latest_rates(sex)[:, None] * np.exp(np.outer(improvement(AGES), index - index[-1]))
        exposure = _exposure(rates).round(2)
        columns["year"] += np.repeat(YEARS, len(AGES)).tolist()
        columns["age"] += np.tile(AGES, len(YEARS)).tolist()
        columns["sex"] += [sex] * rates.size
        columns["exposure"] += exposure.T.ravel().tolist()
        columns["deaths"] += random.poisson(exposure * rates).T.ravel().tolist()
    kept = np.flatnonzero(np.isin(np.array(columns["age"]), ages) & (np.array(columns["year"]) >= first_year))
    return {**{name: [cells[row] for row in kept] for name, cells in columns.items()}, "source": [SOURCE]}


def experience(seed: int) -> dict[str, list[Cell]]:
    """Five years of an insurer's pensioners, whose rates run from 75% of the country's at 60 to 100% at 100."""
    random, ages, years = np.random.RandomState(seed), np.arange(60, 100), YEARS[-5:]
    exposure = (900 * np.exp(-(((ages - 68) / 15) ** 2))).round(1)
    level = np.interp(ages, [60, 100], [0.75, 1])
    columns: dict[str, list[Cell]] = {name: [] for name in ("year", "age", "sex", "exposure", "deaths")}
    for sex in _SHAPES:
        for year in years.tolist():
            rates = latest_rates(sex)[ages] * np.exp(improvement(ages) * (years[-1] - year))
            columns["year"] += [year] * len(ages)
            columns["age"] += ages.tolist()
            columns["sex"] += [sex] * len(ages)
            columns["exposure"] += exposure.tolist()
            columns["deaths"] += random.poisson(exposure * rates * level).tolist()
    return columns


def improvement(ages: Ints) -> Floats:
    """The average yearly fall in log mortality."""
    return np.interp(ages, [0, 15, 35, 55, 72, 85, 100], [0.038, 0.03, 0.021, 0.017, 0.02, 0.014, 0.003])


def latest_rates(sex: str) -> Floats:
    infant, background, hump, at_80, slope = _SHAPES[sex]
    ageing = at_80 * np.exp(slope * (AGES - 80) + 0.0009 * np.maximum(AGES - 75, 0) ** 2)
    youth = hump * np.exp(-((np.log((AGES + 0.5) / 23) / 0.35) ** 2))
    return np.asarray(infant / (1 + AGES) ** 3.5 + background + youth + ageing / (1 + 0.7 * ageing))


def _exposure(rates: Floats) -> Floats:
    """Each cohort thins out at the rates it meets. Births peak in the 1960s."""
    births = 45_000 + 22_000 * np.exp(-(((YEARS - AGES[:, None] - 1963) / 14) ** 2))
    hazard = np.zeros(rates.shape)
    hazard[1:, 0] = np.cumsum(rates[:-1, 0])
    for year in range(1, len(YEARS)):
        hazard[1:, year] = hazard[:-1, year - 1] + rates[:-1, year - 1]
    return np.asarray(births * np.exp(-hazard - rates / 2))
