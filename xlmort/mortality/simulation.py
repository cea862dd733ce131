"""Random paths of future mortality, and the figures that each gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, Ints, finite, require, whole
from xlmort.columns import as_frame
from xlmort.errors import InputError
from xlmort.mortality.single_ages import SingleAges
from xlmort.tables.cohorts import along_cohorts, survival
from xlmort.tables.life_table import LifeTable, with_factors

if TYPE_CHECKING:
    import pandas as pd

BAND = (0.05, 0.95)
MAX_PATHS = 100_000
PIECE = 25  # paths whose tables are held at once


@dataclass(frozen=True, eq=False)
class Paths:
    """`rates` gives central rates, path by the model's age by year, for some paths and some years.

    Older ages may follow the model's, if its `single_ages` expect them.
    """

    count: int
    rates: Callable[[slice, slice], Floats]
    failures: int = 0  # samples that keep the first estimates, since their own fit did not converge


@dataclass(frozen=True, eq=False)
class Revision:
    """What a model may say of future mortality a year from now.

    There is a row of `draws` for each scenario, which `rates` turns into central rates: scenario by age by year.
    """

    draws: Floats
    rates: Callable[[Floats], Floats]
    single: SingleAges
    years: Ints
    failures: int = 0  # refits that did not converge

    @property
    def count(self) -> int:
        return len(self.draws)

    def part(self, scenarios: slice) -> Revision:
        return replace(self, draws=self.draws[scenarios])

    def q(self, scenarios: slice) -> Floats:
        """Closed tables, scenario by age by year."""
        return self.single.q(self.rates(self.draws[scenarios]))

    def tables(self, scenarios: slice) -> list[LifeTable]:
        return [LifeTable(self.single.ages, self.years, q) for q in self.q(scenarios)]


class Simulation:
    """Paths of one sex's life table. Made by a fit's `simulate` or `bootstrap`.

    Each figure comes back with a row for each path, and a column for each age if several are given.
    """

    def __init__(
        self, sex: str, years: Ints, single: SingleAges, paths: Paths, seed: int, factors: Floats | None = None
    ) -> None:
        self.sex, self.ages, self.years = sex, single.ages, years
        self.paths, self.failures = paths.count, paths.failures
        self._single, self._rates, self._seed, self._factors = single, paths.rates, seed, factors

    def qx(self, age: ArrayLike, year: int) -> Floats:
        column = self._column(year)
        return self._each(age, lambda q, rows: q[:, rows, 0], slice(column, column + 1))

    def life_expectancy(self, age: ArrayLike, year: int) -> Floats:
        """Curtate, along the cohort."""
        return self.annuity(age, year, 0.0)

    def annuity(self, age: ArrayLike, year: int, rate: float, term: int | None = None) -> Floats:
        """The value of 1 a year in arrears, along the cohort."""
        require(finite(rate, "rate") > -0.5, np.asarray(rate), "rate must be above -50%")
        length = self._length(age, year, term)
        discount = (1 + rate) ** -np.arange(1.0, length + 1)
        return self._each(age, lambda q, rows: survival(q, rows, length) @ discount, slice(self._column(year), None))

    def survivors(self, age: int, year: int, lives: float, term: int | None = None, *, binomial: bool = True) -> Floats:
        """A cohort's size at the start of each year, path by year. Its falls are the deaths.

        They are binomial, or else as expected on each path.
        """
        size = (whole if binomial else finite)(lives, "lives")
        require(size >= 0, size, "lives cannot be negative")
        if np.ndim(age) or size.ndim:
            raise InputError("give one age and one number of lives")
        length = self._length(age, year, term)
        q = self._each(age, lambda q, rows: along_cohorts(q, rows, length), slice(self._column(year), None))
        random, sizes = np.random.default_rng([self._seed, int(age), int(year)]), [np.full(self.paths, size)]
        for chances in q.T:
            sizes.append(random.binomial(sizes[-1], 1 - chances) if binomial else sizes[-1] * (1 - chances))
        return np.array(sizes, dtype=np.float64).T

    def table(self, path: int) -> LifeTable:
        if whole(path, "path").ndim or not 0 <= path < self.paths:
            raise InputError(f"path must be from 0 to {self.paths - 1}")
        return next(self._tables(int(path), int(path) + 1))

    def to_frame(self, levels: Sequence[float] = (BAND[0], 0.5, BAND[1])) -> pd.DataFrame:
        """Quantiles of q, with a row for each year and age."""
        wanted = np.atleast_1d(finite(levels, "levels"))
        require((wanted > 0) & (wanted < 1), wanted, "levels must lie between 0 and 1")
        quantiles = np.hstack([np.quantile(self.qx(self.ages, year), wanted, axis=0) for year in self.years.tolist()])
        places = {"year": np.repeat(self.years, len(self.ages)), "age": np.tile(self.ages, len(self.years))}
        return as_frame(places | {f"{100 * level:g}%": row for level, row in zip(wanted, quantiles, strict=True)})

    def __repr__(self) -> str:
        left_out = f" ({self.failures} samples did not converge)" * bool(self.failures)
        return f"Simulation: {self.sex}, {self.paths:,} paths{left_out}, years {self.years[0]}-{self.years[-1]}"

    def _q(self, paths: slice, columns: slice) -> Floats:
        q = self._single.q(self._rates(paths, columns))
        return q if self._factors is None else with_factors(q, self._factors[paths])

    def _tables(self, first: int, end: int) -> Iterator[LifeTable]:
        for start in range(first, end, PIECE):
            for q in self._q(slice(start, min(start + PIECE, end)), slice(None)):
                yield LifeTable(self.ages, self.years, q)

    def _each(self, age: ArrayLike, figure: Callable[[Floats, Ints], Floats], columns: slice) -> Floats:
        ages = whole(age, "age")
        require((ages >= self.ages[0]) & (ages <= self.ages[-1]), ages, "age must lie in the table")
        figures = np.concatenate([figure(q, ages.ravel() - self.ages[0]) for q in pieces(self, columns)])
        return figures if ages.ndim else figures[:, 0]

    def _column(self, year: int) -> int:
        if whole(year, "year").ndim or year not in self.years:
            raise InputError(f"year must be from {self.years[0]} to {self.years[-1]}")
        return int(year - self.years[0])

    def _length(self, age: ArrayLike, year: int, term: int | None) -> int:
        length = max(int(self.ages[-1] - whole(age, "age").min()), 1)
        if term is not None:
            require(whole(term, "term") >= 1, np.asarray(term), "term must be at least 1")
            length = min(int(term), length + 1)
        if self._column(year) + length > len(self.years):
            raise InputError(f"the paths end in {self.years[-1]}, but these lives need {int(year) + length - 1}")
        return length


def q_of(simulation: Simulation, paths: slice, columns: slice) -> Floats:
    """Closed tables of q, path by age by year."""
    return simulation._q(paths, columns)


def drawn_experience(simulation: Simulation) -> Floats | None:
    """The experience factors that are in its rates, path by age."""
    return simulation._factors


def seed_of(simulation: Simulation) -> int:
    return simulation._seed


def path_tables(simulation: Simulation) -> Iterator[LifeTable]:
    """Each path's table in turn, with any select rates."""
    return simulation._tables(0, simulation.paths)


def pieces(simulation: Simulation, columns: slice = slice(None)) -> Iterator[Floats]:
    """Closed tables of q, path by age by year, a few paths at a time."""
    count = simulation.paths
    size = PIECE * max(1, 100 // len(simulation.years[columns]))  # with fewer years, more paths take the same memory
    return (simulation._q(slice(first, min(first + size, count)), columns) for first in range(0, count, size))
