import numpy as np
import pytest
from scipy import stats

import xlmort
from tests.support.populations import fitted, wandering

DATA = wandering()


def test_models_are_compared_on_the_same_cells_and_the_same_likelihood():
    data = DATA.assign(deaths=DATA.deaths * (DATA.year - DATA.age != 1891))
    table = xlmort.compare(xlmort.read_mortality(data), ["lee-carter", "cbd", "m6", "trend"], link="logit", holdout=5)
    used = data[data.deaths > 0]
    cells = fitted(used, "cbd", link="logit").to_frame().dropna()
    assert table.loglik[1] == pytest.approx(stats.poisson.logpmf(cells.deaths, cells.exposure * cells.fitted).sum())
    assert ((table.bic + 2 * table.loglik) / table.npar).to_numpy() == pytest.approx(np.log(len(used)))
    forecast, later = fitted(used.query("year < 2015"), "cbd", link="logit").project(5), data.query("year >= 2015")
    errors = [r.exposure * -np.log1p(-forecast.qx(r.age, r.year)) - r.deaths for r in later.itertuples()]
    assert [table.error[1], table.bias[1]] == pytest.approx(
        np.array([np.abs(errors).sum(), sum(errors)]) / later.deaths.sum()
    )


def test_backtest_bands_cover_about_90_percent_under_the_true_model_and_a_failure_is_a_note():
    tables = [
        xlmort.compare(xlmort.read_mortality(wandering(seed, range(60, 66), exposure=1e6, wave=0)), ["lee-carter"])
        for seed in range(30)
    ]
    assert np.mean([table.coverage[0] for table in tables]) == pytest.approx(0.9, abs=0.06)
    row = xlmort.compare(xlmort.read_mortality(DATA), ["logit-basis"], knots=[70, 80]).iloc[0]
    assert np.isnan(row.aic) and "they must rise" in row.note


@pytest.mark.parametrize(("option", "value"), [("jump_off", "fited"), ("jump_off", "constrained"), ("seed", -1)])
def test_a_jump_off_or_a_seed_that_a_projection_refuses_is_refused(option, value):
    with pytest.raises(xlmort.InputError, match=f"{option} must be"):
        xlmort.compare(xlmort.read_mortality(DATA), ["cbd"], **{option: value})


@pytest.mark.parametrize("jump_off", ["fitted", "actual"])
def test_a_jump_off_is_read_in_any_case(jump_off):
    data = xlmort.read_mortality(DATA)
    plain, capital = (xlmort.compare(data, ["cbd"], jump_off=word) for word in (jump_off, jump_off.title()))
    assert capital.equals(plain)


def test_negative_binomial_bands_allow_for_the_dispersion_that_poisson_ones_miss():
    steady = wandering(exposure=1e6, wave=0)
    data = xlmort.read_mortality(
        steady.assign(deaths=steady.deaths * np.random.default_rng(1).gamma(16, 1 / 16, len(steady)))
    )
    poisson, dispersed = xlmort.compare(data, ["lee-carter", "lee-carter-nb"], holdout=3).coverage
    assert poisson < 0.7 and dispersed == pytest.approx(0.9, abs=0.07)
