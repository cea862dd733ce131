"""The standard formula's life modules: Delegated Regulation (EU) 2015/35, Articles 136-143."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.assumptions import Shock
from xlmort.valuation.bel import Valuation
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import Flow
from xlmort.valuation.reserves import Reserves, reserves

MODULES = ("mortality", "longevity", "catastrophe", "expense", "lapse", "revision")
CORRELATION = np.array(
    [
        [1, -0.25, 0.25, 0.25, 0, 0],
        [-0.25, 1, 0, 0.25, 0.25, 0.25],
        [0.25, 0, 1, 0.25, 0.25, 0],
        [0.25, 0.25, 0.25, 1, 0.5, 0.5],
        [0, 0.25, 0.25, 0.5, 1, 0],
        [0, 0.25, 0, 0.5, 0, 1],
    ]
)
MORTALITY, LONGEVITY, CATASTROPHE = Shock(multiple=1.15), Shock(multiple=0.8), Shock(addition=0.0015, one_year=True)
LAPSE_UP = Shock(lapse=lambda rate: np.minimum(1.5 * rate, 1))
LAPSE_DOWN = Shock(lapse=lambda rate: rate - np.minimum(rate / 2, 0.2))
MASS_LAPSE, GROUP_MASS_LAPSE = 0.4, 0.7
REVISION = 0.03
EXPENSE, EXPENSE_INFLATION = 1.1, 0.01  # commission is fixed by contract, and is not shocked
SHOCKS = (
    "q × 1.15 in every year",
    "q × 0.8 in every year",
    "q + 0.0015 in the first year",
    "Expenses + 10%, and their inflation + 1 point",
    "Lapse rates + 50%",
    "Lapse rates − 50%, by at most 20 points",
    "40% lapse at once, and 70% of group pensions",
    "Annuities that can be revised + 3%",
)


class Row(IntEnum):
    """The place of each of the SHOCKS."""

    MORTALITY, LONGEVITY, CATASTROPHE, EXPENSE, LAPSE_UP, LAPSE_DOWN, MASS_LAPSE, REVISION = range(len(SHOCKS))


LAPSES = slice(Row.LAPSE_UP, Row.REVISION)  # of which the worst counts


@dataclass(frozen=True, eq=False)
class StandardFormula:
    """`rises` has each policy's rise in BEL, or zero, in a row for each of the SHOCKS."""

    rises: Floats

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(self.rises.sum(axis=1))

    @property
    def binding(self) -> list[int]:
        """Each module's shock."""
        return [*range(Row.LAPSE_UP), Row.LAPSE_UP + int(self._totals[LAPSES].argmax()), Row.REVISION]

    @property
    def charges(self) -> Floats:
        return self.rises[self.binding]

    @property
    def modules(self) -> Floats:
        return by_module(self._totals)

    @property
    def life(self) -> float:
        return float(combined(self.modules))

    @property
    def biometric(self) -> float:
        return float(combined(self.modules[: Row.EXPENSE]))

    @property
    def without_catastrophe(self) -> float:
        """Mortality and longevity together."""
        return float(combined(self.modules[: Row.CATASTROPHE]))


def by_module(by_shock: Floats) -> Floats:
    return np.concatenate(
        [by_shock[: Row.LAPSE_UP], by_shock[LAPSES].max(axis=0, keepdims=True), by_shock[Row.REVISION :]]
    )


def combined(modules: Floats) -> Floats:
    correlation = CORRELATION[: len(modules), : len(modules)]
    return np.asarray(np.sqrt(np.einsum("i...,ij,j...->...", modules, correlation, modules)))


def shocked_reserves(points: ModelPoints) -> Reserves:
    on_lapses = [LAPSE_UP, LAPSE_DOWN] * (points.assumptions.lapses is not None)
    expenses = [
        replace(
            each, amount=EXPENSE * each.amount, dates=replace(each.dates, growth=each.dates.growth + EXPENSE_INFLATION)
        )
        for each in points.payments
        if each.flow == Flow.EXPENSES
    ]
    return reserves(points, [MORTALITY, LONGEVITY, CATASTROPHE, *on_lapses], expenses)


def by_shock(of_reserves: Floats, expense: Floats, group_lapse: Floats, revisable: Floats) -> Floats:
    """A row for each of the SHOCKS, from the rises of `shocked_reserves` and those of the expenses.

    `group_lapse` is the group pensions' part in the cost of a lapse at once; `revisable` is those annuities' value.
    """
    lapse_at_once, mortality, longevity, catastrophe, *lapses = of_reserves
    up, down = lapses or np.zeros((2, len(expense)))
    mass = MASS_LAPSE * lapse_at_once + (GROUP_MASS_LAPSE - MASS_LAPSE) * group_lapse
    return np.array([mortality, longevity, catastrophe, expense, up, down, mass, REVISION * revisable])


def standard_formula(points: ModelPoints, base: Valuation, shocked: Reserves) -> StandardFormula:
    p = points.portfolio
    group_lapse, revisable = shocked.rises[0] * p.group_pension, base.of([Flow.ANNUITIES]) * p.revision_risk
    rises = by_shock(shocked.rises, shocked.of_payments - base.expenses, group_lapse, revisable)
    # A difference within the rounding error of the two values is no rise.
    np.putmask(rises, rises <= 1e-13 * base.size, 0.0)
    rises *= p.count
    return StandardFormula(rises)
