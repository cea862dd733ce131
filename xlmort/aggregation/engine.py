"""From claims to a checked distribution: the unit, the grid and the choice of engine."""

import math
from dataclasses import dataclass

import numpy as np

from xlmort.aggregation import fft, panjer
from xlmort.aggregation.claims import Claims
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.unit import MAX_ADDED_VARIANCE, MAX_POINTS, TOO_MANY_POINTS, candidates, everyday_variance
from xlmort.checks import Check
from xlmort.errors import InputError

METHODS = ("auto", "panjer", "fft")
_MAX_PANJER_BYTES = 2**29
_EASY_PANJER_WORK = 2e10  # beyond this a coarser unit is preferred
_MAX_PANJER_WORK = 1e12


@dataclass(frozen=True, eq=False)
class Grid:
    unit: float
    sizes: Claims
    low: int
    high: int

    @property
    def panjer_work(self) -> float:
        if panjer.memory(self.sizes) > _MAX_PANJER_BYTES:
            return math.inf
        return panjer.work(self.sizes, self.low, self.high)


def distribution(claims: Claims, unit: float | None, method: str) -> tuple[LossDistribution, list[Check]]:
    """The distribution of the sum of the claims, and its checks against the closed forms."""
    if method == "panjer" and not panjer.applies(claims):
        raise InputError("Panjer's recursion cannot put gains and losses under one factor; use fft or auto")
    grid = choose_grid(claims, unit, method)
    if method == "auto":
        cheaper = panjer.applies(grid.sizes) and grid.panjer_work < fft.work(grid.sizes, grid.low, grid.high)
        method = "panjer" if cheaper else "fft"
    engine = panjer if method == "panjer" else fft
    probabilities = engine.probabilities(grid.sizes, grid.low, grid.high)
    loss = LossDistribution(grid.low, probabilities, grid.unit, method, coarseness(claims, grid.unit))
    return loss, checks(loss, claims.mean, claims.variance + claims.rounding_variance(grid.unit))


def coarseness(claims: Claims, unit: float) -> tuple[str, ...]:
    added = claims.rounding_variance(unit)
    if not added or added < MAX_ADDED_VARIANCE * everyday_variance(claims):
        return ()
    moved = unit + 3 * math.sqrt(added)
    return (
        f"The unit {unit:,.10g} is coarse for the smaller amounts: rounding to it may move a quantile by "
        f"about {moved:,.6g}.",
    )


def checks(loss: LossDistribution, mean: float, variance: float) -> list[Check]:
    """Where all is certain, the variance leaves no room for rounding errors, so the mean must."""
    scale = variance + (1e-3 * mean) ** 2 * (variance < 1e-9 * mean**2)
    return [
        Check("Loss distribution: total probability against 1", float(loss.probabilities.sum()), 1.0, 1e-8),
        Check("Loss distribution: mean against closed form", loss.mean, mean, 1e-7 * scale**0.5),
        Check("Loss distribution: variance against closed form", loss.std**2, variance, 1e-6 * scale),
    ]


def choose_grid(claims: Claims, unit: float | None, method: str) -> Grid:
    """The first unit that fits in memory and, where Panjer is asked for, in reasonable time."""
    units = candidates(claims) if unit is None else [unit]
    grid = None
    for unit in units:
        if np.abs(claims.amounts).max(initial=0) / unit > MAX_POINTS:
            continue
        sizes = claims.in_units(unit)
        low, high = sizes.window()
        if not high - low < MAX_POINTS:
            continue
        grid = Grid(unit, sizes, math.floor(low), math.ceil(high))
        if method != "panjer" or grid.panjer_work <= _EASY_PANJER_WORK:
            return grid
    if grid is None:
        raise InputError(TOO_MANY_POINTS)
    if grid.panjer_work > _MAX_PANJER_WORK:
        raise InputError("this book is too large for Panjer's recursion; use fft or auto")
    return grid
