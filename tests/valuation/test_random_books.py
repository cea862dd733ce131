"""The engine against a count of every pair of months of death, on books that use every column and setting."""

from dataclasses import replace
from functools import cache
from math import ceil

import numpy as np
import pytest

from tests.support.by_hand import SIDES
from tests.support.random_books import RandomBook
from tests.support.valuing import calculated
from xlmort.capital.risk_margin import Regime
from xlmort.capital.run_off import run_off
from xlmort.capital.standard_formula import shocked_reserves
from xlmort.inputs.portfolio.columns import COLUMNS
from xlmort.valuation.bel import value, value_with_cash_flows
from xlmort.valuation.engine.records import Scratch
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import BENEFITS, LEVEL, Flow
from xlmort.valuation.revaluation import Revaluation

SEEDS = range(16)
book_of = cache(RandomBook)


@pytest.fixture(params=SEEDS)
def book(request):
    return book_of(request.param)


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-9, abs=1e-7)


def counts(book):
    return np.array([row.get("count", 1) for row in book.rows])


def test_the_books_use_every_column():
    used = {name for seed in SEEDS for row in book_of(seed).stated for name in row}
    assert used == {column.name for column in COLUMNS}


def test_the_bel_by_side(book):
    for side in SIDES:
        assert getattr(book.valued.per_life, side) == close([policy.value_of(side) for policy in book.policies]), side
    assert book.valued.bel == close(counts(book) @ [policy.bel for policy in book.policies])


def test_the_cash_flows_by_month(book):
    expected = np.zeros((len(SIDES), 300))
    for count, policy in zip(counts(book), book.policies, strict=True):
        for payment, chance in policy.expected:
            expected[SIDES.index(payment.side), ceil(payment.time)] += count * payment.amount * chance
    found = book.valued.cash_flows.by_period(1).amounts
    found = np.pad(found, ((0, 0), (0, 300 - found.shape[1])))
    by_side = [found[list(BENEFITS)].sum(axis=0), *found[[Flow.EXPENSES, Flow.COMMISSION, Flow.PREMIUMS]]]
    assert np.array(by_side) == close(expected)


def test_no_figure_depends_on_what_another_policy_left_in_the_engine(book, monkeypatch):
    """The engine reads past a policy's end, and fills only what the policy needs. Here all else is NaN."""
    points, clean = book.valued.points, Scratch.of

    def spoilt(months):
        room = clean(months)
        for name in set(room._fields) - {"nothing"}:
            getattr(room, name)[:] = np.nan
        room.indices[LEVEL] = 1.0
        return room

    expected = value(points).by_payment, shocked_reserves(points)
    monkeypatch.setattr(Scratch, "of", spoilt)
    monkeypatch.setattr(ModelPoints, "pieces", lambda self, least=1: [slice(i, i + 1) for i in range(len(self))])
    (valued, flows), reserves = value_with_cash_flows(points), shocked_reserves(points)
    assert np.array_equal(valued.by_payment, expected[0])
    assert flows.present_values.sum() == close(book.valued.bel)
    assert np.array_equal(reserves.rises, expected[1].rises)
    assert np.array_equal(reserves.first_year.outcomes, expected[1].first_year.outcomes)
    assert reserves.run_off == close(expected[1].run_off)
    [same] = Revaluation(points, reserves.first_year).on([calculated(book.sheets(), "project").tables])
    assert as_found(same) == close(as_found(reserves.first_year))


def rises(policy, now):
    """What each shock of the standard formula adds if it strikes at this time, over the states in which it adds."""
    chances, staying, values = policy.chances(), policy.staying(), policy.by_deaths()

    def mortality(shock):
        return (policy.chances(lambda q, month: shock(q, month - now) if month >= now else q) - chances) * values

    def lapses(shock):
        return chances * (policy.by_deaths(policy.staying(lambda w, time: shock(w) if time > now else w)) - values)

    def expenses():
        inflation = policy.terms["expense inflation"]
        return chances * sum(
            (1.1 * ((1.01 + inflation) / (1 + inflation)) ** ((each.time - now) / 12) - 1)
            * each.amount
            * policy.basis.discount(each.time / 12)
            * each.due(staying)
            for each in policy.payments
            if each.side == "expenses" and each.time >= now
        )

    def mass_lapse():
        if now >= min(policy.horizon, policy.deferral if policy.product == "annuity" else policy.end):
            return 0
        paid = policy.surrender_value(max(now - 1, -policy.duration)) * policy.basis.discount(now / 12)
        # Every payment still to come is given up, but not those that the time's own deaths and lapses have made due.
        past = policy.by_deaths(staying, before=now)
        share = 0.7 if policy.terms.get("group pension") == "yes" else 0.4
        return share * chances * (policy.last >= now) * (paid * staying[now] - (values - past))

    def revision():
        if policy.terms.get("revision risk") != "yes":
            return 0
        to_come = (each for each in policy._annuity() if each.time > now or (each.time == now and each.in_advance))
        return (
            0.03
            * chances
            * sum(each.amount * policy.basis.discount(each.time / 12) * each.due(staying) for each in to_come)
        )

    changes = [
        mortality(lambda q, month: 1.15 * q),
        mortality(lambda q, month: 0.8 * q),
        mortality(lambda q, month: q + 0.0015 * (month < 12)),
        expenses(),
        lapses(lambda w: min(1.5 * w, 1)),
        lapses(lambda w: max(w / 2, w - 0.2)),
        mass_lapse(),
    ]
    first, second = policy.first >= now, policy.second >= now
    early = policy.first < policy.deferral
    states = [first & second, first & ~second, ~first & second & early, ~first & second & ~early]
    # A guarantee that outlives both may be revised too.
    return [*(sum(max((change * state).sum(), 0) for state in states) for change in changes), np.sum(revision())]


def test_every_shock_by_policy(book):
    expected = np.transpose([rises(policy, 0) for policy in book.policies]) * counts(book)
    assert book.valued.standard_formula.rises == close(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_run_off_at_a_later_year(seed):
    book, year = book_of(seed), 1 + seed % 3
    later = run_off(book.valued.points, book.valued.cash_flows, book.valued.reserves, Regime.on(None))
    discount = book.policies[0].basis.discount(year)
    *others, up, down, mass, revision = counts(book) @ [rises(policy, 12 * year) for policy in book.policies] / discount
    assert later.modules[:, year] == close([*others, max(up, down, mass), revision])
    owed = [
        (policy.chances() * (policy.by_deaths() - policy.by_deaths(before=12 * year))).sum() for policy in book.policies
    ]
    assert later.bel[year] == close(counts(book) @ owed / discount)


def first_year(policy):
    """The chance of each outcome, and its share of the BEL: none dies, the first does, the second, both."""
    chances, values, end = policy.chances(), policy.by_deaths(), min(policy.end, 12)
    first, second = policy.first < end, (policy.second < end) & bool(policy.lives)
    outcomes = [~first & ~second, first & ~second, ~first & second, first & second]
    return np.array([[(each * outcome).sum() for outcome in outcomes] for each in (chances, chances * values)])


def as_found(year):
    first, second = np.pad(year.q, ((0, 2 - len(year.q)), (0, 0)))
    chances = np.array([(1 - first) * (1 - second), first * (1 - second), (1 - first) * second, first * second])
    return np.array([chances, chances * np.pad(year.outcomes, ((0, 4 - len(year.outcomes)), (0, 0)))])


def test_the_outcomes_of_the_first_year(book):
    year = book.valued.reserves.first_year
    assert as_found(year) == close(np.dstack([first_year(policy) for policy in book.policies]))
    assert year.bel == close([policy.bel for policy in book.policies])


def test_a_revaluation_is_a_valuation_in_which_the_first_years_deaths_keep_their_timing(book):
    """So the chances and the value on survival are those of a fresh valuation, and the values on death are close."""
    table = replace(book.table, level=0.7)
    fresh = calculated(book.sheets(table), "value")
    today = book.valued.reserves.first_year
    same, moved = Revaluation(book.valued.points, today).on([calculated(book.sheets(), "project").tables, fresh.tables])
    assert same.q == close(today.q)
    assert as_found(same) == close(as_found(today))
    assert moved.q == close(fresh.valued.reserves.first_year.q)
    assert moved.if_alive == close(fresh.valued.reserves.first_year.if_alive)

    def with_todays_timing(policy, before):
        end, lives = min(policy.end, 12), []
        for chances, old in zip(policy.deaths(), before.deaths(), strict=True):
            if dying := old[:end].sum():
                chances[:end] = old[:end] * chances[:end].sum() / dying
            lives.append(chances)
        policy.chances = lambda: np.outer(*lives)
        return first_year(policy)

    assert as_found(moved) == close(np.dstack(list(map(with_todays_timing, book.by_hand(table), book.policies))))
