from collections import Counter
from math import ceil
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import by_hand
from tests.support.inputs import life_table
from tests.support.valuing import CURVE, TABLES, count_of, discount, paths_of, policies, table_of
from xlmort.tables.life_table import LifeTable
from xlmort.valuation import paths as paths_module
from xlmort.valuation import revaluation
from xlmort.valuation.bel import value
from xlmort.valuation.cash_flows import cash_flows
from xlmort.valuation.curve import Curve

ASSURANCE = {"product": "whole life", "sex": "male", "amount": 1}
ANNUITY_DUE = {"product": "annuity", "sex": "male", "amount": 1, "timing": "advance"}
ages, rates = st.integers(20, 110), st.floats(-0.02, 0.15)
factors = st.sampled_from([0, 0.5, 1, 3])


def on_table(rows, book, rate):
    ages, q = np.array(rows[1:]).T
    table = LifeTable(ages.astype(int), None, q[:, None])
    return value(paths_of(book, {"male": table}, None), Curve.flat(rate)).bel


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
    assured, due = value(paths_of([assurance, ANNUITY_DUE | life]), Curve.flat(rate)).bel
    assert assured == pytest.approx(1 - rate / (1 + rate) * due, abs=1e-12)


@given(ages, factors)
def test_whole_life_is_one_at_zero_interest_and_has_no_risk(age, factor):
    valued = value(paths_of([ASSURANCE | {"age": age, "mortality factor": factor}]), Curve.flat(0))
    assert valued.bel == pytest.approx([1], abs=1e-14)
    assert valued.sum_at_risk == [0]


@given(ages, st.floats(0.01, 0.1), st.sampled_from([2, 4, 12]))
def test_frequent_payments_follow_the_uniform_deaths_formula(age, i, m):
    yearly, frequent = value(paths_of([ANNUITY_DUE | {"age": age, "frequency": n} for n in (1, m)]), Curve.flat(i)).bel
    i_m, d_m = m * ((1 + i) ** (1 / m) - 1), m * (1 - (1 + i) ** (-1 / m))
    assert frequent == pytest.approx((i * i / (1 + i) * yearly - (i - i_m)) / (i_m * d_m), rel=1e-9)


@given(st.lists(policies(), min_size=1, max_size=5))
def test_every_column_against_a_valuation_payment_by_payment(book):
    paths = paths_of(book)
    valued, flows = value(paths, CURVE), cash_flows(paths, CURVE)
    outgo = Counter()
    for n, policy in enumerate(book):
        q = by_hand.rates(policy, table_of(policy))
        dies, survives = (by_hand.value(policy, first, discount) for first in ([1], [0, *(q[1:] or [1])]))
        assert valued.bel[n] == pytest.approx(by_hand.value(policy, q, discount), rel=1e-11, abs=1e-7)
        assert valued.sum_at_risk[n] == pytest.approx(dies - survives, rel=1e-11, abs=1e-6)
        assert valued.q[n] == pytest.approx(q[0])
        for year, chance in enumerate(by_hand.death_years(q)):
            for time, amount in by_hand.payments(policy, year):
                outgo[ceil(time)] += count_of(policy) * chance * amount
    assert np.pad(flows.net_outgo, (0, 150))[:150] == pytest.approx([outgo[t] for t in range(150)], rel=1e-10, abs=1e-6)
    assert flows.present_value.sum() == pytest.approx(paths.portfolio.count @ valued.bel, rel=1e-10, abs=1e-6)


def test_policies_share_a_path_and_batches_change_nothing(monkeypatch):
    book = [
        {"product": product, "sex": "male", "age": age, "amount": 1000 * term, "term": term, "premium": term}
        for product in ("term", "endowment")
        for age in range(30, 40)
        for term in range(1, 20)
    ]
    paths = paths_of(book)
    assert len(paths) == 10
    whole = value(paths, CURVE).bel, cash_flows(paths, CURVE).present_value
    monkeypatch.setattr(paths_module, "BATCH_PATHS", 3)
    assert np.array_equal(value(paths, CURVE).bel, whole[0])
    assert cash_flows(paths, CURVE).present_value == pytest.approx(whole[1])


def test_the_curve_is_log_linear_and_holds_its_last_forward_rate():
    curve = Curve(np.array([2.0, 4.0]), np.array([0.01, 0.03]))
    d2, d4 = 1.01**-2, 1.03**-4
    assert curve.discount(np.array([0, 1, 3, 4, 6])) == pytest.approx([1, 1 / 1.01, (d2 * d4) ** 0.5, d4, d4 * d4 / d2])


@pytest.mark.parametrize("at_once", [1, 2, 32])
@given(book=st.lists(policies(), min_size=1, max_size=5))
def test_a_revaluation_on_several_bases_at_once_is_a_valuation_on_each(book, at_once):
    bases = [{sex: table._scaled(np.full(1, factor)) for sex, table in TABLES.items()} for factor in (0.6, 1, 1.7)]
    with patch.object(revaluation, "_SETS_AT_ONCE", at_once):
        found = list(revaluation.Revaluation(paths_of(book), CURVE).on(bases))
    for (q, if_alive), tables in zip(found, bases, strict=True):
        expected = value(paths_of(book, tables), CURVE)
        assert q.tolist() == expected.q.tolist()
        assert if_alive == pytest.approx(expected.if_alive, rel=1e-11, abs=1e-6)
