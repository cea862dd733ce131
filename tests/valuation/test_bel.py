from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.inputs import life_table
from tests.support.valuing import TABLES, by_hand_of, points_of, policies
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.factors import Factors
from xlmort.tables.life_table import LifeTable
from xlmort.valuation import revaluation
from xlmort.valuation.assumptions import Assumptions, Lapses, Start
from xlmort.valuation.bel import value, value_with_cash_flows
from xlmort.valuation.curve import NO_INTEREST, Curve
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.portfolio import Life, Portfolio
from xlmort.valuation.products import PRODUCTS
from xlmort.valuation.reserves import reserves

ASSURANCE = {"product": "whole life", "sex": "male", "amount": 1}
ANNUITY_DUE = {"product": "annuity", "sex": "male", "amount": 1, "timing": "advance"}
ages, rates = st.integers(20, 110), st.floats(-0.02, 0.15)
factors = st.sampled_from([0, 0.5, 1, 3])


def on_table(rows, book, rate):
    ages, q = np.array(rows[1:]).T
    table = LifeTable(ages.astype(int), None, q[:, None])
    return value(points_of(book, Curve.flat(rate), {"male": table}, None)).bel


def test_am92_at_4_percent(am92):
    due, assured = (on_table(am92, [kind | {"age": x} for x in (40, 65)], 0.04) for kind in (ANNUITY_DUE, ASSURANCE))
    assert due == pytest.approx([20.005, 12.276], abs=5e-4)
    assert assured == pytest.approx([0.23056, 0.52786], abs=5e-6)
    endowment = ASSURANCE | {"product": "endowment", "age": 40, "term": 20}
    assert on_table(am92, [endowment], 0.04) == pytest.approx([0.46433], abs=5e-6)


def test_standard_ultimate_life_table_at_5_percent():
    due, assured = (
        on_table(life_table(), [kind | {"age": x} for x in (40, 65)], 0.05) for kind in (ANNUITY_DUE, ASSURANCE)
    )
    assert due == pytest.approx([18.4578, 13.5498], abs=5e-5)
    assert assured == pytest.approx([0.12106, 0.35477], abs=5e-6)


@given(ages, rates, factors, st.none() | st.integers(1, 100))
def test_assurance_is_one_less_d_times_the_annuity_due(age, rate, factor, term):
    life = {"age": age, "term": term, "mortality factor": factor}
    assurance = ASSURANCE | life | {"product": "endowment" if term else "whole life"}
    assured, due = value(points_of([assurance, ANNUITY_DUE | life], Curve.flat(rate))).bel
    assert assured == pytest.approx(1 - rate / (1 + rate) * due, abs=1e-12)


@given(ages, factors)
def test_whole_life_is_one_at_zero_interest_and_has_no_risk(age, factor):
    points = points_of([ASSURANCE | {"age": age, "mortality factor": factor}], Curve.flat(0))
    assert value(points).bel == pytest.approx([1], abs=1e-14)
    assert DeathRisks(points, reserves(points).first_year, Factors.of({}, None)).sums_at_risk == [[0]]


@given(ages, st.floats(0.01, 0.1), st.sampled_from([2, 4, 12]))
def test_frequent_payments_follow_the_uniform_deaths_formula(age, i, m):
    yearly, frequent = value(points_of([ANNUITY_DUE | {"age": age, "frequency": n} for n in (1, m)], Curve.flat(i))).bel
    i_m, d_m = m * ((1 + i) ** (1 / m) - 1), m * (1 - (1 + i) ** (-1 / m))
    assert frequent == pytest.approx((i * i / (1 + i) * yearly - (i - i_m)) / (i_m * d_m), rel=1e-9)


@settings(max_examples=25)
@given(st.lists(policies(), min_size=1, max_size=5))
def test_whole_year_books_up_to_the_closing_age_against_a_valuation_payment_by_payment(book):
    assert value(points_of(book)).bel == pytest.approx([by_hand_of(each).bel for each in book], rel=1e-10, abs=1e-7)


def test_the_pieces_in_which_a_book_is_valued_change_nothing(monkeypatch):
    book = [
        {"product": product, "sex": "male", "age": age, "amount": 1000 * term, "term": term, "premium": term}
        for product in ("term", "endowment")
        for age in range(30, 40)
        for term in range(1, 20)
    ]
    points = points_of(book)
    valued, flows = value_with_cash_flows(points)
    pieces, whole_book = [], points.book
    monkeypatch.setattr("xlmort.valuation.bel._LEAST_PIECE", 50)
    monkeypatch.setattr(points, "book", lambda rows: pieces.append(rows) or whole_book(rows))
    again, flows_again = value_with_cash_flows(points)
    assert len(pieces) == 7
    assert np.array_equal(again.bel, valued.bel)
    assert flows_again.amount == pytest.approx(flows.amount)


@pytest.mark.parametrize("months", [0, 5])
def test_nothing_is_paid_to_a_life_that_has_outlived_the_table(months):
    for age in range(20, 110, 3):
        annuity = {"product": "annuity", "sex": "male", "age": age + months / 12, "amount": 1, "frequency": 12}
        _, flows = value_with_cash_flows(points_of([annuity]))
        assert flows.time.max() == 12 * (111 - age) - months - 1


def test_the_curve_is_log_linear_and_holds_its_last_forward_rate():
    curve = Curve(np.array([2.0, 4.0]), np.array([0.01, 0.03]))
    d2, d4 = 1.01**-2, 1.03**-4
    assert curve.discount(np.array([0, 1, 3, 4, 6])) == pytest.approx([1, 1 / 1.01, (d2 * d4) ** 0.5, d4, d4 * d4 / d2])


@pytest.mark.parametrize("kept", [0, 10**6])
@given(book=st.lists(policies(), min_size=1, max_size=5))
def test_a_revaluation_on_several_bases_at_once_is_a_valuation_on_each(book, kept):
    bases = [
        {sex: table._scaled(np.full(1, factor)) for sex, table in TABLES.items()}
        for factor in np.linspace(0.6, 1.7, 10)
    ]
    points = points_of(book)
    with patch.object(revaluation, "_KEPT_STRETCHES", kept):
        found = list(revaluation.Revaluation(points, reserves(points).first_year).on(bases))
    for year, tables in zip(found, bases, strict=True):
        expected = reserves(points_of(book, tables=tables)).first_year
        assert year.q.tolist() == expected.q.tolist()
        assert year.outcomes == pytest.approx(expected.outcomes, rel=1e-11, abs=1e-6)


@pytest.mark.parametrize("deferral", [1, 7, 8, 12, 31])
def test_an_annuity_of_a_few_months_lapses_only_in_its_deferral(deferral):
    """With no deaths and no interest, it is worth its instalments times the chance of lasting the deferral."""
    months, immortal = np.arange(1, 11), LifeTable(np.arange(20, 101), None, np.append(np.zeros(80), 1)[:, None])
    annuities = Portfolio.of(
        len(months),
        product=PRODUCTS.index("annuity"),
        first=Life.of(len(months), age=12 * 40),
        amount=12.0,
        frequency=12,
        deferral=deferral,
        term=months,
    )
    assumed = Assumptions(lapses=Lapses(np.full((1, 1), 0.3), np.zeros((1, 1))), monthly=True)
    points = ModelPoints(annuities, {"female": immortal}, NO_INTEREST, Start(), assumed)
    assert value(points).bel == pytest.approx(months * 0.7 ** (deferral / 12), rel=1e-13)
