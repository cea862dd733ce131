"""The penalised Poisson fit of ln m(x, t) = α(x) + β(x) (t − t̄) + κ(t) + γ(t − x)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.mortality.apc.families import Poisson

TOLERANCE = 1e-8  # of the last step, in any ln m
_MAX_STEPS = 50
_ORDERS = (3, 3, 2, 3)  # of the differences that are penalised in α, β, κ and γ


@dataclass(frozen=True, eq=False)
class ApciEstimates:
    """`gamma` starts with the oldest cohort. `edf` is the effective number of parameters."""

    alpha: Floats
    beta: Floats
    kappa: Floats
    gamma: Floats
    log_rates: Floats
    penalty: float
    edf: float
    last_step: float


class _Design:
    """The four terms of each cell: where their parameters stand in the one vector, and what multiplies them."""

    def __init__(self, ages: int, years: int) -> None:
        age, year = np.indices((ages, years)).reshape(2, -1)
        self.edges = np.cumsum([0, ages, ages, years, ages + years - 1])
        self.size, self._shape = int(self.edges[-1]), (ages, years)
        self._places = self.edges[:4, None] + np.array([age, age, year, year - age + ages - 1])
        self._loadings = np.ones(self._places.shape)
        self._loadings[1] = year - year.mean()
        self._pairs = (self._places[:, None] * self.size + self._places).ravel()

    def log_rates(self, parameters: Floats) -> Floats:
        return np.asarray((parameters[self._places] * self._loadings).sum(axis=0).reshape(self._shape))

    def totals(self, cells: Floats) -> Floats:
        return np.bincount(self._places.ravel(), (self._loadings * cells.ravel()).ravel(), self.size).astype(float)

    def information(self, cells: Floats) -> Floats:
        products = self._loadings[:, None] * (self._loadings * cells.ravel())
        return np.bincount(self._pairs, products.ravel(), self.size**2).astype(float, copy=False).reshape(self.size, -1)

    def constraints(self) -> Floats:
        """κ has no level or trend, and γ no level, trend or quadratic."""
        rows = np.zeros((5, self.size))
        kappa, gamma = slice(self.edges[2], self.edges[3]), slice(self.edges[3], self.edges[4])
        rows[:2, kappa] = np.linspace(-1, 1, kappa.stop - kappa.start) ** np.arange(2)[:, None]
        rows[2:, gamma] = np.linspace(-1, 1, gamma.stop - gamma.start) ** np.arange(3)[:, None]
        return rows

    def roughness(self, smoothing: Sequence[float]) -> Floats:
        """The penalty is the sum of the squares of this times the parameters."""
        terms = zip(np.split(np.eye(self.size), self.edges[1:-1]), _ORDERS, smoothing, strict=True)
        return np.vstack([10 ** (s / 2) * np.diff(own, order, axis=0) for own, order, s in terms])


def estimated(cells: Poisson, smoothing: Sequence[float]) -> ApciEstimates:
    """Newton's method within the constraints. They change the fit, since the penalties are not blind to them."""
    design = _Design(*cells.deaths.shape)
    roughness, constraints, size = design.roughness(smoothing), design.constraints(), design.size
    stiffness = roughness.T @ roughness
    system = np.zeros((size + len(constraints),) * 2)  # bordered, with a Lagrange multiplier for each constraint
    system[size:, :size], system[:size, size:] = constraints, constraints.T

    def newton(information: Floats, score: Floats) -> Floats:
        system[:size, :size] = information + stiffness
        return np.asarray(np.linalg.solve(system, np.append(score, np.zeros(len(constraints))))[:size], dtype=float)

    def penalty(parameters: Floats) -> float:
        return float(np.square(roughness @ parameters).sum())

    last_step = np.inf
    try:
        with np.errstate(all="ignore"):
            # The start is by weighted least squares on the crude rates.
            precision = cells.weights * (cells.deaths + 0.5)
            p = newton(design.information(precision), design.totals(precision * cells.crude()))
            for _ in range(_MAX_STEPS):
                eta = design.log_rates(p)
                expected = cells.weights * cells.expected(eta)
                information = design.information(expected)
                score = design.totals(cells.weights * cells.deaths - expected) - roughness.T @ (roughness @ p)
                step = newton(information, score)
                last_step = float(np.abs(change := design.log_rates(step)).max())
                # A long step may overshoot; the gain of a short one is lost in rounding.
                while np.abs(change).max() > 1e-3 and not 2 * cells.gain(eta, change) > penalty(p + step) - penalty(p):
                    step, change = step / 2, change / 2
                p = p + step
                if not last_step >= TOLERANCE:
                    break
            edf = float(np.vdot(np.linalg.inv(system)[:size, :size], information))
    except np.linalg.LinAlgError:
        last_step = np.inf
    if not last_step < TOLERANCE:
        raise InputError("the likelihood has no clear maximum; leave out the ages with few deaths")
    alpha, beta, kappa, gamma = np.split(p, design.edges[1:-1])
    return ApciEstimates(alpha, beta, kappa, gamma, design.log_rates(p), penalty(p), edf, last_step)
