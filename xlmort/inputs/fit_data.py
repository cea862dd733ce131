"""The data to be fitted: the settings' ranges and bands, or sensible ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xlmort.arrays import Ints
from xlmort.cells.findings import Findings
from xlmort.errors import InputError, OptionError
from xlmort.inputs.countries import home_and_group
from xlmort.inputs.settings.definitions import Settings
from xlmort.inputs.settings.kinds import Span
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.data import (
    MortalityData,
    country_places,
    is_banded,
    known_years,
    only,
    rows_of,
    surface_of,
    without_years,
)
from xlmort.mortality.model import Model, Usual
from xlmort.mortality.surface import Surface
from xlmort.mortality.year_weights import weights_in
from xlmort.spans import runs
from xlmort.tables.sexes import UNISEX

_LEAST_AGES = 10  # that must be left above a model's own lowest age
RANGE_SETTINGS = {"fit_years", "fit_ages", "exclude_years", "age_bands", "home_country", "group_countries"}


@dataclass(frozen=True, eq=False)
class FitData:
    """`data` are what is left of those `given`. `ages` and `years` are their ranges, as fitted."""

    data: MortalityData
    ages: Span
    years: Span
    chosen_years: Ints  # before any are excluded or found to be unknown
    given: MortalityData
    usual: Usual
    group: MortalityData | None = None  # of all the countries, the home country among them
    year_weights: object = None  # that the model applies

    @cached_property
    def by_sex(self) -> dict[str, MortalityData]:
        return {sex: self.data.select(sex) for sex in self.data.sexes}

    @property
    def surfaces(self) -> list[Surface]:
        """For finding outlying years, so without those that the user has weighted down already."""
        found = map(surface_of, self.by_sex.values())
        return [
            replace(each, weights=each.weights * (weights_in(self.year_weights, each.years) == 1)) for each in found
        ]

    @property
    def last_year(self) -> int:
        """Of the range that was chosen, even if that year is excluded."""
        return int(self.chosen_years[-1])

    def chosen_again(self, settings: Settings) -> "FitData":
        return replace(
            _chosen(self.given, self.usual, settings, Findings()), group=self.group, year_weights=self.year_weights
        )

    def group_options(self, settings: Settings) -> dict[str, Any]:
        """For a model that follows a group. Without other countries, that is the two sexes."""
        group = without_years(self.group or self.given, settings.exclude_years)
        return {"group": group, "group_years": settings.group_years or self.years}


def choose_fit_data(
    data: MortalityData, model: Model[Any], usual: Usual, reader: SettingsReader, findings: Findings
) -> FitData | None:
    """None where a problem has been reported."""
    if reader.faulty & RANGE_SETTINGS or not (found := home_and_group(data, reader)):
        return None
    (data, group), settings = found, reader.settings
    if UNISEX in data.sexes and len(data.sexes) > 1:
        findings.notes.append("The mortality data for both sexes together are not used.")
        data = only(data, rows_of(data).sex != UNISEX)
    if group and "group" in model.options:
        places, years = country_places(group), rows_of(group).year
        start = max(int(years[places == place].min()) for place in range(places.max() + 1))
        usual = usual._replace(first_year=max(start, settings.group_years[0] if settings.group_years else 0))
    weights = settings.year_weights if "year_weights" in model.options else None
    try:
        return replace(_chosen(data, usual, settings, findings), group=group, year_weights=weights)
    except OptionError as error:
        reader.report(error.option, error.reason)
        return None


def _chosen(given: MortalityData, usual: Usual, settings: Settings, findings: Findings) -> FitData:
    with _blaming("exclude_years"):
        without_years(given, settings.exclude_years)  # only to check them, before the fit years can be blamed
    with _blaming("fit_years"):
        in_range = _for_each_sex(given, years=settings.fit_years or _usual_years(given, usual))
    with _blaming("exclude_years"):
        data = without_years(in_range, settings.exclude_years)
    with _blaming("fit_ages"):
        data = _for_each_sex(data, ages=settings.fit_ages)
    with _blaming("age_bands"):
        data = data.in_bands(settings.age_bands) if settings.age_bands else data
    with _blaming("fit_ages"):
        data = data if settings.fit_ages else data.select(ages=_usual_ages(known_years(data)[0], usual))
        data, unknown = known_years(data)
        surfaces = [surface_of(data.select(sex)) for sex in data.sexes]
    findings.warnings += [f"Fit, {sex}: {text}" for sex, text in unknown.items()]
    # As fitted: an open band above single ages is left out, and a range may start or end in a gap.
    ages = min(int(each.ages[0]) for each in surfaces), max(int(each.top_ages[-1]) for each in surfaces)
    return FitData(data, ages, (int(data.years[0]), int(data.years[-1])), in_range.years, given, usual)


@contextmanager
def _blaming(attribute: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise OptionError(attribute, str(error)) from None


def _for_each_sex(data: MortalityData, ages: Span | None = None, years: Span | None = None) -> MortalityData:
    """A range that every sex must cover. Ages such as 50+ run as far as the data do."""
    if ages and ages[1] == OPEN_END:
        ages = ages[0], max(ages[0], min(int(rows_of(data.select(sex)).top_age.max()) for sex in data.sexes))
    for sex in data.sexes:
        data.select(sex, ages, years)  # which refuses a range that this sex lacks
    return data.select(None, ages, years)


def _usual_years(data: MortalityData, usual: Usual) -> Span:
    held = [data.select(sex).years for sex in data.sexes]
    last = min(int(years[-1]) for years in held)
    earliest = usual.first_year if usual.first_year < last else 0
    first = max(last - usual.years + 1, earliest, *(int(years[0]) for years in held))
    if first > last:
        raise InputError("the two sexes' data have no years in common")
    return first, last


def _usual_ages(data: MortalityData, usual: Usual) -> Span:
    """The longest run of ages up to the usual top at which every sex has deaths in a quarter of the years."""
    ages = data.ages if is_banded(data) else np.arange(data.ages[0], data.ages[-1] + 1)
    enough = ages <= usual.top_age
    for part in map(data.select, data.sexes):
        rows = rows_of(part)
        counted = (rows.deaths > 0) & (rows.exposure > 0) & (is_banded(data) | (rows.top_age != OPEN_END))
        years_with_deaths = np.bincount(np.searchsorted(ages, rows.age[counted]), minlength=len(ages))
        enough &= years_with_deaths >= max(2, len(part.years) / 4)
    longest = ages[max(runs(np.flatnonzero(enough)), key=len, default=np.arange(0))]
    if len(longest) < 2:
        raise InputError("the data have too few deaths to be fitted")
    first = longest[longest <= usual.first_age].max(initial=longest[0])
    return int(first if longest[-1] - first >= _LEAST_AGES else longest[0]), int(longest[-1])
