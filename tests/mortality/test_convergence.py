"""apci and mp on generated data, against plain calculations of their formulas."""

import numpy as np
import pytest
from scipy.linalg import block_diag, null_space

import xlmort
from tests.support.populations import fitted, log_rates, wandering
from xlmort.mortality.public import behind

AGES, YEARS = np.arange(70, 101), np.arange(2000, 2020)
FRAME = wandering(ages=AGES, years=YEARS, exposure=1e6)
DEATHS = FRAME.pivot(index="age", columns="year", values="deaths").to_numpy()
SHOCKED = FRAME.assign(deaths=FRAME.deaths * (1 + 0.2 * (FRAME.year == 2019)))


def apci(frame=FRAME, **options):
    return fitted(frame, "apci", **{"long_term_rate": 0.015} | options)


def roughness(size, order):
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


def g(u):
    return 1 - 3 * u**2 + 2 * u**3 if u < 1 else 0


def fall(fit, age, year):
    """In ln m."""
    table = behind(fit).table("male", np.array([year - 1, year]), "fitted")
    return np.log(np.log1p(-table.qx(age, year - 1)) / np.log1p(-table.qx(age, year)))


def test_apci_is_the_penalised_maximum_within_its_constraints():
    fit = apci(year_weights={2018: 0.25}, s_kappa=6)
    age, year = np.indices(DEATHS.shape).reshape(2, -1)
    by_age = np.eye(31)[age]
    design = np.hstack([by_age, by_age * (year - 9.5)[:, None], np.eye(20)[year], np.eye(50)[year - age + 30]])
    free = block_diag(np.eye(62), null_space(np.vander(range(20), 2).T), null_space(np.vander(range(50), 3).T))
    penalty = block_diag(1e7 * roughness(31, 3), 1e9 * roughness(31, 3), 1e6 * roughness(20, 2), 1e7 * roughness(50, 3))
    x, penalty, weights = design @ free, free.T @ penalty @ free, np.where(year == 18, 0.25, 1)
    eta = np.log(DEATHS.ravel() / 1e6)
    for _ in range(8):
        mean = 1e6 * np.exp(eta)
        information = x.T * (weights * mean) @ x
        eta = x @ np.linalg.solve(information + penalty, x.T @ (weights * (mean * eta + DEATHS.ravel() - mean)))
    assert np.log(fit.to_frame().fitted.to_numpy()) == pytest.approx(eta, abs=1e-7)
    assert behind(fit).edf == pytest.approx(np.trace(np.linalg.solve(information + penalty, information)))


def test_apci_converges_by_age_and_by_cohort():
    fit = apci(initial_addition=0.005)
    p = {name: rows.set_index("index").estimate for name, rows in fit.parameters().groupby("parameter")}
    start = -p["beta"][75] + p["kappa"][2018] - p["kappa"][2019] + 0.005
    cohort = p["gamma"][1947] - p["gamma"][1948]  # aged 71 in 2019, which takes 29 years
    assert fall(fit, 75, 2023) == pytest.approx(0.015 + (start - 0.015) * g(4 / 20) + cohort * g(4 / 29))
    assert [fall(fit, age, 2065) for age in (75, 95, 112)] == pytest.approx([0.015, 0.009, 0])
    assert fall(fit, 105, 2010) == pytest.approx(fall(fit, 100, 2010) / 2)
    own = apci(
        initial_addition=0.005,
        long_term_rate={70: 0.02, 80: 0.01},
        age_convergence=8,
        cohort_convergence=0,
        midpoint_share=0.75,
    )
    assert fall(own, 75, 2023) == pytest.approx(0.015 + 0.75 * (start - 0.015))


def test_mp_is_a_whittaker_graduation_and_a_blend_of_two_paths():
    exposure = np.outer(np.linspace(2e6, 1e5, 31), np.ones(20))
    frame = FRAME.assign(exposure=exposure.T.ravel(), deaths=(DEATHS * exposure / 1e6).T.ravel())
    for order, back, share in ((3, 2, 0.5), (2, 0, 0.8)):
        fit = fitted(frame, "mp", mp_order=order, step_back=back, cohort_share=share, long_term_rate=0.02)
        weights = np.diag((exposure / exposure.mean()).ravel())
        penalty = 400 * np.kron(roughness(31, order), np.eye(20)) + 100 * np.kron(np.eye(31), roughness(20, order))
        hat = np.linalg.solve(weights + penalty, weights)
        smooth = (hat @ np.log(1 - np.exp(-DEATHS.ravel() / 1e6))).reshape(31, 20)[:, : 20 - back]
        history, scale, last = 1 - np.exp(np.diff(smooth)), fit.improvements(), 2019 - back
        assert behind(fit).edf == pytest.approx(np.trace(hat))
        assert scale.loc[:95, :last].to_numpy() == pytest.approx(history[:26].round(4))
        assert scale.loc[105, last] == pytest.approx(round(history[25, -1] / 2, 4))
        by_age = 0.02 + (history[10, -1] - 0.02) * g(0.5)
        by_cohort = 0.017 + (history[5, -1] - 0.017) * g(0.25)  # aged 75 then, and 95 after twenty years
        assert scale.loc[80, last + 5] == pytest.approx(round((1 - share) * by_age + share * by_cohort, 4))
        assert scale.loc[[80, 95, 105, 116], 2060].tolist() == pytest.approx([0.02, 0.017, 0.0085, 0])
        q = np.exp(smooth[10, -1]) * (1 - scale.loc[80, last + 1 : 2030]).prod()
        assert fit.project().qx(80, 2030) == pytest.approx(q)
    assert fitted(frame, "mp").improvements().loc[[80, 95], 2060].tolist() == pytest.approx([0.011, 0.004])


@pytest.mark.parametrize("model", ["apci", "mp"])
def test_a_year_of_no_weight_moves_neither_the_projection_nor_its_paths(model):
    plain, shocked = (fitted(each, model, long_term_rate=0.01, year_weights={2019: 0}) for each in (FRAME, SHOCKED))
    assert plain.years[-1] == 2019 and plain.project().qx(80, 2030) == shocked.project().qx(80, 2030)
    assert (plain.simulate(20, 5).qx(80, 2030) == shocked.simulate(20, 5).qx(80, 2030)).all()
    assert fitted(SHOCKED, model, long_term_rate=0.01).project().qx(80, 2030) > 1.03 * plain.project().qx(80, 2030)


def test_another_model_supplies_the_trend_risk():
    fit, lender = apci(trend_risk="cbd"), fitted(FRAME, "cbd")
    own, lent = (
        log_rates(each.simulate(20, 50), 80, 2039) - np.log(-np.log1p(-each.project().qx(80, 2039)))
        for each in (fit, lender)
    )
    assert own == pytest.approx(lent) and own.std() > 0.03
    assert apci(trend_risk="none").simulate(20, 3).qx(80, 2039) == pytest.approx([fit.project().qx(80, 2039)] * 3)


def test_small_populations_are_told_what_the_method_does_to_them():
    small = wandering(ages=AGES, years=YEARS, exposure=150)
    assert "smooths far more" in apci(small).warnings[0] and "under 5 deaths in" in fitted(small, "mp").warnings[0]
    assert not apci().warnings and "2025 are for no fitted year" in apci(year_weights={2025: 0}).warnings[0]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("apci", {}, "long_term_rate: .* has no default"),
        ("apci", {"long_term_rate": 1.5}, "long_term_rate: 1.5 is not a number from"),
        ("mp", {"long_term_rate": "mp-2030"}, "long_term_rate"),
        ("mp", {"year_weights": 0.5}, "with its year"),
        ("mp", {"year_weights": dict.fromkeys(range(2000, 2015), 0)}, "10 years"),
        ("mp", {"trend_risk": "apci"}, "trend_risk"),
        ("mp", {"s_kappa": 7}, "no such option"),
    ],
)
def test_what_is_refused(model, options, message):
    with pytest.raises(xlmort.InputError, match=message):
        fitted(FRAME, model, **options)


@pytest.mark.parametrize(("model", "age"), [("apci", 100), ("mp", 95)])
def test_the_data_must_hold_the_age_that_older_ages_taper_from(model, age):
    oldest = FRAME.query("age <= 85")
    assert fitted(oldest.assign(age=oldest.age - 70 + age), model, long_term_rate=0.01).ages[0] == age
    with pytest.raises(xlmort.InputError, match=f"needs data from age {age} or below"):
        fitted(oldest.assign(age=oldest.age - 69 + age), model, long_term_rate=0.01)
