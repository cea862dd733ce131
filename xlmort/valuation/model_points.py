"""A portfolio on its basis, ready for the engine."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from typing import Any, TypeVar

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, any_of
from xlmort.parallel.executor import with_progress
from xlmort.parallel.threads import on_all_cores
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import sex_of
from xlmort.tables.stack import Extent, stacked
from xlmort.valuation.assumptions import NO_INFLATION, NO_LAPSES, NO_SHOCK, NONE, Assumptions, Shock, Start
from xlmort.valuation.curve import Curve
from xlmort.valuation.engine.records import Basis, Book
from xlmort.valuation.layout import indexing_records, life_records, payment_records, policy_records
from xlmort.valuation.payments import Flow, Payment
from xlmort.valuation.portfolio import Portfolio
from xlmort.valuation.products import PRODUCTS, Terms, payments
from xlmort.valuation.schedules import instalments_of, worth_of

_Result = TypeVar("_Result")
_LATER: Any = None  # until the payments are described
_PIECE, _MOST_PIECES = 4096, 16  # they do not depend on the cores, so neither does the rounding of a total


class ModelPoints:
    """`tables` are keyed by sex and class, and must cover every life. `months` reaches the last that is projected."""

    def __init__(
        self,
        portfolio: Portfolio,
        tables: Mapping[str, LifeTable],
        curve: Curve,
        start: Start,
        assumptions: Assumptions = NONE,
    ) -> None:
        self.portfolio, self.start, self.assumptions = portfolio, start, assumptions
        self.terms, self._keys = Terms(portfolio, assumptions), list(tables)
        self._lives, projected = life_records(self.terms, tables)
        self.months = 12 * -(-int(projected.max()) // 12)
        self._extent = Extent.of(list(tables.values()), start.year, self.months // 12 + 1)
        self.basis = self._basis(tables)
        self._describe(payments(self.terms), curve)
        self._indexing, indexed = indexing_records(self.terms)
        self._policies = policy_records(self.terms, projected, self._steps(projected), indexed)

    def __len__(self) -> int:
        return len(self.portfolio)

    def on(self, tables: Mapping[str, LifeTable]) -> "ModelPoints":
        """The same policies on other tables, of the same ages and years."""
        moved = copy(self)
        moved.basis = moved._basis(tables)._replace(worth=self.basis.worth, has_part=self.basis.has_part)
        return moved

    def paying(self, chosen: Iterable[Payment], curve: Curve | None = None, months: int | None = None) -> "ModelPoints":
        """The same lives with some of their payments, resized perhaps; or on another curve, or for the first months."""
        changed = copy(self)
        if months:
            changed._policies, changed.months = self._policies.copy(), months
            changed._policies["months"] = self._policies["months"].clip(max=months)
        changed._describe(list(chosen), curve or self.curve)
        return changed

    def counting(self, chosen: Flags) -> "ModelPoints":
        """With only the lives of these policies in the book's totals."""
        changed = copy(self)
        changed._policies = self._policies.copy()
        changed._policies["count"] *= chosen
        return changed

    def cells(self, tables: Mapping[str, LifeTable]) -> Floats:
        return stacked([tables[key] for key in self._keys], self.start.year, self._extent).ravel()

    @property
    def signs(self) -> Ints:
        """Of each payment in the net outgo."""
        return np.array([-1 if payment.flow == Flow.PREMIUMS else 1 for payment in self.payments], dtype=np.int64)

    @property
    def most_lives(self) -> int:
        return int(self._lives.shape[1])

    def book(self, rows: slice | Ints) -> Book:
        events = np.array([payment.event for payment in self.payments], dtype=np.int64)
        places = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.array(rows, dtype=np.int64)
        return Book(places, self._policies, self._lives, self._indexing, self._payments, events)

    def pieces(self, least: int = _PIECE) -> list[slice]:
        """Of at least so many policies each."""
        size = len(self)
        count = min(max(size // least, 1), _MOST_PIECES)
        return [slice(size * piece // count, size * (piece + 1) // count) for piece in range(count)]

    def in_pieces(self, work: Callable[[slice], _Result], doing: str, least: int = _PIECE) -> Iterator[_Result]:
        pieces = self.pieces(least)
        return with_progress(on_all_cores(work, pieces), len(pieces), doing)

    def _describe(self, described: list[Payment], curve: Curve) -> None:
        self.payments, self.curve = described, curve
        self._payments, self.schedules = payment_records(described, len(self))
        self.instalments = instalments_of(self.schedules, self.months)
        worth = worth_of(self.instalments, len(self.schedules), self.months, curve)
        self.basis = self.basis._replace(worth=worth, has_part=np.asarray(worth.any(axis=-1)))

    def _steps(self, projected: Ints) -> Ints | int:
        """A year at a time is exact for one life, under uniform deaths, if every change falls on its birthday."""
        p, assumed = self.terms.policies, self.assumptions
        by_calendar_year = self._extent.years > 1
        if (
            assumed.constant_force
            or (assumed.monthly and assumed.lapses)
            or (by_calendar_year and self.start.months_gone)
        ):
            return 1
        whole = ~p.on_two_lives & np.isnan(p.loan_rate) & (p.past_due_day == 0)
        for months in (p.first.rated_age, p.duration, p.deferral, self.terms.end, projected):
            whole = whole & _whole_years(months)
        for payment in self.payments:
            whole = whole & ((_whole_years(payment.start) & _whole_years(payment.until)) | (payment.amount == 0))
        return np.where(whole, 12, 1)

    def _basis(self, tables: Mapping[str, LifeTable]) -> Basis:
        assumed, q = self.assumptions, self.cells(tables)
        share = assumed.accident_share
        if isinstance(share, Mapping):
            accidents = self.cells({key: share[sex_of(key)] for key in self._keys})
        else:
            accidents = np.full(len(q) if any_of(self.terms.policies.accidental_benefit) else 0, float(share))
        surrender = (assumed.lapses or NO_LAPSES).surrender
        with np.errstate(divide="ignore"):
            monthly_q = -np.expm1(np.log1p(-q) / 12) if assumed.constant_force else np.zeros(0)
        return Basis(
            q,
            monthly_q,
            accidents,
            *self._extent,
            months_gone=self.start.months_gone,
            constant_force=assumed.constant_force,
            lapse_rates=self.lapse_rates(NO_SHOCK),
            surrender_share=surrender + np.zeros((len(PRODUCTS), 1)),
            inflation=self._inflation(),
            worth=_LATER,
            has_part=_LATER,
        )

    def lapse_rates(self, shock: Shock) -> Floats:
        """By product, at the end of each month in force; with a year more, for the engine's overrun."""
        yearly = shock.lapse((self.assumptions.lapses or NO_LAPSES).rates)
        years = np.arange((int(self.portfolio.duration.max()) + self.months) // 12 + 2)
        rates = np.zeros((len(PRODUCTS), len(years), 12))
        if self.assumptions.monthly:
            rates[:] = (1 - (1 - yearly) ** (1 / 12)).take(years, axis=1, mode="clip")[..., None]
        else:
            rates[..., -1] = yearly.take(years, axis=1, mode="clip")
        return rates.reshape(len(PRODUCTS), -1)

    def _inflation(self) -> Floats:
        inflation, months = self.assumptions.inflation or NO_INFLATION, np.arange(self.months)
        if inflation.first_year and self.start.year:
            months += self.start.months_gone + 12 * (self.start.year - inflation.first_year)
        return inflation.rates.take(months // 12, mode="clip")


def _whole_years(months: Ints | int) -> Flags:
    short = np.asarray(months, dtype=np.int16)
    return np.asarray(short // 12 * 12 == short)  # several times quicker than %
