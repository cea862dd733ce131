import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlmort
from tests.support.populations import fitted, log_rates, wandering

DATA = wandering()


def own_lives(fit, exposure=100, ages=range(60, 80)):
    cells = fit.to_frame().query("year >= 2017 and age in @ages")
    return cells.assign(exposure=exposure, deaths=0.8 * exposure * cells.fitted, expected=exposure * cells.fitted)


def test_experience_factors_are_gamma_posteriors_that_scale_the_force_of_mortality(fit):
    cells = own_lives(fit)
    factors = xlmort.experience(xlmort.read_mortality(cells), fit, prior=0.1, bands=10)
    row, expected = factors.to_frame().iloc[1], cells.query("age >= 70").expected.sum()
    law = stats.gamma(100 + 0.8 * expected, scale=1 / (100 + expected))
    assert [row.ratio, row.factor, row.lower, row.upper] == pytest.approx([0.8, law.mean(), *law.interval(0.9)])
    assert row.factor == pytest.approx(1 + row.credibility * (0.8 - 1))
    assert factors.sensitivity([0, 0.1, 10]).iloc[1, 1:].to_list() == pytest.approx([1, row.factor, 0.8], abs=1e-4)
    table = fit.project(5)
    assert factors.adjust(table).qx([75, 85, 120], 2022) == pytest.approx(
        1 - (1 - table.qx([75, 85, 120], 2022)) ** [row.factor, 1, 1]
    )
    drawn = np.exp(
        log_rates(fit.bootstrap(1, 500, experience=factors), 75, 2020) - log_rates(fit.bootstrap(1, 500), 75, 2020)
    )
    assert stats.kstest(drawn, law.cdf).pvalue > 0.01


def test_kans_prior_is_the_populations_dispersion(fit):
    dispersed, data = fitted(DATA, "lee-carter-nb"), xlmort.read_mortality(own_lives(fit))
    row = xlmort.experience(data, dispersed, prior="population", bands=1).to_frame().iloc[0]
    assert row.credibility == pytest.approx(row.expected / (row.expected + 1 / dispersed.dispersion[0]))
    with pytest.raises(xlmort.InputError, match="needs a negative binomial"):
        xlmort.experience(data, fit, prior="population")


def test_banded_experience_is_expected_at_the_rate_of_the_tables_own_population(fit):
    table = fit.project(1)
    life = table.period(2020).loc[70:79]
    cell = pd.DataFrame(
        {"year": [2020], "age": "70-79", "exposure": (life.dx / -np.log1p(-life.qx)).sum(), "deaths": 1}
    )
    assert xlmort.experience(xlmort.read_mortality(cell), table).to_frame().expected[0] == pytest.approx(life.dx.sum())
