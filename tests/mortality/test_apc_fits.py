"""The age-period-cohort fitter against general-purpose optimisers and known rates."""

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

import xlmort
from tests.support.populations import fitted, frame, wandering
from xlmort.mortality.apc.information import Information
from xlmort.mortality.apc.models import MODELS
from xlmort.mortality.apc.predictor import Parameters
from xlmort.mortality.public import behind

SMALL = wandering(ages=range(60, 70), years=range(2000, 2012))


def design(cells, model):
    """Every term as dummies, with no constraint at all."""
    x, born = (cells.age - cells.age.mean()).to_numpy()[:, None], cells.year - cells.age
    age, year, cohort = (1.0 * (each.to_numpy()[:, None] == np.unique(each)) for each in (cells.age, cells.year, born))
    terms = {
        "cbd": [year, year * x],
        "m6": [year, year * x, cohort],
        "m7": [year, year * x, year * x**2, cohort],
        "m8": [year, year * x, cohort * (x.max() - x)],
        "apc": [age, year, cohort],
        "plat": [age, year, year * x, cohort],
    }
    return np.hstack(terms[model])


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("model", ["cbd", "m6", "m7", "m8", "apc", "plat"])
def test_the_constraints_leave_the_rates_of_an_unconstrained_glm_with_weights_and_a_gap(model, link):
    data = SMALL.assign(weight=1 + SMALL.age % 3).query("year != 2005")
    fit = fitted(SMALL.assign(weight=1 + SMALL.age % 3), model, link=link, exclude_years=[2005])
    cells = fit.to_frame().merge(data[["age", "year", "weight"]])
    left, sizes, _ = np.linalg.svd(design(cells, model), full_matrices=False)
    columns, weights = left[:, sizes > 1e-8], cells.weight.to_numpy()
    if link == "log":
        rates = np.exp(
            columns
            @ GLM(cells.deaths, columns, families.Poisson(), exposure=cells.exposure, freq_weights=weights).fit().params
        )
    else:
        outcomes = np.column_stack([cells.deaths, cells.exposure - cells.deaths / 2])
        rates = -np.log1p(-GLM(outcomes, columns, families.Binomial(), freq_weights=weights).fit().mu)
    assert (cells.fitted.to_numpy(), fit.npar) == (pytest.approx(rates, rel=1e-7), columns.shape[1])
    if fit.gc is not None:
        powers = np.vander(fit.cohorts - fit.cohorts.mean(), {"m7": 3, "plat": 3, "m8": 1}.get(model, 2))
        assert fit.gc @ powers == pytest.approx(0, abs=1e-8)
    if fit.ax is not None:
        assert fit.kt.sum(axis=-1) == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("model", ["apc", "m7", "plat"])
def test_cohort_models_on_age_bands_count_only_what_can_be_told_apart(model):
    data = xlmort.read_mortality(wandering()).in_bands(5)
    fit = xlmort.fit(data, model)
    cells = fit.to_frame()
    assert fit.npar == np.linalg.matrix_rank(design(cells.assign(age=cells.age.str[:2].astype(int)), model))
    assert fit.converged and fit.project(40).ages[0] == 60


@pytest.mark.parametrize("model", [name for name, model in MODELS.items() if model.period is None])
def test_rescaling_b_and_k_leaves_the_rates(model):
    fit = fitted(SMALL, model)
    predictor, p = behind(fit).problem.predictor, behind(fit).solution.parameters
    moved = Parameters(p.a + 1, -3 * p.b, p.k + 2, p.g)
    assert predictor.eta(predictor.constrained(moved)) == pytest.approx(predictor.eta(moved))
    assert (fit.bx.sum(), fit.kt.sum()) == pytest.approx((1, 0), abs=1e-10)


def test_svd_is_the_first_singular_pair_with_k_matching_each_years_deaths():
    fit = fitted(SMALL, "lee-carter-svd")
    cells = fit.to_frame()
    logs = np.log(cells.crude.to_numpy().reshape(10, 12))
    first = np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))[0][:, 0]
    assert fit.bx == pytest.approx(first / first.sum())
    assert np.ptp((fit.ax - logs.mean(axis=1)) / fit.bx) < 1e-8
    assert (cells.exposure * cells.fitted - cells.deaths).groupby(cells.year).sum().to_numpy() == pytest.approx(
        0, abs=1e-5
    )


@pytest.mark.parametrize("model", ["lee-carter-wls", "lee-carter-nb", "lee-carter-nb-age", "renshaw-haberman"])
def test_a_general_optimiser_cannot_improve_on_the_fit(model):
    data = SMALL.assign(deaths=(SMALL.deaths * np.random.default_rng(1).gamma(100, 0.01, 120)).round())
    fit, x, t = fitted(data, model), data.age.to_numpy() - 60, data.year.to_numpy() - 2000
    deaths, exposure = data.deaths.to_numpy(), data.exposure.to_numpy()
    spread = {"lee-carter-nb": 0 * x, "lee-carter-nb-age": x}.get(model)

    def misfit(p):
        """p is 10 of a, 10 of b and 12 of k; then any g, or the roots of any dispersions."""
        eta = p[x] + p[10 + x] * p[20 + t] + (p[41 + t - x] if fit.gc is not None else 0)
        if model == "lee-carter-wls":
            return (deaths * (np.log(deaths / exposure) - eta) ** 2).sum()
        mean = exposure * np.exp(eta)
        if spread is None:
            return -stats.poisson.logpmf(deaths, mean).sum()
        phi, n = p[32 + spread] ** 2, deaths
        rising = sum(np.log1p(np.arange(count) * each).sum() for count, each in zip(n, phi, strict=True))
        return -rising - (stats.poisson.logpmf(n, mean) + mean - (n + 1 / phi) * np.log1p(phi * mean)).sum()

    extra = fit.gc if spread is None else np.sqrt(fit.dispersion[: spread.max() + 1].clip(1e-14))
    found = np.concatenate([fit.ax, fit.bx, fit.kt, [] if extra is None else extra])
    assert fit.converged and (model == "lee-carter-wls" or fit.loglik == pytest.approx(-misfit(found), abs=1e-4))
    assert optimize.minimize(misfit, found, options={"maxiter": 3}).fun > misfit(found) - 1e-4


def test_the_dispersion_of_exact_rates_is_zero_and_the_test_allows_for_that_boundary():
    exact = SMALL.assign(deaths=SMALL.exposure * np.exp(-10 + 0.09 * SMALL.age - (SMALL.year - 2000) / 50))
    assert not fitted(exact, "lee-carter-nb-age").dispersion.any()
    noisy = SMALL.assign(deaths=SMALL.deaths * np.random.default_rng(1).gamma(600, 1 / 600, 120))
    null, full = fitted(noisy), fitted(noisy, "lee-carter-nb")
    statistic = 2 * (full.loglik - null.loglik)
    assert 0.5 < statistic < 12  # off the boundary, and not so far that either p-value is 0
    assert xlmort.likelihood_ratio(null, full) == pytest.approx((statistic, 1, stats.chi2.sf(statistic, 1) / 2))


def test_the_likelihood_ratio_test_takes_only_nested_models_of_the_same_cells():
    cbd, m6, m7, apc = (fitted(SMALL, model) for model in ("cbd", "m6", "m7", "apc"))
    statistic = 2 * (m7.loglik - m6.loglik)
    assert xlmort.likelihood_ratio(m6, m7) == pytest.approx((statistic, 11, stats.chi2.sf(statistic, 11)))
    for null, full in ((m7, m6), (cbd, apc), (apc, m7), (cbd, fitted(SMALL, "m6", clip=1)), (cbd, cbd)):
        with pytest.raises(xlmort.InputError, match="cannot be tested"):
            xlmort.likelihood_ratio(null, full)


def test_residuals_are_scaled_and_overdispersion_is_found_only_where_it_is():
    fit = fitted(frame(), clip=2)
    residuals = fit.residuals().to_numpy()
    assert (np.isnan(residuals).sum(), np.nansum(residuals**2)) == (6, pytest.approx(fit.nobs - fit.npar))
    assert (
        fit.overdispersion().p_value.min()
        > 0.05
        > 1e-6
        > fitted(wandering(exposure=1e6)).overdispersion().p_value.max()
    )


def test_a_basis_of_ones_own_gives_cbd_and_a_dependent_one_is_refused():
    x = np.arange(60, 70)
    own = fitted(SMALL, "logit-basis", basis=np.column_stack([x**0, x]))
    assert own.loglik == pytest.approx(fitted(SMALL, "cbd", link="logit").loglik)
    for options in ({"basis": np.column_stack([x**0, x, x + 1])}, {"knots": [40, 50, 55, 70]}):
        with pytest.raises(xlmort.InputError, match="linearly dependent"):
            fitted(SMALL, "logit-basis", **options)


def test_a_cohort_without_deaths_gets_no_weight_and_thin_young_cohorts_a_warning():
    data = SMALL.assign(deaths=SMALL.deaths * (SMALL.year - SMALL.age != 1931))
    fit = fitted(data, "m6")
    assert (fit.converged, fit.cohorts[0]) == (True, 1932)
    assert "without deaths: 1931" in fit.warnings[0] and "born in 1950-1951" in fit.warnings[1]


def test_trendless_cohorts_hold_a_renshaw_haberman_fit_that_runs_away():
    x, t = SMALL.age - 65, SMALL.year - 2005
    # The limit of k and g with opposite trends: an interaction that no finite parameters can make.
    data = SMALL.assign(deaths=1e4 * np.exp(0.09 * x + 0.05 * np.sin(t) + 0.01 * np.cos(x) * t), exposure=1e6)
    with pytest.raises(xlmort.InputError, match="make the cohorts trendless"):
        fitted(data, "renshaw-haberman").project()
    held = fitted(data, "renshaw-haberman", trendless_cohorts=True)
    assert (held.converged, held.gc @ (held.cohorts - 1940)) == (True, pytest.approx(0, abs=1e-8))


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


@pytest.mark.parametrize(
    ("model", "options"),
    [("renshaw-haberman", {"trendless_cohorts": True}), ("lee-carter-nb", {}), ("plat", {"link": "logit"})],
)
def test_the_newton_step_matches_finite_differences(model, options):
    fit, random = fitted(SMALL, model, **options), np.random.default_rng(1)
    predictor, solution = behind(fit).problem.predictor, behind(fit).solution
    family, best = solution.family, solution.parameters
    start = best.moved(Parameters(*(random.normal(0, 1e-5, part.shape) for part in best)))
    slopes, bends = family.slopes(predictor.eta(start))
    information = Information(predictor, start, bends, slopes)
    assert information.factorise()
    step = information.solve(predictor.score(start, slopes))

    def slope(point, direction, h=1e-6):
        ahead, back = (family.logliks(predictor.eta(point.moved(direction, size))).sum() for size in (h, -h))
        return (ahead - back) / (2 * h)

    # Any direction that keeps the constraints. Along it, a Newton step takes away the slope.
    direction = information.solve(Parameters(*(random.normal(0, 1e3, part.shape) for part in best)))
    assert abs(slope(start.moved(step), direction)) < 1e-2 * abs(slope(start, direction))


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


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: xlmort.fit(data), "one sex at a time"),
        (lambda data: xlmort.fit(data.select("male"), "m9"), "not available"),
        (lambda data: xlmort.fit(data.select("male"), link="probit"), "not available"),
        (lambda data: xlmort.fit(data.select("male"), "lee-carter-nb", link="logit"), "use one of: log"),
        (lambda data: xlmort.fit(data.select("male"), "cbd", knots=[1, 2]), "no such option"),
        (lambda data: xlmort.fit(data.select("male"), weights=[1, 2]), "66 ages by 25 years"),
        (lambda data: xlmort.fit(data.select("male"), period_order=(1, 3, 0)), "d up to 2"),
        (lambda data: xlmort.fit(data, "causes"), "not by cause"),
        (lambda data: xlmort.fit(data.select("male", years=(2000, 2001))), "three years"),
        # 2 of a, 2 of b, 25 of k and 26 of g, less three constraints
        (lambda data: xlmort.fit(data.select("male", (60, 61)), "renshaw-haberman"), "52 parameters for only 50 cells"),
        # 3 of a, 3 of b and 4 of k, less two constraints; the corners lose three cells each
        (lambda data: xlmort.fit(data.select("male", (60, 62), (2000, 2003)), clip=2), "8 parameters for only 6 cells"),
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
