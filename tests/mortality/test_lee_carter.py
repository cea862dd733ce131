import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import xlmort
from tests.support.books import population
from xlmort.mortality.lee_carter import Parameters, newton_step
from xlmort.mortality.random_walk import RandomWalk


def frame(**options):
    header, *rows = population(**{"sexes": ["male"], **options})
    return pd.DataFrame(rows, columns=header)


def fitted(data, **options):
    return xlmort.fit(xlmort.read_mortality(data), **options)


@pytest.fixture(scope="module")
def england_and_wales(shared):
    return xlmort.read_mortality(shared / "data/hmd/england_wales_male.csv")


def reference(shared, name):
    table = pd.read_csv(shared / f"reference/stmomo_{name}.csv")
    return table.query("model == 'LC' and link == 'log'") if "model" in table else table


def test_stmomo_fits(shared, england_and_wales):
    rows = reference(shared, "fits")
    assert len(rows) == 3
    for row in rows.itertuples():
        data = england_and_wales.select(sex="male", ages=tuple(map(int, row.ages.split("-"))))
        fit = xlmort.fit(data, "lee-carter", link="log", clip=3 * (row.weights == "clip3"))
        assert (fit.converged, fit.npar, fit.nobs) == (True, row.npar, row.nobs)
        found = [fit.loglik, fit.deviance, fit.aic, fit.bic]
        assert found == pytest.approx([row.loglik, row.deviance, row.AIC, row.BIC], abs=0.01)


def test_stmomo_parameters(shared, england_and_wales):
    fit, by_age = xlmort.fit(england_and_wales), reference(shared, "lc_0_100_ax_bx")
    assert fit.ax == pytest.approx(by_age.ax.to_numpy(), abs=1e-6)
    assert fit.bx == pytest.approx(by_age.bx.to_numpy(), abs=1e-7)
    assert fit.kt == pytest.approx(reference(shared, "lc_0_100_kt").kt.to_numpy(), abs=1e-4)


@pytest.mark.parametrize(("weights", "clip"), [("ones", 0), ("clip3", 3)])
def test_stmomo_forecasts_from_both_jump_offs(shared, england_and_wales, weights, clip):
    fit = xlmort.fit(england_and_wales.select(ages=(55, 89)), clip=clip)
    walk = reference(shared, "forecast_params").set_index(["weights", "parameter"]).value[weights]
    assert [fit._walk.drift, fit._walk.volatility] == pytest.approx([walk.drift1, walk.sd1], rel=1e-5)
    rows = reference(shared, "forecast_rates").query("weights == @weights")
    assert len(rows) == 18
    for row in rows.itertuples():
        table = fit.project(years=50, jump_off={"fit": "fitted", "actual": "actual"}[row.jumpoff])
        assert -np.log1p(-table.qx(row.age, row.year)) == pytest.approx(row.rate, rel=1e-4)


def test_stmomo_czech_males(shared):
    data = xlmort.read_mortality(*sorted((shared / "data/hmd").glob("CZE.*")))
    fit = xlmort.fit(data.select("male", (60, 90), (1960, 2000)))
    assert (fit.loglik, fit.npar) == (pytest.approx(-7032.972, abs=0.01), 101)


def test_exact_rates_are_recovered_and_continued():
    data = frame()
    data["deaths"] = data.exposure * np.exp(-10 + 0.09 * data.age - (110 - data.age) * (data.year - 2000) / 3000)
    fit = fitted(data)
    assert (fit.bx.sum(), fit.kt.sum()) == pytest.approx((1, 0), abs=1e-10)
    assert fit.to_frame().fitted.to_numpy() == pytest.approx(fit.to_frame().crude.to_numpy(), rel=1e-9)
    table = fit.project(years=30)
    assert (table.years[0], table.years[-1], table.ages[-1]) == (2020, 2049, 120)
    assert table.qx(70, 2045) == pytest.approx(1 - np.exp(-np.exp(-10 + 0.09 * 70 - 40 * 45 / 3000)), rel=1e-9)


def test_a_general_optimiser_finds_the_same_maximum_with_zero_and_missing_cells():
    data = frame(ages=range(60, 66), years=range(2000, 2032, 4), exposure=400)
    data.loc[3, "deaths"], data.loc[10, "exposure"], data.loc[20, "deaths"] = np.nan, 0, 0
    fit, used = fitted(data), data.dropna().query("exposure > 0")
    x, t = used.age - 60, (used.year - 2000) // 4

    def minus_loglik(p):
        return -stats.poisson.logpmf(used.deaths, used.exposure * np.exp(p[x] + p[6 + x] * p[12 + t])).sum()

    best = optimize.minimize(minus_loglik, np.r_[np.full(6, -4.5), np.full(6, 0.3), np.linspace(1, -1, 8)])
    assert (fit.converged, fit.nobs) == (True, 46)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-5)


def test_the_newton_step_matches_finite_differences():
    fit = fitted(frame(ages=range(60, 64), years=range(2000, 2025, 5)))
    deaths, exposure = fit._surface.deaths, fit._surface.exposure
    start = Parameters(fit.ax + 0.01, fit.bx * [1.02, 0.99, 1, 1.01], fit.kt + 0.01 * np.sin(np.arange(5)))
    expected = exposure * np.exp(start.log_rates)
    step = newton_step(start, deaths - expected, expected, exact=True)

    def slope(point, direction, h=1e-4):
        ahead, behind = (point.moved(direction, size).log_rates for size in (h, -h))
        return (deaths * (ahead - behind) - exposure * (np.exp(ahead) - np.exp(behind))).sum() / (2 * h)

    free_k = np.linalg.svd([np.ones(5), start.k])[2][2:]
    for d in [*np.eye(13)[:8], *np.hstack([np.zeros((3, 8)), free_k])]:
        direction = Parameters(d[:4], d[4:8], d[8:])
        change = (slope(start.moved(step, 1e-3), direction) - slope(start.moved(step, -1e-3), direction)) / 2e-3
        assert change == pytest.approx(-slope(start, direction), abs=1e-3)


def test_the_actual_jump_off_scales_by_crude_over_fitted_except_where_nobody_died():
    data = frame(exposure=5000)
    data.loc[(data.year == 2019) & (data.age == 40), "deaths"] = 0
    fit = fitted(data)
    plain, actual = (-np.log1p(-fit.project(5, jump_off=name).qx([40, 80], 2023)) for name in ("fitted", "actual"))
    last = fit.to_frame().query("year == 2019 and age == 80").iloc[0]
    assert actual / plain == pytest.approx([1, last.crude / last.fitted])


def test_a_likelihood_without_a_maximum_is_not_reported_as_converged():
    data = frame(ages=range(60, 70))
    data.loc[(data.age == 60) & (data.year > 1996), "deaths"] = 0
    fit = fitted(data)
    assert not fit.converged
    assert "NOT CONVERGED" in repr(fit)
    with pytest.raises(xlmort.InputError, match="did not converge"):
        fit.project()


def test_the_walk_spreads_a_step_over_a_gap():
    walk = RandomWalk(np.array([2000, 2001, 2005]), np.array([0.0, -2.0, -5.0]))
    assert (walk.drift, walk.volatility) == pytest.approx((-1, np.sqrt(1 + 1 / 4)))
    assert walk.mean(np.array([2003, 2008])) == pytest.approx([-3.5, -8])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: xlmort.fit(data), "one sex at a time"),
        (lambda data: xlmort.fit(data.select("male"), "m9"), "not available"),
        (lambda data: xlmort.fit(data.select("male"), link="probit"), "not available"),
        (lambda data: xlmort.fit(data.select("male", years=(2000, 2001))), "three years"),
        (lambda data: xlmort.fit(data.select("male")).project(2070), "how many years"),
        (lambda data: xlmort.fit(data.select("male")).project(jump_off="last"), "jump_off"),
        (lambda data: data.select(ages=(20, 90)), "hold 30-95"),
        (lambda data: data.select("male").select("female"), "no sex 'female'"),
        (lambda data: xlmort.fit(data.to_frame()), "read_mortality"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(xlmort.InputError, match=message):
        call(xlmort.read_mortality(frame(sexes=["female", "male"])))


def test_an_open_top_band_is_left_out_and_closed_bands_are_refused():
    data = frame().astype({"age": object})
    assert fitted(data.replace({"age": {95: "95+"}})).ages[-1] == 94
    with pytest.raises(xlmort.InputError, match="bands such as 95-99"):
        fitted(data.replace({"age": {95: "95-99"}}))
