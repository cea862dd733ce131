"""Telling the user what an import made of each life table and scale, so that a misreading shows at once."""

from collections.abc import Iterator, Mapping

from xlmort.arrays import Ints
from xlmort.errors import counted
from xlmort.tables.closure import OpenTable
from xlmort.tables.improvement import Scale
from xlmort.tables.plausibility import RETIREMENT, life_expectancy
from xlmort.tables.sexes import UNISEX, class_of, sex_of


def understood(sheet: str, by_key: Mapping[str, OpenTable | Scale], year: int | None) -> list[str]:
    """A line for each table. One by calendar year is shown in `year`, or else in its first year and its last."""
    lines = []
    for key, rates in by_key.items():
        whom = "both sexes" if sex_of(key) == UNISEX else sex_of(key)
        if class_of(key):
            whom += f", class {class_of(key)}"
        facts = [f"ages {_span(rates.ages)}", "every year" if rates.years is None else f"years {_span(rates.years)}"]
        if isinstance(rates, OpenTable) and rates.select is not None:
            facts.append(f"select for {counted(len(rates.select), 'year')}")
        lines.append(f"{sheet}, {whom}: {', '.join(facts)}; {'; '.join(_figures(rates, year))}.")
    return lines


def _figures(rates: OpenTable | Scale, year: int | None) -> Iterator[str]:
    age = min(max(RETIREMENT, int(rates.ages[0])), int(rates.ages[-1]))
    row, years = age - int(rates.ages[0]), [] if rates.years is None else rates.years.tolist()
    for column in [years.index(year)] if year in years else sorted({0, max(len(years) - 1, 0)}):
        when = f"in {years[column]}, " if years else ""
        if isinstance(rates, Scale):
            fall = rates.rates[row, column]
            yield f"{when}q at {age} {'rises' if fall < 0 else 'falls'} by {abs(fall):.2%} a year"
        else:
            name = "q" if rates.select is None else "ultimate q"
            q, expectancy = rates.q[row, column], life_expectancy(rates, age, column)
            yield f"{when}{name} at {age} is {q:.5g} and curtate life expectancy {expectancy:.1f} years"


def _span(values: Ints) -> str:
    return f"{values[0]}-{values[-1]}" if len(values) > 1 else str(values[0])
