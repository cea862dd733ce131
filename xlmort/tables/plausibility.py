"""Whether a basis makes sense as human mortality, whatever its source.

Each check gives sentences that follow a name and a colon, as in "Life table, male: ...". The limits are wide: they
are to catch a wrong unit, sign or layout, not to judge a basis.
"""

from collections.abc import Iterator

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.closure import KANNISTO_AGES, OpenTable, kannisto_curve
from xlmort.tables.improvement import Scale

RETIREMENT = 65
# Gompertz laws, as the force at 65 and its growth, beyond the heaviest and the lightest mortality of any group.
_HEAVIEST, _LIGHTEST = (0.15, 0.05), (0.002, 0.11)
_OLDEST_JUDGED = 95
_SELECT_TO_ULTIMATE = (0.9, 2.0)  # the ultimate rate over the last select one, at the same age
_STEP = 4.0  # between successive ages from 50 to 90
_STEP_INTO_EXTENSION = 1.5
_STILL_ALIVE = 0.05  # of those alive at 65; what happens to fewer moves no value
_OLD = 80
_MOST_LIVES = 0.75  # of those alive at 65, who outlive the data, as in a table of employees
_FASTEST_IMPROVEMENT = 0.04
_SLOWEST_IMPROVEMENT = 0.0005


def table_warnings(table: OpenTable) -> list[str]:
    """Every check on a table, on its first year's rates."""
    checks = (expectancy_warnings, shape_warnings, selection_warnings, ending_warnings, trend_warnings)
    return [] if np.isnan(table.q).any() else [text for check in checks for text in check(table)]


def life_expectancy(table: OpenTable, age: int, column: int = 0) -> float:
    """Curtate, on one year's ultimate rates, with the table closed as a valuation closes it."""
    return float(np.cumprod(1 - _closed(table, column)[age - table.ages[0] :]).sum())


def expectancy_warnings(table: OpenTable) -> Iterator[str]:
    age = max(RETIREMENT, int(table.ages[0]))
    if age > min(_OLDEST_JUDGED, table.ages[-1]):
        return
    years, least, most = life_expectancy(table, age), _gompertz(age, *_HEAVIEST), _gompertz(age, *_LIGHTEST)
    if not least <= years <= most:
        yield (
            f"life expectancy at {age} is {years:.1f} years, outside the human range of {least:.0f} to {most:.0f}. "
            "Check that the rates are of death from all causes, and their unit."
        )


def shape_warnings(table: OpenTable) -> Iterator[str]:
    """From 50 to 90, mortality rises, and without leaps."""
    held = (table.ages >= 50) & (table.ages <= 90) & (table.q[:, 0] < 1)
    ages, q = table.ages[held], table.q[held, 0]
    if len(ages) > 20 and q[-5:].mean() <= q[:5].mean():
        yield f"the rates are no higher at age {ages[-1]} than at {ages[0]}. Are they probabilities of dying?"
    leaps = np.maximum(q[1:], q[:-1]) > _STEP * np.minimum(q[1:], q[:-1])
    if leaps.any():
        at = leaps.argmax()
        yield f"q leaps from {q[at]:.3g} at age {ages[at]} to {q[at + 1]:.3g} at {ages[at + 1]}. Check both rates."


def selection_warnings(table: OpenTable) -> Iterator[str]:
    if table.select is None:
        return
    last, ultimate = table.select[-1, :, 0], table.q[:, 0]
    both = (last > 0) & (ultimate > 0) & (ultimate < 1)
    if not both.any():
        return
    ratio = float(np.median(ultimate[both] / last[both]))
    if not _SELECT_TO_ULTIMATE[0] <= ratio <= _SELECT_TO_ULTIMATE[1]:
        yield (
            f"where selection ends, the ultimate rates are {ratio:.2f} times the select ones of the same age. "
            "Check whether the ages are those at entry or those attained."
        )


def ending_warnings(table: OpenTable) -> Iterator[str]:
    """How the table goes on, or stops, after its last rate."""
    uncertain = int(np.argmax(np.append(table.q[:, 0], 1) >= 1))  # how many ages come before certain death
    if not uncertain:
        return
    top, q = int(table.ages[uncertain - 1]), _closed(table, 0)
    last, on_curve = float(q[uncertain - 1]), float(kannisto_curve(q[:uncertain, None], 1)[0, 0])
    on_curve = 1.0 if q[uncertain] >= 1 else on_curve  # the table closes at once
    alive = float(np.prod(1 - q[max(RETIREMENT - int(table.ages[0]), 0) : uncertain]))
    if uncertain < len(table.ages):
        if alive > _STILL_ALIVE and last < 1 / _STEP:
            yield f"q leaps from {last:.3g} at age {top} to 1, so no one outlives age {top + 1}."
    elif top < _OLD or (top < _OLD + 10 and alive > _MOST_LIVES and table.ages[0] <= RETIREMENT):
        first = max(top - KANNISTO_AGES + 1, int(table.ages[0]))
        yield f"the rates of old age are extrapolated from ages {first}-{top}, which are too young to show them."
    elif alive > _STILL_ALIVE and not last / _STEP_INTO_EXTENSION <= on_curve <= last * _STEP_INTO_EXTENSION:
        held = ", so the higher rate is held" * (on_curve < last)
        step = f"from {last:.3g} at age {top} to an extrapolated {on_curve:.3g}"
        yield f"q {'would go' if held else 'goes'} {step}{held}. Check the last ages' rates."


def trend_warnings(table: OpenTable) -> Iterator[str]:
    """The improvement within a table by calendar year. Over a few years it may be anything."""
    if table.years is None or len(table.years) <= 10:
        return
    first, last = (table.q[_pension_ages(table.ages), column] for column in (0, -1))
    both = (first > 0) & (first < 1) & (last > 0)
    if both.any():
        yearly = 1 - np.exp(np.log(last[both] / first[both]).mean() / (len(table.years) - 1))
        yield from _pace_warnings(float(yearly), f"from {table.years[0]} to {table.years[-1]}")


def scale_warnings(scale: Scale) -> list[str]:
    """The last year's rates matter most, since they hold for ever."""
    rates = scale.rates[_pension_ages(scale.ages)]
    if np.isnan(rates).any():
        return []
    if 0 < np.abs(scale.rates).max() < _SLOWEST_IMPROVEMENT:
        return [f"no rate of improvement is above {np.abs(scale.rates).max():.3%} a year. Check their unit."]
    if scale.years is None:
        return list(_pace_warnings(float(rates.mean()), "for ever"))
    final = list(_pace_warnings(float(rates[:, -1].mean()), f"from {scale.years[-1]} on"))
    return final or list(_pace_warnings(float(rates.mean()), f"from {scale.years[0]} to {scale.years[-1]}"))


def _pace_warnings(yearly: float, when: str) -> Iterator[str]:
    if yearly < -_SLOWEST_IMPROVEMENT:
        yield f"mortality rises by {-yearly:.1%} a year {when}, on average. Improvement is a fall, and is positive."
    elif yearly > _FASTEST_IMPROVEMENT:
        yield f"mortality falls by {yearly:.1%} a year {when}, on average, which no population has kept up."


def _pension_ages(ages: Ints) -> Ints:
    """The rows of ages 50 to 90, or else all of them."""
    rows = np.flatnonzero((ages >= 50) & (ages <= 90))
    return rows if len(rows) else np.arange(len(ages))


def _closed(table: OpenTable, column: int) -> Floats:
    return OpenTable(table.ages, None, table.q[:, [column]]).closed()._q[:, 0]


def _gompertz(age: int, force: float, growth: float) -> float:
    """Curtate life expectancy under the law."""
    now = force * np.exp(growth * (age - RETIREMENT))
    return float(np.exp(-now / growth * np.expm1(growth * np.arange(1, 80))).sum())
