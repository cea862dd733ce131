"""Adding a study up by any labels and times."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns
from xlmort.errors import InputError
from xlmort.studies import measures
from xlmort.studies.records import ACTIVE, AGE, AGE_BAND, POLICY_YEAR, YEAR, Label, Records, Scope, digits
from xlmort.tables.life_table import LifeTable, force_of, q_by_duration

_BAND = 5  # years of age
_CELLS_AT_ONCE, _MAX_CELLS = 1_000_000, 100_000_000
_LAST_YEAR = 2600

# Three rows: each record's first age, last age and first year in the study; -1 where it is not in it.
Reach = NDArray[np.int16]


@dataclass(frozen=True, eq=False)
class Expected:
    """The life tables to compare with, and the key of each life's."""

    tables: Mapping[str, LifeTable]
    keys: Label


@dataclass(frozen=True, eq=False)
class Tally:
    """A row for each combination of the labels that has exposure, in their order."""

    rows: dict[str, Label]
    totals: Floats
    reach: Reach

    @property
    def labels(self) -> Columns:
        return {name: np.array(label.names, dtype=object)[label.codes] for name, label in self.rows.items()}

    def by(self, names: Sequence[str]) -> "Tally":
        """Added up over its other labels. Ages can be put in bands."""
        rows = {name: _banded(self.rows[AGE]) if name == AGE_BAND else self.rows[name] for name in names}
        _, first, place = np.unique(_combined(rows.values(), len(self.totals)), return_index=True, return_inverse=True)
        totals = np.zeros((len(first), measures.COUNT))
        np.add.at(totals, place, self.totals)
        return Tally({name: Label(each.names, each.codes[first]) for name, each in rows.items()}, totals, self.reach)


def tally(
    records: Records,
    scope: Scope,
    labels: Mapping[str, Label],
    times: Collection[str] = (AGE, POLICY_YEAR, YEAR),
    expected: Expected | None = None,
) -> Tally:
    """By the labels, and then by any of the three times.

    The totals are one flat array: a block for each group of lives, and within it a row for each age, policy year and
    calendar year. A time that is not asked for has one place, which all its values share.
    """
    from xlmort.studies.exposure import Lives, Places, walk

    taken, last = scope.takes(records), scope.last_days(records)
    first_year = int(np.min(records.issued, where=taken, initial=digits(scope.end))) // 10_000
    years = np.arange(first_year, scope.end.year + 1)
    ages = np.arange(int(np.max(last - records.born, where=taken, initial=0)) // 10_000 + 2)
    axes = {AGE: ages, POLICY_YEAR: years - first_year + 1, YEAR: years}
    shape = [len(values) if name in times else 1 for name, values in axes.items()]
    # How many rows into its block each age, policy year and calendar year moves a piece of exposure.
    of_age, of_duration, of_year = (
        np.arange(len(values)) * math.prod(shape[axis + 1 :]) * (name in times)
        for axis, (name, values) in enumerate(axes.items())
    )
    low, high = scope.ages or (0, len(ages))
    of_age[(ages < low) | (ages > high)] = of_year[np.isin(years, scope.excluded_years)] = -1

    sizes, cells = [len(label.names) for label in labels.values()], math.prod(shape)
    if math.prod(sizes) * cells > _MAX_CELLS:
        raise InputError(f"{', '.join([*labels, *times])} would split the study into over {_MAX_CELLS:,} parts")
    groups, group_count = _combined(labels.values(), len(records)), math.prod(sizes)
    amount = np.ones(len(records)) if records.amount is None else records.amount
    table = expected.keys.codes if expected else np.zeros(len(records), np.int64)
    outcome = np.where(scope.exits(records), records.status, ACTIVE)
    lives = Lives(taken, records.issued, records.born, last, outcome, amount, table)
    rates = _rates(expected, ages, years, central=scope.central) if expected else np.zeros((1, 1, len(ages), 1))
    start = digits(scope.start or date(first_year, 1, 1))
    reach, found = np.full((3, len(records)), -1, np.int16), []
    # Most rows of a fine split stay empty, so the groups are walked some at a time and only the exposed rows kept.
    at_once = max(_CELLS_AT_ONCE // cells, 1)
    for first in range(0, group_count, at_once):
        totals = np.zeros((min(at_once, group_count - first) * cells, measures.COUNT))
        these = lives._replace(taken=taken & (groups >= first) & (groups < first + at_once))
        places = Places((groups - first) * cells, of_age, of_duration, of_year, first_year)
        walk(these, places, _month_starts(), start, scope.whole_years, scope.central, rates, totals, reach)
        exposed = np.flatnonzero(totals[:, measures.CENTRAL])
        found.append((first * cells + exposed, totals[exposed]))
    rows, sums = map(np.concatenate, zip(*found, strict=True))
    names = {name: each.names for name, each in labels.items()}
    names |= {name: tuple(values.tolist()) for name, values in axes.items()}
    codes = dict(zip(names, np.unravel_index(rows, [*sizes, *shape]), strict=True))
    return Tally({name: Label(names[name], codes[name]) for name in (*labels, *times)}, sums, reach)


def _combined(labels: Iterable[Label], count: int) -> Ints:
    """One code for each combination of the labels, which sorts as they do in turn."""
    codes = np.zeros(count, dtype=np.int64)
    for label in labels:
        codes *= len(label.names)
        codes += label.codes
    return codes


def _banded(ages: Label) -> Label:
    return Label(tuple(f"{age}-{age + _BAND - 1}" for age in range(0, len(ages.names), _BAND)), ages.codes // _BAND)


def _rates(expected: Expected, ages: Ints, years: Ints, *, central: bool) -> Floats:
    """μ or q by table, duration, age and year. It is NaN where a table has none."""
    held = {key: q_by_duration(table, ages, years) for key, table in expected.tables.items()}
    durations = np.arange(max(len(q) for q in held.values()))
    rates = np.full((len(expected.keys.names), len(durations), len(ages), len(years)), np.nan)
    for code, key in enumerate(map(str, expected.keys.names)):
        if key in held:
            rates[code] = held[key][durations.clip(max=len(held[key]) - 1)]
    return force_of(rates) if central else rates


@cache
def _month_starts() -> Ints:
    """The number of the first day of each month, from January of the year 0."""
    months = np.arange(12 * _LAST_YEAR) - 12 * 1970
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
