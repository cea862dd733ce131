"""The invented country's deaths by cause."""

import numpy as np

from xlmort.cells.grid import Cell
from xlmort.examples import population

YEARS = np.arange(2000, 2025)
RECLASSIFIED = 2008
COMPARABILITY = {"respiratory": 0.9, "dementia": 1.2}
_STARTS = np.arange(40, 95, 5)
# Log weight at 70 against other causes, its change by the year of age and by the calendar year, and σ.
_CAUSES = {
    "neoplasms": (1.1, -0.025, 0.003, 0.015),
    "circulatory": (0.7, 0.025, -0.028, 0.025),
    "respiratory": (-0.5, 0.03, -0.004, 0.07),
    "dementia": (-1.6, 0.08, 0.035, 0.06),
    "external": (-1.2, -0.05, 0.004, 0.05),
}


def simulate(seed: int) -> dict[str, list[Cell]]:
    """In five-year bands from 40 to 90+. Two causes were counted differently before the reclassification."""
    random, everyone = np.random.RandomState(seed), population.simulate(seed)
    level, by_age, by_year, sigma = (
        np.array([0, *each])[:, None, None] for each in zip(*_CAUSES.values(), strict=True)
    )
    weights = np.exp(level + by_age * (_STARTS[:, None] - 68) + by_year * (YEARS - YEARS[-1]))
    variances = np.maximum(sigma**2, 1e-12)
    factors = random.gamma(1 / variances, variances, (len(sigma), 1, len(YEARS)))
    miscount = np.array(
        [np.where(YEARS < RECLASSIFIED, 1 / COMPARABILITY.get(name, 1), 1) for name in ("other", *_CAUSES)]
    )
    by_sex_year_and_age = np.reshape(np.array(everyone["exposure"], dtype=np.float64), (2, -1, len(population.AGES)))
    exposures = by_sex_year_and_age[:, -len(YEARS) :]

    columns: dict[str, list[Cell]] = {name: [] for name in ("year", "age", "sex", "exposure", "other", *_CAUSES)}
    for sex, exposure in zip(("female", "male"), exposures, strict=True):
        latest_deaths = np.add.reduceat(exposure[-1] * population.latest_rates(sex), _STARTS)
        latest_rates = latest_deaths / np.add.reduceat(exposure[-1], _STARTS)
        rates = latest_rates[:, None] * np.exp(np.outer(population.improvement(_STARTS + 2), YEARS[-1] - YEARS))
        banded = np.add.reduceat(exposure, _STARTS, axis=1).T.round()
        deaths = random.poisson(banded * rates * weights / weights.sum(axis=0) * factors * miscount[:, None])
        columns["year"] += np.repeat(YEARS, len(_STARTS)).tolist()
        columns["age"] += [*(f"{age}-{age + 4}" for age in _STARTS[:-1]), f"{_STARTS[-1]}+"] * len(YEARS)
        columns["sex"] += [sex] * banded.size
        for name, grid in zip(("exposure", "other", *_CAUSES), (banded, *deaths), strict=True):
            columns[name] += grid.T.ravel().tolist()
    return {**columns, "source": [population.SOURCE]}
