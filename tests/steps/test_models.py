"""The mortality models from a workbook."""

import numpy as np
import openpyxl
import pytest
from scipy import stats

import xlmort
from tests.support import package_rules
from tests.support.books import edit, table_under, valuation_book, values, write_csv
from tests.support.inputs import life_table, makeham, rows_of
from tests.support.populations import by_cause, fitted, sheet, wandering
from tests.support.running import cli, problems

ANNUITY = {"product": "annuity", "sex": "male", "age": 75, "amount": 10, "count": 4000}
COVER = {"product": "term", "sex": "male", "age": 65, "amount": 100, "term": 1, "count": 20_000}
DATA, CAUSES = wandering(years=range(1995, 2020)), by_cause()
BY_CAUSE, LOADINGS = {"Mortality": None, "Causes": CAUSES}, ("scenario", "probability", "cause", "factor", "loading")


def book(folder, policies=(ANNUITY,), settings=None, **sheets):
    rows = {name: sheet(each) if hasattr(each, "columns") else each for name, each in sheets.items()}
    return valuation_book(folder, policies, {"interest": 0.0, **(settings or {})}.items(), **{"Mortality": None} | rows)


@pytest.mark.parametrize(
    ("model", "settings", "options"),
    [
        ("lee-carter-nb-age", {"jump-off": "constrained"}, {"constrain_jump_off": True}),
        ("lee-carter-svd", {"exclude years": "2010, 2012-2013"}, {"exclude_years": [2010, 2012, 2013]}),
        ("cbd", {"link": "logit", "period series": "ARIMA(1,1,0)"}, {"link": "logit", "period_order": (1, 1, 0)}),
        ("m8", {"clip": 2, "m8 age": 110, "cohort series": "1,0,0"}, {"clip": 2, "xc": 110, "cohort_order": (1, 0, 0)}),
        ("renshaw-haberman", {"trendless cohorts": "yes"}, {"trendless_cohorts": True}),
        ("logit-basis", {"knots": "60, 75, 89"}, {"knots": [60, 75, 89]}),
        (
            "trend",
            {"estimator": "mle", "trend reduction": "1/50", "smoothing order": 2},
            {"estimator": "mle", "eta": 0.02, "smoothing_order": 2},
        ),
    ],
)
def test_a_models_settings_reach_the_valuation(tmp_path, model, settings, options):
    result = xlmort.run(book(tmp_path, settings={"model": model, **settings}, Mortality=DATA))
    direct = fitted(DATA, model, **options)
    assert result.to_dict()["fit"]["male"]["loglik"] == pytest.approx(direct.loglik)
    assert result.bel == pytest.approx(40_000 * direct.project(60).life_expectancy(75, 2020))
    assert (result.passed, package_rules.faults(result.path)) == (True, [])


def test_basis_functions_age_bands_and_cell_weights_from_the_sheets(tmp_path):
    basis = [("age", "level", "slope"), *((x, 1, x / 100) for x in range(50, 100))]
    data = DATA.assign(weight=1 * (DATA.age != 70))
    result = xlmort.run(book(tmp_path, settings={"model": "logit-basis"}, Mortality=data, Basis=basis))
    assert result.fits["male"].loglik == pytest.approx(fitted(DATA.query("age != 70"), "cbd", link="logit").loglik)
    banded = xlmort.run(book(tmp_path, settings={"age bands": 5}, Mortality=DATA))
    assert (banded.fits["male"].npar, banded.bel) == (
        35,
        pytest.approx(xlmort.run(book(tmp_path, Mortality=DATA)).bel, rel=0.02),
    )


def test_the_default_ages_of_cbd_start_at_50_or_at_the_youngest_life(tmp_path):
    data = wandering(ages=range(20, 90), years=range(2010, 2020))
    for age, first in ((75, 50), (42, 42)):
        assert (
            xlmort.run(book(tmp_path, [ANNUITY | {"age": age}], {"model": "cbd"}, Mortality=data)).fits["male"].ages[0]
            == first
        )


def test_the_heat_map_replaces_itself_and_leaves_the_users_own_rule(tmp_path):
    path = xlmort.run(book(tmp_path, Mortality=DATA)).path
    rule = openpyxl.formatting.rule.ColorScaleRule("min", None, "FF0000", end_type="max", end_color="00FF00")
    edit(path, lambda sheets: sheets["Residuals"].conditional_formatting.add("A1:A3", rule))
    result = xlmort.run(path)
    assert sorted(str(each.sqref) for each in openpyxl.load_workbook(path)["Residuals"].conditional_formatting) == [
        "A1:A3",
        "B7:Z36",
    ]
    assert table_under(values(path)["Residuals"], "Age")[2019] == pytest.approx(
        result.fits["male"].residuals()[2019].to_list(), abs=1e-3
    )


def test_the_bootstrap_moves_the_sexes_together_and_stays_while_it_is_current(tmp_path):
    data = wandering(sexes=["female", "male"], together=0.99, exposure=1e6, wave=0)
    path = book(tmp_path, [ANNUITY | {"age": 65}, ANNUITY | {"age": 65, "sex": "female"}], Mortality=data)
    assert "Forecast" not in values(xlmort.run(path).path)
    xlmort.run(path, step="forecast")
    rows = values(xlmort.run(path).path)["Forecast"]
    bel, lives = table_under(rows, "Best estimate"), table_under(rows, "Sex")
    for level in ("5%", "50%", "95%"):
        at_65 = [years for age, years in zip(lives["Age"], lives[level], strict=True) if age == 65]
        assert bel[level][0] == pytest.approx(40_000 * sum(at_65), rel=0.003)
    assert bel["95%"][0] > 1.03 * bel["Best estimate"][0]


def test_the_compare_sheet_has_each_models_own_bel(tmp_path):
    path = book(tmp_path, settings={"compare": "lee-carter, cbd, m6", "holdout": 4}, Mortality=DATA)
    rows = values(xlmort.run(path).path)["Compare"]
    assert table_under(rows, "Model")["BEL"][1] == pytest.approx(
        xlmort.run(path, settings={"model": "cbd", "compare": None}).bel
    )
    assert (table_under(rows, "Sex")["Model"], table_under(rows, "Sex")["Within"]) == (["cbd"], ["m6"])


def test_experience_adjusts_a_table_of_ones_own(tmp_path):
    rate = -np.log1p(-makeham(65))
    own = [
        ("year", "age", "sex", "exposure", "deaths"),
        (2018, 65, "male", 100 / rate, 50),
        (2020, 65, "male", 1e4, 999),
    ]
    settings = {"experience prior": "10%", "exclude years": 2020}
    result = xlmort.run(
        book(tmp_path, [COVER, COVER | {"sex": "female"}], settings, Experience=own, Life_table=life_table())
    )
    assert result.bel == pytest.approx(2e6 * (1 - np.exp(-0.75 * rate) + makeham(65)))
    assert table_under(values(result.path)["Experience factors"], "Sex")["Credibility"] == [pytest.approx(0.5)]
    assert "There is no female experience" in str(result.warnings)


def test_experience_can_refit_the_trend_model_with_the_population_as_its_prior(tmp_path):
    own = DATA.query("year > 2014").assign(deaths=lambda cells: 0.8 * cells.deaths)
    path = book(tmp_path, [COVER], {"model": "trend", "estimator": "mle"}, Mortality=DATA, Experience=own)
    ignored, refitted = (xlmort.run(path, settings={"experience": use}).bel for use in ("ignore", "prior"))
    assert refitted / ignored == pytest.approx(0.8, abs=0.04)


def test_the_fitted_weights_and_variances_feed_the_loss_and_a_scenario_fixes_a_factor(tmp_path):
    scenarios = [
        ("scenario", "cause", "change"),
        ("Cure", "Heart", "-25%"),
        ("Cure", "cancer", 0),
        (None, "all causes", 0.1),
    ]
    settings = {"variance growth": 0.5, "chains": 2, "draws": 30}
    result = xlmort.run(book(tmp_path, [COVER], settings, Causes=CAUSES, Scenarios=scenarios))
    fit, deaths, sheets = result.fits["male"], 20_000 * result.tables["male"].qx(65, 2020), values(result.path)
    weights = fit.weights(2020).query("age == '60-69'").set_index("cause").weight
    shared = sum((1.5 * fit.sigma[cause] * weights[cause] * deaths) ** 2 for cause in fit.causes)
    assert (fit.model, result.loss.std) == ("causes", pytest.approx(100 * np.sqrt(deaths + shared)))

    loss = table_under(sheets["Scenario results"], "Scenario")
    cured = deaths * (1 - 0.25 * weights["heart"])
    assert loss["Scenario"][:3] == ["Without a scenario", "Cure", "all causes +10%"]
    assert loss["Mean"][:3] == pytest.approx([0, 100 * (cured - deaths), 10 * deaths], abs=1e-3)
    assert loss["99.5%"][1] == pytest.approx(100 * (stats.poisson.ppf(0.995, cured) - deaths))
    assert "the chains have not converged" in str(sheets["Summary"])
    assert {"Factors", "Chains", "Leading causes", "Forecast", "Diagnostics"} <= sheets.keys()
    assert (result.passed, package_rules.faults(result.path)) == (True, [])


def test_a_scenario_shifts_the_total_paid_to_annuitants(tmp_path):
    scenarios = [("cause", "change"), ("cancer", -0.25)]
    result = xlmort.run(book(tmp_path, settings={"estimator": "mle"}, Causes=CAUSES, Scenarios=scenarios))
    rows = values(result.path)["Scenario results"]
    paid = table_under(rows[[row[0] for row in rows].index("Total payments") :], "Scenario")
    assert paid["Mean"] == pytest.approx([10 * (4000 - deaths) for deaths in paid["Expected deaths"]])
    assert paid["95%"][1] > paid["95%"][0]


def test_imported_causes_with_comparability_and_merging(tmp_path):
    data = CAUSES.assign(total=CAUSES.other + CAUSES.cancer + CAUSES.heart, note="see below")
    files = (
        write_csv(tmp_path / "c.csv", sheet(data)),
        write_csv(tmp_path / "f.csv", [("cause", "factor"), ("heart", 1.1)]),
    )
    assert cli("import", tmp_path / "a.xlsx", *files).exit_code == 0
    settings = {"estimator": "mle", "comparability until": 2000, "idiosyncratic causes": "Cancer"}
    by_hand = CAUSES.assign(
        other=CAUSES.other + CAUSES.cancer, heart=(CAUSES.heart * np.where(CAUSES.year <= 2000, 1.1, 1)).round()
    )
    direct = fitted(by_hand.drop(columns="cancer"), "causes", estimator="mle")
    assert xlmort.run(tmp_path / "a.xlsx", settings=settings).fits["male"].loglik == direct.loglik


@pytest.mark.parametrize(
    ("settings", "sheets", "place", "message"),
    [
        ({"model": "cbd", "jump-off": "constrained"}, {}, "Settings!B4", "only the Lee-Carter"),
        ({"model": "lee-carter-nb", "link": "logit"}, {}, "Settings!B4", "use one of: log"),
        ({"period series": "ARIMA(5,1,5)"}, {}, "Settings!B3", "too few for this order"),
        ({"exclude years": "2020 and so on"}, {}, "Settings!B3", "not a list of whole numbers"),
        ({"age bands": "62, 70"}, {}, "Settings!B3", "must start at the data's lowest age"),
        ({"compare": "cbd, m9"}, {}, "Settings!B3", "not available"),
        ({"experience": "prior"}, {}, "Settings!B3", "needs the model 'trend'"),
        ({"compare": "cbd", "holdout": 20}, {}, "Settings!B4", "from 0 to half the years"),
        ({"forecast years": 1900}, {}, "Settings!B3", "from 1995 on"),
        ({"period series": "ar1"}, {}, "Settings!B3", "not an order"),
        ({"audit policy": "nobody"}, {}, "Settings!B3", "no policy has the id"),
        ({"extrapolation": "smith-wilson"}, {}, "Settings!B3", "needs a filled Curve sheet"),
        (
            {"extrapolation": "smith-wilson", "last liquid point": 2},
            {"Curve": [("maturity", "rate"), (5, 0.02)]},
            "Settings!B3",
            "no maturity up to",
        ),
        ({}, {"Portfolio": rows_of([COVER | {"accidental benefit": 5}])}, "Settings!A1", "needed for accidental"),
        (
            {},
            BY_CAUSE | {"Portfolio": rows_of([COVER | {"accidental benefit": 5}])},
            "Settings!A1",
            "no cause 'external'",
        ),
        ({"idiosyncratic causes": "lung"}, BY_CAUSE, "Settings!B3", "no cause 'lung'"),
        ({"comparability until": 2000}, BY_CAUSE, "Settings!B3", "no Comparability sheet"),
        ({}, BY_CAUSE | {"Dependence": [LOADINGS, ("a", 1, "heart", "lung", 1)]}, "Dependence!D2", "no cause 'lung'"),
        ({}, BY_CAUSE | {"Dependence": [LOADINGS, ("a", 0.5, "heart", "none", 1)]}, "Dependence!B2", "add up to 1"),
        ({}, BY_CAUSE | {"Dependence": [LOADINGS, ("a", 1, "heart", "none", 0.9)]}, "Dependence!E2", "add up to 0.9"),
        ({"model": "causes"}, {}, "Causes!A1", "no mortality basis"),
        ({"model": "logit-basis"}, {"Basis": [("age", "f"), (60, 1)]}, "Basis!A2", "no row for the fitted age 61-89"),
        (
            {"model": "logit-basis"},
            {"Basis": [("age", "f", "g"), *((x, x, 2 * x) for x in range(60, 90))]},
            "Basis!A1",
            "dependent",
        ),
        ({}, {"Experience": DATA.head(1).assign(age=50)}, "Experience!B2", "the rates are for ages 60-119"),
        ({}, {"Experience": DATA.head(1).assign(sex="female")}, "Experience!C2", "no female mortality rates"),
        ({}, {"Mortality": None, "Causes": CAUSES.head(9).assign(total=5)}, "Causes!H2", "more than this total"),
        (
            {},
            {"Mortality": None, "Causes": CAUSES, "Scenarios": [("cause", "change"), ("hart", 0.1)]},
            "Scenarios!A2",
            "'heart'?",
        ),
        (
            {},
            {"Mortality": None, "Causes": CAUSES, "Scenarios": [("cause", "change"), ("heart", -25)]},
            "Scenarios!B2",
            "below -1",
        ),
        (
            {},
            {"Mortality": None, "Causes": CAUSES, "Comparability": [("cause", "factor"), ("heart", 2)]},
            "Settings!A1",
            "which year",
        ),
    ],
)
def test_bad_input_is_reported_where_it_is(tmp_path, settings, sheets, place, message):
    assert message in problems(book(tmp_path, settings=settings, **{"Mortality": DATA} | sheets))[place]


def test_a_setting_for_another_model_is_a_warning_and_a_users_own_scenarios_sheet_is_left_alone(tmp_path):
    result = xlmort.run(
        book(tmp_path, settings={"estimator": "map"}, Mortality=DATA, Scenarios=[("rate", "up"), (1, 2)])
    )
    assert [text for text in result.warnings if "not used" in text] == [
        "The estimator setting is not used: the model is 'lee-carter'."
    ]
