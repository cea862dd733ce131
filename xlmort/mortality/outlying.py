"""Years at either end of the data that stand apart from the rest, as in a pandemic or a war.

A projection starts from the last year, and a random walk's drift rests on the first and the last alone, so such years
move every model's forecast. They are found from the data, before any model.

The level of a year is the log of its deaths, over those expected at the mean rates of all the years. A run of years at
one end is outlying if its innermost year lies above both its neighbour and the trend of the ten years beyond it, by
over 5% and by more than yearly changes make credible; and if the rest of the run stays half as far above that trend.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from xlmort.arrays import Floats, Ints
from xlmort.mortality.surface import Surface
from xlmort.spans import listed

_LONGEST_RUN = 6  # years
_TREND_YEARS, _LEAST_YEARS, _SCATTER_YEARS = 10, 6, 30
_LEAST_DEPARTURE = 0.05
_CREDIBLE = 0.999
_MEDIAN_TO_DEVIATION = 1.4826  # for a normal law


@dataclass(frozen=True, eq=False)
class Outlying:
    years: Ints
    excess: float  # of their mortality over the trend, on average
    at_end: bool

    def __str__(self) -> str:
        verb, side = ("end", "before") if self.at_end else ("start", "after")
        return (
            f"the data {verb} in {listed(self.years)}, when mortality was {abs(self.excess):.0%} "
            f"{'above' if self.excess > 0 else 'below'} the trend of the years {side}"
        )


def outlying_runs(surfaces: Iterable[Surface]) -> list[Outlying]:
    """At the start, at the end, or both. The sexes are taken together, since they share their excluded years."""
    years, deaths, expected = _totals(list(surfaces))
    if len(years) <= _LEAST_YEARS:
        return []
    levels, found = np.log(deaths / expected), []
    for at_end in (False, True):
        direction = 1 if at_end else -1  # the start is the end, with time run backwards
        departures = _last_run(direction * years[::direction], levels[::direction], deaths[::direction])
        if len(departures):
            held = np.sort(years[::direction][-len(departures) :])
            found.append(Outlying(held, float(np.expm1(departures).mean()), at_end))
    return found


def _totals(surfaces: list[Surface]) -> tuple[Ints, Floats, Floats]:
    """The years that have deaths, with those deaths and the expected ones."""
    years = np.unique(np.concatenate([surface.years for surface in surfaces]))
    totals = np.zeros((2, len(years)))
    for surface in surfaces:
        deaths, exposure = (np.where(surface.observed, grid, 0.0) for grid in (surface.deaths, surface.exposure))
        rates = deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-300)
        totals[:, np.searchsorted(years, surface.years)] += deaths.sum(axis=0), rates @ exposure
    deaths, expected = totals[:, totals[0] > 0]
    return years[totals[0] > 0], deaths, expected


def _last_run(times: Ints, levels: Floats, deaths: Floats) -> Floats:
    """How far each year of the longest outlying run at the end departs from the trend; empty if there is none."""
    for first in range(max(len(times) - _LONGEST_RUN, _LEAST_YEARS), len(times)):
        before = slice(max(first - _TREND_YEARS, 0), first)
        apart = levels[first - 1 :] - _trend(times[before], levels[before], times[first - 1 :])
        departures, step = apart[1:], apart[1] - apart[0]
        # Across excluded years, the level has had longer to wander.
        gap = times[first] - times[first - 1]
        chance = _credible_change(times[:first], levels[:first], deaths[first]) * np.sqrt(gap)
        limit = max(chance, _LEAST_DEPARTURE)
        heavy = min(departures[0], step) > limit and (departures > limit / 2).all()
        # A light year is one not fully registered. It must be far out, since improvement does come in spurts.
        if heavy or (len(departures) == 1 and max(departures[0], step) < -2 * limit):
            return departures
    return np.zeros(0)


def _trend(times: Ints, levels: Floats, wanted: Ints) -> Floats:
    """The line of Theil and Sen, which an odd year or two among these does not move."""
    earlier, later = np.triu_indices(len(times), 1)
    slope = np.median((levels[later] - levels[earlier]) / (times[later] - times[earlier]))
    return np.asarray(np.median(levels - slope * times) + slope * wanted)


def _credible_change(times: Ints, levels: Floats, deaths: float) -> float:
    """The largest surprise of an ordinary year: from the scatter of past changes, or else of Poisson deaths."""
    changes = (np.diff(levels) / np.diff(times))[-_SCATTER_YEARS:]
    scatter = _MEDIAN_TO_DEVIATION * np.median(np.abs(changes - np.median(changes)))
    return float(stdtrit(len(changes) - 1, _CREDIBLE) * max(scatter, np.sqrt(2 / deaths)))
