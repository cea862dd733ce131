"""Figures that are not yet one-year rates by single age and calendar year, made into them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlmort.cells.units import divided
from xlmort.errors import InputError, Problem
from xlmort.importing.published.soa.figures import YEAR, Figures, Values
from xlmort.tables.abridged import between_ages, single_ages
from xlmort.tables.improvement import Scale
from xlmort.tables.plausibility import scale_warnings

_OLD = 80
_ANY_LIFE = (0.00002, 0.5)  # q at a middle age of a table, from the lightest child's to the heaviest


def by_column(figures: Figures) -> Iterator[tuple[int, dict[int, float]]]:
    columns: dict[int, dict[int, float]] = {}
    for (age, column), value in sorted(figures.values.items()):
        columns.setdefault(column, {})[age] = value
    yield from columns.items()


def scaling_power(figures: Figures, file: str, *, is_scale: bool) -> int:
    """The power of ten to divide by. A factor is written as that power, with either sign, or as the number itself."""
    said = figures.part.about.get("scalingfactor", "").strip()
    try:
        factor = abs(float(said or 0))
    except ValueError:
        factor = np.nan
    if factor == 0:
        return 0
    meanings = {power for power in range(10) if factor in (power, 10.0**power, 10.0**-power)}
    if len(fitting := [power for power in meanings if _is_believable(scaled(figures, power), is_scale)]) != 1:
        message = f"the table has the scaling factor {said}, and its rates do not show how that is meant"
        raise InputError(Problem(message, file))
    return fitting[0]


def scaled(figures: Figures, power: int) -> Figures:
    return replace(figures, values={place: divided(value, power) for place, value in figures.values.items()})


def _is_believable(figures: Figures, is_scale: bool) -> bool:
    by_age = dict(by_column(figures))[figures.columns[-1]]
    ages, rates = np.array(list(by_age)), np.array(list(by_age.values()))
    if is_scale:
        return not scale_warnings(Scale(ages, None, np.abs(rates)[:, None]))
    old = (ages >= 60) & (ages <= 90)
    if old.any():
        # A Gompertz line through q = 1% at 65 is within a factor of 10 of any real table at these ages.
        gompertz = 0.01 * 1.1 ** (ages[old] - 65.0)
        usual = 0.15 < np.median(rates[old] / gompertz) < 10
    else:
        usual = _ANY_LIFE[0] < np.median(rates) < _ANY_LIFE[1]
    return bool(usual and rates.max() <= 1)


def holds_survivors(figures: Figures) -> bool:
    """They start from a radix, and fall."""
    columns = [list(by_age.values()) for _, by_age in by_column(figures)]
    steps = np.concatenate([np.diff(column) for column in columns])
    radix = max(column[0] for column in columns)
    falls = len(steps) > 0 and np.mean(steps <= 0) > 0.9 and np.mean(steps < 0) > 0.5
    return bool(falls and (radix == 1 or radix >= 100))


def from_survivors(figures: Figures, file: str) -> Figures:
    """The probability of dying before the next age that is given. The last age has none."""
    values: Values = {}
    for column, living in by_column(figures):
        has_several_columns = len(figures.origins) > len(living)
        for age, following in pairwise(living):
            if not 0 <= living[following] <= living[age]:
                message = "more are living than at the age before" if living[following] > 0 else "this is negative"
                raise InputError(Problem(message, file, figures.origins[following, column]))
            if living[age]:
                values[age, column] = 1 - living[following] / living[age]
            elif has_several_columns:  # of which one may die out sooner
                values[age, column] = 1.0
    return replace(figures, values=values)


def without_padding(figures: Figures) -> Figures:
    """Some tables are filled with noughts after their last age. Those are blanks, not immortality."""
    last = max((age for (age, _), q in figures.values.items() if q), default=0)
    if last < _OLD:
        return figures
    return replace(figures, values={place: q for place, q in figures.values.items() if place[0] <= last})


def is_banded(figures: Figures) -> bool:
    """Steps of age that only widen, to 5 or 10 years, are bands. Any other gap is a fault."""
    steps = np.diff(figures.ages)
    return len(steps) >= 3 and steps[-1] in (5, 10) and steps[-2] > 1 and bool((np.diff(steps) >= 0).all())


def from_bands(figures: Figures, end: int) -> Figures:
    """From the probability of dying within each band, of which the last stops at the age `end`."""
    values: Values = {}
    for column, by_age in by_column(figures):
        edges, q = np.array([*by_age, end]), np.array(list(by_age.values()))
        closed = int(np.argmax(np.append(q, 1) >= 1))  # a q of 1 marks the open band, which tells nothing
        rates = single_ages(edges[: closed + 1], q[:closed]) if closed else np.ones(1)
        values |= {(age, column): rate for age, rate in enumerate(rates.tolist(), int(edges[0]))}
    return replace(figures, values=values)


def interpolated(figures: Figures, shift: int = 0) -> Figures:
    """From yearly rates at some ages, which stand `shift` years above their labels."""
    values: Values = {}
    for column, by_age in by_column(figures):
        ages = np.array(list(by_age)) + shift
        rates = between_ages(ages, np.array(list(by_age.values())))
        values |= {(age, column): rate for age, rate in enumerate(rates.tolist(), int(ages[0]))}
    return replace(figures, values=values)


def starts_in_one_year(figures: Figures) -> bool:
    """Whether the older columns start at ever older ages, as generations do that were alive in a first year."""
    youngest = figures.ages[0]
    first_years = [born + min(by_age) for born, by_age in by_column(figures) if min(by_age) > youngest]
    return len(first_years) >= 2 and len(set(first_years)) == 1


def is_observed(figures: Figures) -> bool:
    """Whether old ages are rough from one of the last columns to the next. The last generations are not yet old."""
    rows = [[figures.values.get((age, year), 0.0) for year in figures.columns[-10:]] for age in range(60, 90)]
    q = np.array([row for row in rows if len(row) == 10 and min(row) > 0])
    return len(q) > 0 and float(np.median(np.abs(np.diff(np.log(q), 2)))) > 0.01


def by_calendar_year(figures: Figures) -> Figures:
    """Those born in year g are aged x in year g + x. A generation that is not given takes the nearest one's rate."""
    born: dict[int, list[int]] = {}
    for age, year in figures.values:
        born.setdefault(age, []).append(year)
    years = [age + year for age, year in figures.values]
    values: Values = {}
    origins = {}
    for age, given in born.items():
        first, last = min(given), max(given)
        for year in range(min(years), max(years) + 1):
            if (source := (age, min(max(year - age, first), last))) in figures.values:
                values[age, year], origins[age, year] = figures.values[source], figures.origins.get(source, "A1")
    return replace(figures, across=YEAR, values=values, origins=origins)


def falls_are_negative(scale: Figures) -> bool:
    """Mortality that rises at nearly every age and in nearly every year is no one's projection."""
    rates = np.array([rate for rate in scale.values.values() if rate])
    return len(rates) > 0 and float(np.mean(rates < 0)) > 0.9
