"""Operational risk, the risk margin's curve, the 70% mass lapse and revision risk."""

import csv
import math
from datetime import date

import numpy as np
import pytest

import xlmort
from tests.support.books import valuation_book
from tests.support.inputs import life_table, makeham, rows_of
from tests.support.running import problems
from tests.support.valuing import calculated
from xlmort.capital.operational import Operational, basic_scr
from xlmort.capital.risk_margin import Regime, RunOff

ANNUITY = {"product": "annuity", "sex": "male", "age": 65, "amount": 1000}
TERM = {"product": "term", "sex": "male", "age": 40, "amount": 100_000, "term": 20, "premium": 550}
NO_OPERATIONAL = {"operational_on_premiums": 0, "operational_on_provisions": 0}


def capital(policies, sheets=(), **settings):
    sheets = {"Portfolio": rows_of(policies), "Life table": life_table(), **dict(sheets)}
    return calculated(sheets, "capital", **({} if "Curve" in sheets else {"interest": 0.03}), **settings)


def modules(results):
    return dict(
        zip(("mortality", "longevity", "catastrophe", "expense", "lapse", "revision"), results.scr.modules, strict=True)
    )


@pytest.mark.parametrize(("day", "margin"), [(date(2027, 1, 29), 60.694818), (date(2027, 1, 30), 37.198897)])
def test_the_worked_risk_margin(day, margin):
    scr = 100.0 - 4 * np.arange(25)
    later = RunOff(np.zeros(25), np.array([scr]), np.zeros(25), 1.03 ** -np.arange(26.0), Regime.on(day))
    assert later.risk_margin == pytest.approx(margin, abs=5e-7)


@pytest.mark.parametrize(
    ("life", "market", "basic", "operational"), [(100, 60, 128.840987, 5.28), (10, 8, 14.282857, 4.284857)]
)
def test_the_worked_operational_risk(life, market, basic, operational):
    assert basic_scr(life, market) == pytest.approx(basic, abs=5e-7)
    assert Operational().charge(basic_scr(life, market), 1000, 120, 90) == pytest.approx(operational, abs=5e-7)


@pytest.mark.parametrize(("day", "raised"), [(date(2025, 12, 31), 0.046), (date(2027, 1, 30), 0.048)])
def test_what_operational_risk_and_the_basic_curve_add_to_an_annuitys_margin(shared, day, raised):
    with (shared / "data/valuation/eiopa-shocked-20251231.csv").open() as file:
        rows = [[float(row[name]) for name in ("maturity", "eur_va", "eur")] for row in csv.DictReader(file)]
    table = [("age", "qx"), *((x, min(0.0005 + 0.00002 * math.exp(0.1 * x), 1)) for x in range(60, 110))]

    def margin(*headings, **settings):
        sheets = {"Life table": table, "Curve": [("maturity", *headings), *rows]}
        return capital([ANNUITY], sheets, valuation_date=day, **settings).run_off.risk_margin

    basic = margin("note", "rate", **NO_OPERATIONAL)
    assert margin("note", "rate") / basic - 1 == pytest.approx(raised, abs=5e-4)
    assert margin("rate", "basic rate", **NO_OPERATIONAL) == pytest.approx(basic, rel=1e-12)
    if day.year == 2025:
        assert 1 - margin("rate", "note", **NO_OPERATIONAL) / basic == pytest.approx(0.029, abs=5e-4)


def test_the_bel_is_on_the_adjusted_curve_and_the_margin_on_the_basic_one():
    both = capital([ANNUITY, TERM], {"Curve": [("maturity", "rate", "basic rate"), (1, 0.032, 0.03)]})
    assert both.valued.bel == pytest.approx(
        capital([ANNUITY, TERM], {"Curve": [("maturity", "rate"), (1, 0.032)]}).valued.bel
    )
    assert both.run_off.risk_margin == pytest.approx(capital([ANNUITY, TERM]).run_off.risk_margin)
    assert both.passed


def test_an_adjusted_curve_without_basic_rates_is_warned_of():
    results = capital([ANNUITY], {"Curve": [("maturity", "rate"), (1, 0.032)]}, volatility_adjustment="yes")
    assert any("no column 'basic rate'" in text for text in results.warnings)


def test_operational_risk_follows_the_premiums_and_the_bel_through_the_run_off():
    policy = {
        "product": "endowment",
        "sex": "male",
        "age": 60,
        "amount": 1e5,
        "term": 15,
        "premium": 9000,
        "premium term": 8,
    }
    later = capital([policy | {"expense": 3000}], earned_premiums=12_000, prior_earned_premiums=8000).run_off
    alive = np.cumprod([1, *(1 - makeham(60 + t) for t in range(15))])
    premiums = [8000, 12_000, *(9000 * alive[:8]), *[0] * 7]
    for t in range(15):
        before, earned = premiums[t : t + 2]
        on_volumes = max(0.04 * max(earned, 2 * earned - 1.2 * before), 0.0045 * max(later.bel[t], 0))
        assert later.operational[t] == pytest.approx(min(0.3 * later.life[t], on_volumes))
    assert later.operational[0] == pytest.approx(0.04 * (24_000 - 9600))
    assert later.risk_margin == pytest.approx(0.06 * (later.life + later.operational) @ 1.03 ** -np.arange(1.0, 16))


def test_seventy_percent_of_group_pensions_lapse_now_and_in_the_run_off():
    plain, marked = capital([TERM]), capital([TERM | {"group pension": "yes"}, TERM | {"group pension": "no"}])
    assert modules(marked)["lapse"] == pytest.approx(-(0.7 + 0.4) * plain.valued.bel)
    assert marked.run_off.modules[4] == pytest.approx(1.1 / 0.4 * plain.run_off.modules[4])
    assert marked.passed


def test_revision_is_three_percent_of_the_marked_annuities():
    plain = capital([ANNUITY])
    results = capital([ANNUITY | {"revision risk": "yes", "expense": 50}, ANNUITY | {"amount": 4000}])
    _, longevity, _, expense, _, revision = results.scr.modules
    assert revision == pytest.approx(0.03 * plain.valued.bel)
    # The last expense is due in advance at the closing age, when no instalment is owed any more.
    assert results.run_off.modules[5] == pytest.approx([*(0.03 * plain.run_off.bel), 0])
    crossed = 0.25 * longevity * expense + 0.25 * longevity * revision + 0.5 * expense * revision
    assert results.scr.life == pytest.approx(math.sqrt(longevity**2 + expense**2 + revision**2 + 2 * crossed))
    assert results.passed


@pytest.mark.parametrize(("marks", "says"), [(("no", "yes"), "only an annuity"), (("yes", "perhaps"), "perhaps")])
def test_a_wrong_mark_is_refused(tmp_path, marks, says):
    policies = [{"revision risk": mark} | each for each, mark in zip((ANNUITY, TERM), marks, strict=True)]
    assert says in problems(valuation_book(tmp_path, policies))["Portfolio!A3"]


def test_lapses_are_shocked_in_every_year_of_a_policy():
    table = [("age", "qx"), *((x, 0.002 if x < 50 else 0.012) for x in range(40, 100)), (100, 1)]
    up, down, _ = capital([TERM], {"Life table": table}, lapse_rate=0.05).scr.rises[4:7, 0]
    assert (up, down) == pytest.approx((0, 522.09), abs=0.005)


@pytest.mark.parametrize("duration", [0, 1])
def test_a_surrender_value_before_the_first_premium_is_warned_of(tmp_path, duration):
    policy = TERM | {
        "product": "endowment",
        "term": 10,
        "premium": 8400,
        "surrender value": 30_000,
        "duration": duration,
    }
    result = xlmort.run(valuation_book(tmp_path, [policy]))
    assert result.to_dict()["scr"]["standard"]["lapse"] == pytest.approx(0.4 * (30_000 - result.bel))
    assert any("first premium is still to come" in text for text in result.warnings) == (duration == 0)
