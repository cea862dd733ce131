"""Simulated paths and the bootstrap."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import xlmort
from tests.support.populations import fitted, frame, log_rates, wandering
from xlmort.mortality.apc import fitter, refit
from xlmort.mortality.apc.models import MODELS
from xlmort.mortality.public import behind

DATA = wandering()
NEEDED = {"renshaw-haberman": {"trendless_cohorts": True}}  # to have a maximum on these data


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
        *((name, NEEDED.get(name, {})) for name in MODELS),
        ("lee-carter", {"constrain_jump_off": True}),
    ],
)
def test_refitting_samples_together_gives_each_its_own_maximum(model, options):
    fit = fitted(wandering(ages=range(60, 75), years=range(2000, 2020)), model, **options)
    refitter = behind(fit)._refitter
    samples = refitter.family.resampled(refitter.family.draw(np.random.default_rng(1), refitter.eta, 3))
    together, failures = refitter(samples)
    for n in range(3):
        family = samples.pick(n)
        alone = fitter.solve(
            refitter.predictor, family, fitter.starting_values(refitter.predictor, family, behind(fit).problem.loadings)
        )
        assert refitter.predictor.eta(together[n]) == pytest.approx(refitter.predictor.eta(alone.parameters), abs=1e-5)
    assert failures == 0


def test_samples_that_do_not_settle_together_get_steps_of_their_own(fit, monkeypatch):
    refitter = behind(fit)._refitter
    samples = refitter.family.resampled(refitter.family.draw(np.random.default_rng(1), refitter.eta, 3))
    together, _ = refitter(samples)
    monkeypatch.setattr(refit, "_MAX_ROUNDS", 1)
    alone, failures = refitter(samples)
    assert (refitter.predictor.eta(alone), failures) == (pytest.approx(refitter.predictor.eta(together), abs=1e-5), 0)


def test_negative_binomial_samples_have_the_fitted_variance(fit):
    family = replace(behind(fitted(DATA, "lee-carter-nb")).solution.family, dispersion=np.full((1, 1), 0.01))
    mean, deaths = family.expected(behind(fit)._eta), family.draw(np.random.default_rng(1), behind(fit)._eta, 50)
    assert ((deaths - mean) ** 2 / (mean + 0.01 * mean**2)).mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_ends_in_a_table_and_in_bands_about_it(model):
    options = {"period_order": (0, 1, 1)} if model == "cbd" else NEEDED.get(model, {})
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
