"""The best estimate liability of each policy, and the portfolio's expected cash flows."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import aligned_zeros
from xlmort.parallel.caching import cached
from xlmort.valuation.cash_flows import CashFlows, cash_flows
from xlmort.valuation.engine.records import IN_MONTHS, IN_YEARS, Scratch
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import BENEFITS, Flow

_LEAST_PIECE = 8192  # policies; going forward, fewer save too little to risk the wait for another thread


@dataclass(frozen=True, eq=False)
class Valuation:
    """Present values for one life of each policy. `by_payment` has a row for each of the `flows`."""

    flows: list[Flow]
    by_payment: Floats

    def of(self, flows: Collection[Flow]) -> Floats:
        total = np.zeros(self.by_payment.shape[1])
        for flow, values in zip(self.flows, self.by_payment, strict=True):
            if flow in flows:
                total += values
        return total

    @property
    def benefits(self) -> Floats:
        return self.of(BENEFITS)

    @property
    def expenses(self) -> Floats:
        return self.of([Flow.EXPENSES])

    @property
    def commission(self) -> Floats:
        return self.of([Flow.COMMISSION])

    @property
    def premiums(self) -> Floats:
        return self.of([Flow.PREMIUMS])

    @cached
    def bel(self) -> Floats:
        net_outgo = np.zeros(self.by_payment.shape[1])
        for flow, values in zip(self.flows, self.by_payment, strict=True):
            if flow == Flow.PREMIUMS:
                net_outgo -= values
            else:
                net_outgo += values
        return net_outgo

    @property
    def size(self) -> Floats:
        """What rounding errors are relative to."""
        return self.of(set(Flow))


def value(points: ModelPoints) -> Valuation:
    return _projected(points, with_totals=False)[0]


def value_with_cash_flows(points: ModelPoints) -> tuple[Valuation, CashFlows]:
    valuation, totals = _projected(points, with_totals=True)
    return valuation, _cash_flows(points, np.asarray(sum(totals)))


def value_of(points: ModelPoints, policies: Ints) -> Valuation:
    """Of the policies at these places."""
    values = np.empty((len(points.payments), len(points)))
    _project(points, policies, values, with_totals=False)
    return Valuation([payment.flow for payment in points.payments], values[:, policies])


def cash_flows_of(points: ModelPoints, policies: Ints) -> CashFlows:
    """Of the policies at these places."""
    values = np.empty((len(points.payments), len(points)))
    return _cash_flows(points, _project(points, policies, values, with_totals=True))


def _cash_flows(points: ModelPoints, totals: Floats) -> CashFlows:
    monthly, yearly = totals[IN_MONTHS, ..., : points.months + 1], totals[IN_YEARS, ..., : points.months // 12]
    return cash_flows(points.schedules, points.instalments, monthly, yearly, points.curve)


def _project(points: ModelPoints, rows: slice | Ints, values: Floats, *, with_totals: bool) -> Floats:
    from xlmort.valuation.engine.forward import present_values

    totals = aligned_zeros(*points.basis.worth.shape) if with_totals else points.basis.worth[:0]
    present_values(points.book(rows), points.basis, Scratch.of(points.months), values, totals)
    return totals


def _projected(points: ModelPoints, *, with_totals: bool) -> tuple[Valuation, list[Floats]]:
    """With the totals of each piece."""
    values = np.empty((len(points.payments), len(points)))
    work = partial(_project, points, values=values, with_totals=with_totals)
    totals = list(points.in_pieces(work, "Valuing", _LEAST_PIECE))
    return Valuation([payment.flow for payment in points.payments], values), totals
