"""The joint distribution of two sums that the same deaths give rise to."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from xlmort.aggregation.claims import split
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.fft import denoised, log_factor
from xlmort.aggregation.mixture import Part
from xlmort.aggregation.risks import Risks
from xlmort.aggregation.unit import within_points
from xlmort.arrays import Floats, Ints, finite
from xlmort.columns import as_frame

if TYPE_CHECKING:
    import pandas as pd

MAX_SIDE = 2**11
_SHOWN = 1e-12
_COARSE = 0.01  # of the variance


@dataclass(frozen=True, eq=False, repr=False)
class JointDistribution:
    """`probabilities` has a row for each value of `first`, and a column for each of `second`.

    Those two are the marginal distributions. Made by `aggregate_joint`.
    """

    first: LossDistribution
    second: LossDistribution
    probabilities: Floats

    @property
    def correlation(self) -> float:
        one, other = (each.values - each.mean for each in (self.first, self.second))
        scale = self.first.std * self.second.std
        return float(one @ self.probabilities @ other / scale) if scale else math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.first.warnings + self.second.warnings

    def cdf(self, first: float, second: float) -> float:
        """The probability that each is at most its value."""
        rows, columns = (
            each.values <= finite(value, "value") + 1e-9 * each.unit
            for each, value in ((self.first, first), (self.second, second))
        )
        return float(rows @ self.probabilities @ columns)

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair of values that is not negligible."""
        rows, columns = np.nonzero(self.probabilities > _SHOWN)
        pairs = {"first": self.first.values[rows], "second": self.second.values[columns]}
        return as_frame(pairs | {"probability": self.probabilities[rows, columns]})

    def __repr__(self) -> str:
        lines = [
            f"Joint distribution on {len(self.first.probabilities):,} by {len(self.second.probabilities):,} points",
            f"  means {self.first.mean:,.2f} and {self.second.mean:,.2f}, correlation {self.correlation:.4f}",
        ]
        return "\n".join(lines + [f"  warning: {warning}" for warning in self.warnings])


def joint(first: Risks, second: Risks, shifts: tuple[float, float] = (0, 0)) -> JointDistribution:
    """The two differ only in their amounts. Each is rounded apart from the other, which keeps their covariance."""
    units, lows, highs = zip(*map(_axis, (first, second)), strict=True)
    shape = [fft.next_fast_len(high - low + 1, real=True) for low, high in zip(lows, highs, strict=True)]
    transform = np.zeros((shape[0], shape[1] // 2 + 1), dtype=np.complex128)
    places, causes, expected = _corners(first, second, units, shape)
    for chance, loadings in first.dependence:
        logs = np.zeros(transform.shape, dtype=np.complex128)
        constant = loadings @ (first.variances == 0)
        for loading, variance in [(constant, 0.0), *((loadings[:, f], s) for f, s in enumerate(first.variances) if s)]:
            growth = fft.rfft2(np.bincount(places, expected * loading[causes], shape[0] * shape[1]).reshape(shape))
            logs += log_factor(growth - growth[0, 0].real, variance)
        transform += chance * np.exp(logs)
    grid = np.roll(denoised(fft.irfft2(transform, shape)), (-lows[0], -lows[1]), (0, 1))
    grid = grid[: highs[0] - lows[0] + 1, : highs[1] - lows[1] + 1]

    margins = (
        _margin(Part(lows[axis] * units[axis], units[axis], grid.sum(axis=1 - axis)), shifts[axis], risks, name)
        for axis, (name, risks) in enumerate((("first", first), ("second", second)))
    )
    return JointDistribution(next(margins), next(margins), grid)


def _margin(part: Part, shift: float, risks: Risks, name: str) -> LossDistribution:
    margin = part.as_distribution("fft", shift)
    added = (margin.std**2 - risks.variance) / risks.variance if risks.variance else 0.0
    if added <= _COARSE:
        return margin
    text = f"The grid is coarse: rounding adds {added:.1%} to the variance of the {name} sum."
    return replace(margin, warnings=(text,))


def _axis(risks: Risks) -> tuple[float, int, int]:
    unit = max(within_points(risks.claims(loadings), MAX_SIDE) for _, loadings in risks.dependence)
    windows = np.array([sizes.window() for _, sizes in risks.in_units(unit)])
    return unit, math.floor(windows.min()), math.ceil(windows.max())


def _corners(first: Risks, second: Risks, units: tuple[float, ...], shape: list[int]) -> tuple[Ints, Ints, Floats]:
    """Each claim's place on the wrapped grid, its cause and its intensity, shared between its four neighbours."""
    corners = []
    for one, other in zip(first.blocks, second.blocks, strict=True):
        (row, down), (column, across) = split(one.events[1], units[0]), split(other.events[1], units[1])
        for i, j in product((0, 1), repeat=2):
            place = ((row + i) % shape[0] * shape[1] + (column + j) % shape[1]).astype(np.int64)
            expected = one.events[0] * (down if i else 1 - down) * (across if j else 1 - across)
            corners.append([each.ravel() for each in np.broadcast_arrays(place, one.causes[:, None], expected)])
    places, causes, intensities = map(np.concatenate, zip(*corners, strict=True))
    return places, causes, intensities
