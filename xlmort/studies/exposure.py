"""The walk through each policy's years. It is compiled, so it is imported late.

A policy year is cut at the birthday and at 1 January, so that each piece has one age, policy year and calendar year.
A piece's exposure is its share of the days of its policy year.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Flags, Floats, Ints
from xlmort.parallel.compiling import inner, kernel
from xlmort.studies import measures as m
from xlmort.studies.records import DEATH, LAPSE


class Lives(NamedTuple):
    """`last` is each life's last day in the study, and `outcome` its status then."""

    taken: Flags
    issued: Ints
    born: Ints
    last: Ints
    outcome: Ints
    amount: Floats
    table: Ints


class Places(NamedTuple):
    """A piece's row of the totals is the sum of these four. A negative age or year leaves the piece out."""

    of_life: Ints
    of_age: Ints
    of_duration: Ints
    of_year: Ints  # from `first_year`
    first_year: int


@inner
def _month_and_day(digits: int) -> tuple[int, int]:
    """Of a date such as 20191231. The month counts from January of the year 0."""
    return 12 * (digits // 10_000) + digits // 100 % 100 - 1, digits % 100


@inner
def _day(month_starts: Ints, date: tuple[int, int], years_later: int) -> int:
    """The day's number. An anniversary of 29 February falls on the 28th in other years."""
    month = date[0] + 12 * years_later
    return int(min(month_starts[month] + date[1], month_starts[month + 1]) - 1)


@kernel
def walk(
    lives: Lives,
    places: Places,
    month_starts: Ints,
    start: int,
    whole_years: bool,
    central: bool,
    rates: Floats,
    totals: Floats,
    reach: NDArray[np.int16],
) -> None:
    """Add each piece to `totals`. `rates` are by table, duration, age and year, of which the last of each holds.

    `reach` gets each life's first age, last age and first year in the study, or is left as it is if it has none.
    """
    opens = _day(month_starts, _month_and_day(start), 0)
    for life in range(len(lives.issued)):
        if not lives.taken[life]:
            continue
        issued, born, amount = _month_and_day(lives.issued[life]), _month_and_day(lives.born[life]), lives.amount[life]
        closes = _day(month_starts, _month_and_day(lives.last[life]), 0) + 1
        # The age may start too low. The walk moves it on at each birthday that it passes.
        year, age = issued[0] // 12, max((issued[0] - born[0]) // 12 - 1, 0)
        birthday, new_year = _day(month_starts, born, age + 1), month_starts[12 * (year + 1)]
        duration, anniversary, seen = -1, _day(month_starts, issued, 0), False
        while anniversary < closes:
            duration += 1
            began, anniversary = anniversary, _day(month_starts, issued, duration + 1)
            if whole_years and began < opens:
                continue
            day, days, counted = max(began, opens), anniversary - began, False
            while day < min(anniversary, closes):
                while birthday <= day:
                    age += 1
                    birthday = _day(month_starts, born, age + 1)
                while new_year <= day:
                    year += 1
                    new_year = month_starts[12 * (year + 1)]
                since, day = day, min(anniversary, birthday, new_year, closes)
                of_age, of_year = places.of_age[age], places.of_year[year - places.first_year]
                if of_age < 0 or of_year < 0:
                    continue
                if not seen:
                    reach[0, life], reach[2, life], seen = age, year, True
                reach[1, life] = age

                cell = totals[places.of_life[life] + of_age + places.of_duration[duration] + of_year]
                lived = exposure = lapse_exposure = (day - since) / days
                if day == closes and lives.outcome[life] == DEATH:
                    # Initial exposure runs on to the end of the year of age, or for a lapse of the policy year.
                    exposure = lived if central else (birthday - since) / days
                    cell[m.DEATHS] += 1
                    cell[m.DEATHS_AMOUNT] += amount
                elif day == closes and lives.outcome[life] == LAPSE:
                    lapse_exposure = (anniversary - since) / days
                    cell[m.LAPSES] += 1
                    cell[m.LAPSES_AMOUNT] += amount
                select = min(duration, rates.shape[1] - 1)
                column = min(year - places.first_year, rates.shape[3] - 1)
                expected = exposure * rates[lives.table[life], select, age, column]

                cell[m.POLICY_YEARS] += not counted
                cell[m.CENTRAL] += lived
                cell[m.CENTRAL_AMOUNT] += lived * amount
                for first, figure in (
                    (m.EXPOSURE, exposure),
                    (m.EXPECTED, expected),
                    (m.LAPSE_EXPOSURE, lapse_exposure),
                ):
                    cell[first] += figure
                    cell[first + m.BY_AMOUNT] += figure * amount
                    cell[first + m.BY_SQUARE] += figure * amount * amount
                counted = True
