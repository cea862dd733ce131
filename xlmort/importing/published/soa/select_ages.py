"""What the ages of a select table are, judged by how its select rates meet its ultimate ones.

A row of select rates may follow one entrant, q[x]+t, or hold one attained age, q[x-t]+t. Beside the first kind, the
ultimate rates may be by attained age, or be the row's last column. The files do not say, and no publisher keeps to one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats
from xlmort.importing.published.soa.figures import Values
from xlmort.inputs.settings.definitions import AT_ENTRY, ATTAINED

_LONGEST_BY_ATTAINED_AGE = 5  # years of selection; longer periods are printed by age at entry
# AM92's curves are smooth and stay apart in either reading. The printed table has q[59]+1 beside q[60].
_AM92_AT_60 = (0.005774, 0.007760)


@dataclass(frozen=True, eq=False)
class Reading:
    select: Values
    ultimate: Values
    rows: str  # ATTAINED or AT_ENTRY
    ultimate_at_entry: bool = False

    @cached_property
    def period(self) -> int:
        return 1 + max(duration for _, duration in self.select)

    def attained(self, row: int, duration: int) -> int:
        return row + duration if self.rows == AT_ENTRY else row

    def ultimate_attained(self, row: int) -> int:
        return row + self.period if self.ultimate_at_entry else row

    def gaps(self, duration: int, least: float = 0.0) -> Floats:
        """log(ultimate / select) at each age that has both, up to 90."""
        ultimate = {self.ultimate_attained(row): q for (row, _), q in self.ultimate.items() if q != 1}
        select = {self.attained(row, t): q for (row, t), q in self.select.items() if t == duration and q != 1}
        ages = [age for age in sorted(select) if age <= 90 and min(select[age], ultimate.get(age, 0)) > least]
        return np.log([ultimate[age] / select[age] for age in ages])

    @property
    def last_gaps(self) -> Floats:
        return self.gaps(self.period - 1)


def readings(select: Values, ultimate: Values, rows: str | None) -> list[Reading]:
    """Those that the numbers leave open. `rows` is what the select rows are, if that is known."""
    left = [Reading(select, ultimate, AT_ENTRY)]
    ages, ultimate_ages = ([age for age, _ in values] for values in (select, ultimate))
    if ultimate and (min(ages), max(ages)) == (min(ultimate_ages), max(ultimate_ages)):
        left.append(Reading(select, ultimate, AT_ENTRY, ultimate_at_entry=True))
    if left[0].period > 1:  # in the first year, the two ages are one
        left.append(Reading(select, ultimate, ATTAINED))
        left = [each for each in left if rows in (None, each.rows)]
    for test in _TESTS:
        if len(left) > 1:
            left = test(left) or left
    return left


def _by_edges(left: Sequence[Reading]) -> list[Reading]:
    """By attained age, there are rows for a whole select period and none for an entrant before birth.

    Only by attained age does a later duration start or end on a later row.
    """
    select, last = left[0].select, left[0].period - 1
    first_year, last_year = ([row for row, t in select if t == duration] for duration in (0, last))
    if len(first_year) <= last or any(row < duration for row, duration in select):
        return [each for each in left if each.rows == AT_ENTRY]
    staggered = last in (min(last_year) - min(first_year), max(last_year) - max(first_year))
    return [each for each in left if each.rows == ATTAINED and staggered]


def _by_meeting(left: Sequence[Reading]) -> list[Reading]:
    """Selection wears off. Rates that end a factor of 2 from the ultimate ones are misread, if others end near them."""

    def factor(each: Reading) -> float:
        return float(np.exp(abs(np.median(each.last_gaps)))) if len(each.last_gaps) else np.inf

    return _best(left, factor, lambda best, other: best < 1.3 and other > 2)


def _by_overlap(left: Sequence[Reading]) -> list[Reading]:
    """The last select rates reach ages that have ultimate ones."""
    return [each for each in left if len(each.last_gaps)]


def _by_repeats(left: Sequence[Reading]) -> list[Reading]:
    """Durations that were graduated together have the very same rate at an attained age."""

    def repeated(each: Reading) -> float:
        by_age = {(each.attained(row, t), t): q for (row, t), q in each.select.items()}
        pairs = [q == by_age[age, t + 1] for (age, t), q in by_age.items() if t and (age, t + 1) in by_age]
        return float(np.mean(pairs)) if len(pairs) >= 10 else 0.0

    return _best(left, lambda each: -repeated(each), lambda best, other: other > best + 0.5)


def _by_crossing(left: Sequence[Reading]) -> list[Reading]:
    """Select rates come up to the ultimate ones, or for impaired lives down to them, and do not pass them."""

    def crossed(each: Reading) -> float:
        first, last = each.gaps(0), each.last_gaps
        return float(np.mean(last * np.sign(np.median(first)) < -0.01)) if len(first) and len(last) else 0.0

    return _best(left, crossed, lambda best, other: other > best + 0.25)


def _by_proportion(left: Sequence[Reading]) -> list[Reading]:
    """Select rates may be a fixed share of the ultimate ones, which shows unless those are a pure exponential."""

    def spread(each: Reading) -> float:
        gaps = each.gaps(each.period - 1, least=0.0005)
        return float(np.ptp(gaps)) if len(gaps) >= 10 else np.inf

    return _best(left, spread, lambda best, other: best < 0.005 and 0.02 < other < np.inf)


def _by_shape(left: Sequence[Reading]) -> list[Reading]:
    """Both curves have their humps and joins at the same ages, so the right reading leaves the smoother ratio."""

    def roughness(each: Reading) -> float:
        gaps = each.gaps(each.period - 1, least=0.0005)  # smaller rates have too few digits
        return float(np.abs(np.diff(gaps, 2)).mean()) if len(gaps) >= 20 else np.inf

    return _best(left, roughness, lambda best, other: 2 * best + 0.0002 < other < np.inf)


def _by_print(left: Sequence[Reading]) -> list[Reading]:
    """What is known of printed tables, where nothing else has settled it."""
    select, long = left[0].select, left[0].period > _LONGEST_BY_ATTAINED_AGE
    if (select.get((60, 0)), select.get((60, 1))) == _AM92_AT_60:
        return [each for each in left if each.rows == ATTAINED]
    return [each for each in left if each.rows == AT_ENTRY and long]


def _best(
    left: Sequence[Reading], score: Callable[[Reading], float], is_beaten: Callable[[float, float], bool]
) -> list[Reading]:
    """Without those whose score is clearly worse than the lowest."""
    scores = [score(each) for each in left]
    return [each for each, own in zip(left, scores, strict=True) if not is_beaten(min(scores), own)]


# In turn, until one reading is left. A test that would leave none is passed over.
_TESTS = (_by_edges, _by_overlap, _by_meeting, _by_repeats, _by_proportion, _by_crossing, _by_shape, _by_print)
