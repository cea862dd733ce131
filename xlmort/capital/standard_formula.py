"""The standard formula's life modules: Delegated Regulation (EU) 2015/35, Articles 136-143."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.assumptions import Shock
from xlmort.valuation.bel import Valuation, value
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Paths
from xlmort.valuation.portfolio import ANNUITY

MODULES = ("mortality", "longevity", "catastrophe", "expense", "lapse")
BIOMETRIC = 3  # the first modules
CORRELATION = np.array(
    [
        [1, -0.25, 0.25, 0.25, 0],
        [-0.25, 1, 0, 0.25, 0.25],
        [0.25, 0, 1, 0.25, 0.25],
        [0.25, 0.25, 0.25, 1, 0.5],
        [0, 0.25, 0.25, 0.5, 1],
    ]
)
CATASTROPHE, MASS_LAPSE = 0.0015, 0.4
MORTALITY, LONGEVITY = Shock(q=lambda q: 1.15 * q), Shock(q=lambda q: 0.8 * q)
EXPENSE = Shock(expense=1.1, inflation=0.01)
LAPSE_UP = Shock(lapse=lambda rate: np.minimum(1.5 * rate, 1))
LAPSE_DOWN = Shock(lapse=lambda rate: rate - np.minimum(rate / 2, 0.2))
SHOCKS = (
    "q × 1.15 in every year",
    "q × 0.8 in every year",
    "q + 0.0015 in the first year",
    "Expenses + 10%, and their inflation + 1 point",
    "Lapse rates + 50%",
    "Lapse rates − 50%, by at most 20 points",
    "40% lapse at once",
)


class Row(IntEnum):
    """The place of each of the SHOCKS. The last three are the lapse module's, of which the worst counts."""

    MORTALITY, LONGEVITY, CATASTROPHE, EXPENSE, LAPSE_UP, LAPSE_DOWN, MASS_LAPSE = range(len(SHOCKS))


@dataclass(frozen=True, eq=False)
class StandardFormula:
    """`rises` has each policy's rise in BEL, or zero, in a row for each of the SHOCKS."""

    rises: Floats

    @property
    def binding(self) -> list[int]:
        """Each module's shock."""
        return [*range(Row.LAPSE_UP), Row.LAPSE_UP + int(self.rises[Row.LAPSE_UP :].sum(axis=1).argmax())]

    @property
    def charges(self) -> Floats:
        return self.rises[self.binding]

    @property
    def modules(self) -> Floats:
        return by_module(self.rises.sum(axis=1))

    @property
    def life(self) -> float:
        return float(combined(self.modules))

    @property
    def biometric(self) -> float:
        return float(combined(self.modules[:BIOMETRIC]))


def by_module(by_shock: Floats) -> Floats:
    return np.concatenate([by_shock[: Row.LAPSE_UP], by_shock[Row.LAPSE_UP :].max(axis=0, keepdims=True)])


def combined(modules: Floats) -> Floats:
    correlation = CORRELATION[: len(modules), : len(modules)]
    return np.asarray(np.sqrt(np.einsum("i...,ij,j...->...", modules, correlation, modules)))


def standard_formula(paths: Paths, curve: Curve, base: Valuation) -> StandardFormula:
    p, bel = paths.portfolio, base.bel
    rises = np.zeros((len(SHOCKS), len(p)))
    lapsing = paths.assumptions.lapses is not None
    for row, shock, applies in (
        (Row.MORTALITY, MORTALITY, True),
        (Row.LONGEVITY, LONGEVITY, True),
        (Row.EXPENSE, EXPENSE, p.expense is not None),
        (Row.LAPSE_UP, LAPSE_UP, lapsing),
        (Row.LAPSE_DOWN, LAPSE_DOWN, lapsing),
    ):
        if applies:
            rises[row] = value(paths, curve, shock).bel - bel
    surrender_value = p.surrender_bases[0].copy()
    for batch in paths.batches():
        if batch.surrender is not None:
            surrender_value[batch.policies] += p.surrender_bases[1][batch.policies] * batch.surrender[batch.path, 0]
    rises[Row.CATASTROPHE] = np.minimum(CATASTROPHE, 1 - base.q) * (base.sum_at_risk + base.accident_at_risk)
    rises[Row.MASS_LAPSE] = MASS_LAPSE * (surrender_value - bel) * ((p.product != ANNUITY) | (p.deferral > 0))
    # A difference within the rounding error of the two values is no rise.
    rises[rises <= 1e-13 * base.size] = 0.0
    return StandardFormula(rises * p.count)
