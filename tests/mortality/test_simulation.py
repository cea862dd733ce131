"""Simulated paths, the bootstrap, experience factors and the comparison of models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlmort
from tests.support.populations import fitted, frame, wandering
from xlmort.mortality.apc import fitter
from xlmort.mortality.apc.models import MODELS

DATA = wandering()


@pytest.fixture(scope="module")
def fit():
    return fitted(DATA)


def log_rates(simulated, age, year):
    return np.log(-np.log1p(-simulated.qx(age, year)))


@pytest.mark.parametrize("model", ["lee-carter", "cbd"])
def test_paths_follow_the_normal_law_of_a_multivariate_random_walk(model):
    fit = fitted(DATA, model)
    found = log_rates(fit.simulate(20, 4000), 85, 2039)
    deviation = np.sqrt(20 * np.var(np.diff(np.atleast_1d(fit.bx[25]) @ np.atleast_2d(fit.kt)), ddof=1))
    mean = np.log(-np.log1p(-fit.project(20).qx(85, 2039)))
    assert stats.kstest(found, stats.norm(mean, deviation).cdf).pvalue > 0.01


def test_the_bootstrap_adds_the_error_of_the_drift_and_of_the_estimates(fit):
    plain, refitted = (log_rates(make(39, 2000), 75, 2058).var() for make in (fit.simulate, fit.bootstrap))
    assert refitted / plain == pytest.approx(2, rel=0.15)  # as many years ahead as steps seen
    still = frame(ages=range(60, 64), exposure=2000)
    still["deaths"] = still.exposure * np.exp(-4 - (still.year - 2000) / 50)
    exact = fitted(still)
    assert log_rates(exact.simulate(1, 50), 61, 2020).std() < 1e-6
    assert log_rates(exact.bootstrap(1, 200), 61, 2020).std() > 1 / np.sqrt(still.deaths.sum())


@pytest.mark.parametrize(
    ("model", "options"),
    [
        *((name, {"trendless_cohorts": True} if name[0] == "r" else {}) for name in MODELS),
        ("lee-carter", {"constrain_jump_off": True}),
    ],
)
def test_refitting_samples_together_gives_each_its_own_maximum(model, options):
    fit = fitted(wandering(ages=range(60, 75), years=range(2000, 2020)), model, **options)
    refitter = fit._refitter
    samples = refitter.family.resampled(refitter.family.draw(np.random.default_rng(1), refitter.eta, 3))
    together, failures = refitter(samples)
    for n in range(3):
        family = samples.pick(n)
        alone = fitter.solve(
            refitter.predictor, family, fitter.starting_values(refitter.predictor, family, fit._problem.loadings)
        )
        assert refitter.predictor.eta(together[n]) == pytest.approx(refitter.predictor.eta(alone.parameters), abs=1e-5)
    assert failures == 0


def test_negative_binomial_samples_have_the_fitted_variance(fit):
    family = replace(fitted(DATA, "lee-carter-nb")._solution.family, dispersion=np.full((1, 1), 0.01))
    mean, deaths = family.expected(fit._eta), family.draw(np.random.default_rng(1), fit._eta, 50)
    assert ((deaths - mean) ** 2 / (mean + 0.01 * mean**2)).mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_ends_in_a_table_and_in_bands_about_it(model):
    options = {"period_order": (0, 1, 1)} if model == "cbd" else {"trendless_cohorts": True} if model[0] == "r" else {}
    fit = fitted(DATA, model, clip=3, exclude_years=[2015, 2016], **options)
    table, simulated = fit.project(60, jump_off="actual"), fit.bootstrap(60, 40, jump_off="actual")
    lower, upper = np.quantile(simulated.life_expectancy(65, 2020), [0.05, 0.95])
    assert lower < table.life_expectancy(65, 2020) < upper < lower + 8
    assert (table.ages[-1], simulated.paths) == (120, 40)


def test_figures_of_a_path_are_those_of_its_table(fit):
    simulated = fit.simulate(61, 30, seed=7)
    alive = simulated.table(29).cohort(65, 2021).lx.to_numpy()[1:] / 100_000
    assert simulated.life_expectancy([60, 65], 2021)[29, 1] == pytest.approx(alive.sum())
    assert simulated.annuity(65, 2021, 0.03, 10)[29] == pytest.approx(alive[:10] @ 1.03 ** -np.arange(1, 11))
    assert simulated.survivors(65, 2021, 1, 10, binomial=False)[29, 1:] == pytest.approx(alive[:10])
    assert simulated.to_frame().query("age == 70 and year == 2030")["50%"].item() == np.median(simulated.qx(70, 2030))
    assert (simulated.qx(70, 2030) == fit.simulate(61, 30, seed=7).qx(70, 2030)).all()
    with pytest.raises(xlmort.InputError, match="the paths end in 2080"):
        simulated.life_expectancy(60, 2030)


def test_cohort_sizes_are_binomial_on_each_path(fit):
    simulated = fit.simulate(15, 3000)
    sizes, chances = (simulated.survivors(75, 2020, n, 15, binomial=n > 1)[:, -1] for n in (500, 1))
    scores = (sizes - 500 * chances) / np.sqrt(500 * chances * (1 - chances))
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.05)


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
