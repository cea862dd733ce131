"""The best estimate liability of each policy, and the portfolio's expected cash flows."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import aligned_zeros
from xlmort.valuation.cash_flows import CashFlows, cash_flows
from xlmort.valuation.engine.records import Scratch
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import BENEFITS, Flow

_OUTGO = [flow for flow in Flow if flow != Flow.PREMIUMS]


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

    @cached_property
    def bel(self) -> Floats:
        return self.of(_OUTGO) - self.premiums

    @property
    def size(self) -> Floats:
        """What rounding errors are relative to."""
        return self.of(set(Flow))


def value(points: ModelPoints) -> Valuation:
    return _projected(points, schedules=0)[0]


def value_with_cash_flows(points: ModelPoints) -> tuple[Valuation, CashFlows]:
    valuation, monthly, yearly = _projected(points, len(points.schedules))
    return valuation, cash_flows(points.schedules, monthly, yearly, points.curve)


def value_of(points: ModelPoints, policies: Ints) -> Valuation:
    """Of the policies at these places."""
    values = np.empty((len(points.payments), len(points)))
    _project(points, policies, 0, values)
    return Valuation([payment.flow for payment in points.payments], values[:, policies])


def cash_flows_of(points: ModelPoints, policies: Ints) -> CashFlows:
    """Of the policies at these places."""
    values = np.empty((len(points.payments), len(points)))
    monthly, yearly = _project(points, policies, len(points.schedules), values)
    return cash_flows(points.schedules, monthly, yearly, points.curve)


def _project(points: ModelPoints, rows: slice | Ints, schedules: int, values: Floats) -> tuple[Floats, Floats]:
    from xlmort.valuation.engine.forward import present_values

    basis = points.basis
    monthly, yearly = (aligned_zeros(schedules, *worth.shape[1:]) for worth in (basis.monthly, basis.yearly))
    present_values(points.book(rows), basis, Scratch.of(points.months), values, monthly, yearly)
    return monthly[..., : points.months + 1], yearly[..., : points.months // 12]


def _projected(points: ModelPoints, schedules: int) -> tuple[Valuation, Floats, Floats]:
    values = np.empty((len(points.payments), len(points)))
    pieces = points.in_pieces(lambda rows: _project(points, rows, schedules, values), "Valuing")
    monthly, yearly = (np.asarray(sum(each)) for each in zip(*pieces, strict=True))
    return Valuation([payment.flow for payment in points.payments], values), monthly, yearly
