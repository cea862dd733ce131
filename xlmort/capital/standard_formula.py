"""The standard formula's biometric modules: Delegated Regulation (EU) 2015/35, Articles 136-138 and 143."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.bel import Valuation, value
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Paths, Shock


@dataclass(frozen=True)
class Module:
    name: str
    description: str
    shock: Shock


MODULES = (
    Module("mortality", "q × 1.15 in every year", lambda q: 1.15 * q),
    Module("longevity", "q × 0.8 in every year", lambda q: 0.8 * q),
    Module("catastrophe", "q + 0.0015 in the first year", lambda q: q + 0.0015 * np.eye(1, q.shape[1])),
)
CORRELATION = np.array([[1, -0.25, 0.25], [-0.25, 1, 0], [0.25, 0, 1]])


@dataclass(frozen=True, eq=False)
class StandardFormula:
    """`charges` has each policy's rise in BEL, or zero, in a row for each module."""

    charges: Floats

    @property
    def modules(self) -> Floats:
        return np.asarray(self.charges.sum(axis=1))

    @property
    def life(self) -> float:
        return float(np.sqrt(self.modules @ CORRELATION @ self.modules))


def standard_formula(paths: Paths, curve: Curve, base: Valuation) -> StandardFormula:
    rises = np.array([value(paths, curve, module.shock).bel - base.bel for module in MODULES])
    # A difference within the rounding error of the two values is no rise.
    rises[rises <= 1e-13 * (base.benefits + base.premiums)] = 0.0
    return StandardFormula(rises * paths.portfolio.count)
