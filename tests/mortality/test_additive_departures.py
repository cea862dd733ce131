"""Departures from the trends, on populations whose log rates are random walks of known size."""

import numpy as np
import pandas as pd
import pytest

import xlmort
from tests.support.books import valuation_book
from tests.support.populations import fitted, frame, log_rates, sheet, wandering
from xlmort.mortality.additive.departures import Departures
from xlmort.mortality.public import behind

SHARED, OWN = 0.02, 0.01  # the deviations of a year's steps


def walking(seed, years=range(1970, 2020), exposure=1e6):
    random, ages = np.random.default_rng(seed), np.arange(60, 66)
    steps = SHARED * random.normal(size=(len(years), 1)) + OWN * random.normal(size=(len(years), len(ages)))
    deaths = random.poisson(exposure * np.exp(-10 + 0.09 * ages + np.cumsum(steps - 0.01, axis=0)))
    cells = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years)), "deaths": deaths.ravel()}
    return pd.DataFrame(cells).assign(sex="male", exposure=exposure)


def trend(data, **options):
    return fitted(data, "trend", estimator="mle", **options)


def test_the_steps_are_recovered_and_the_bands_hold_90_percent_where_the_papers_do_not():
    covariances, held = [], {"departures": [], "paper": []}
    for seed in range(24):
        data = walking(seed)
        later = data.query("year >= 2005")
        for bands in ("departures", "paper") if seed < 4 else ("departures",):  # the paper's miss by far
            fit = trend(data.query("year < 2005"), forecast_bands=bands)
            cells = later.merge(fit.forecast(range(2005, 2020)))
            held[bands].append((cells.deaths / cells.exposure).between(cells.lower, cells.upper).mean())
        loadings = behind(fit).departures.loadings
        covariances.append(loadings @ loadings.T)
    # The larger of two estimates errs on the high side.
    ratios = np.mean(covariances, axis=0) / (SHARED**2 + OWN**2 * np.eye(6))
    assert ratios.min() > 0.9 and ratios.max() < 1.4
    assert np.mean(held["departures"]) == pytest.approx(0.9, abs=0.06)
    assert np.mean(held["paper"]) < 0.4


def test_the_variance_is_that_of_a_walk_about_its_extrapolated_line():
    years = np.array([*range(1990, 2005), *range(2008, 2020)])
    walks = np.random.default_rng(1).normal(size=(60, 40_000)).cumsum(axis=0)
    slope, level = np.polyfit(years, walks[years - 1990], 1)
    later, unit = np.array([2020, 2030, 2049]), Departures(years, np.ones((1, 1)))
    errors = walks[later - 1990] - level - slope * later[:, None]
    assert unit.variances(later)[0] == pytest.approx(errors.var(axis=1), rel=0.03)
    assert unit.paths(range(4000), later, [1], with_gap=True)[:, 0].var(axis=0) == pytest.approx(
        errors.var(axis=1), rel=0.07
    )
    assert not unit.variances(np.array([2000, 2019])).any()


def test_the_paths_agree_with_the_bands_and_the_best_estimate_does_not_move():
    fit, paper = trend(walking(1)), trend(walking(1), forecast_bands="paper")
    row, paths = fit.forecast(2035).iloc[2], fit.simulate(20, 2000)
    assert np.exp(np.quantile(log_rates(paths, 62, 2035), [0.05, 0.5, 0.95])) == pytest.approx(
        [row.lower, row.rate, row.upper], rel=0.02
    )
    assert paths.table(7).qx(62, 2025) == pytest.approx(paths.qx(62, 2025)[7], rel=1e-12)
    assert row.rate == paper.forecast(2035).rate[2] and row.filter(like="share").sum() == pytest.approx(1)
    wide, narrow = (each.life_expectancy(60, 2020).iloc[0] for each in (fit, paper))
    assert wide.expectancy == narrow.expectancy and wide.lower < narrow.lower < narrow.upper < wide.upper


def test_chance_deaths_in_a_small_population_do_not_compound_into_departures():
    fit = trend(frame(ages=range(20, 91), exposure=1500))
    row = fit.life_expectancy(20, 2020).iloc[0]
    steps = np.sqrt(behind(fit).departures.step_variances)
    assert steps.min() > 0.01 and np.median(steps) < 0.05
    assert row.expectancy - 8 < row.lower < row.expectancy < row.upper


def test_a_given_variance_growth_keeps_the_papers_bands_and_a_short_fit_says_what_it_lacks():
    given = trend(walking(1), variance_growth=0).forecast(2030)
    assert given.equals(trend(walking(1), forecast_bands="paper").forecast(2030))
    assert "leave out departures" in trend(walking(1, range(2013, 2020))).warnings[0]
    with pytest.raises(xlmort.InputError, match="departures, paper"):
        trend(walking(1), forecast_bands="wide")


def test_scenarios_move_later_rates_by_one_step_which_sexes_fitted_apart_share():
    data = wandering(ages=range(70, 80), exposure=1e7, sexes=["female", "male"], together=1, wave=0)
    parts = {sex: data.query("sex == @sex") for sex in ("female", "male")}
    fits = {sex: behind(trend(part, scenario_departures=True)) for sex, part in parts.items()}
    logs = []
    for sex, fit in fits.items():
        revision = fit.revision(sex, np.array([2019, 2020, 2040]), 2000, "fitted", 1, list(fits.values()))
        logs.append(np.log(revision.rates(revision.draws)[:, 5]))
    seen = np.diff(np.log(parts["male"].query("age == 75").deaths)).std(ddof=1)
    before, first, later = logs[1].std(axis=0)
    assert before < 0.05 * seen
    # The slow waves may show a larger step than the yearly changes do, but never a smaller.
    assert 0.95 * seen < first < 1.4 * seen and later / first == pytest.approx(1 + 20 / 40, rel=0.01)
    assert np.corrcoef(logs[0][:, 2], logs[1][:, 2])[0, 1] > 0.95


def test_a_run_warns_of_scenarios_without_departures_and_keeps_its_bel_with_them(tmp_path):
    policy = {"product": "annuity", "sex": "male", "age": 75, "amount": 1, "term": 15, "count": 5000}
    settings = [("interest", 0.02), ("scenarios", 40), ("model", "trend"), ("estimator", "mle")]
    book = valuation_book(tmp_path, [policy], settings, Mortality=sheet(wandering(ages=range(75, 90), wave=0)))
    without, within = (xlmort.run(book, settings={"scenario departures": each}) for each in ("no", "yes"))
    assert (within.bel, within.loss.std, within.passed) == (without.bel, without.loss.std, True)
    assert within.internal_loss.std > 1.5 * without.internal_loss.std
    assert ["little trend risk" in str(each.warnings) for each in (without, within)] == [True, False]
