"""The mortality basis of a run: the data to fit, or the user's own table."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import runs
from xlmort.errors import InputError
from xlmort.mortality.data import OPEN_END, MortalityData
from xlmort.readers.grid import Findings
from xlmort.steps.settings import SettingsReader, Span
from xlmort.tables.life_table import SEXES

_USUAL_YEARS = 50
_USUAL_TOP_AGE = 100


@dataclass(frozen=True, eq=False)
class FitData:
    """Each sex's data over the ranges to be fitted."""

    by_sex: dict[str, MortalityData]
    ages: Span
    years: Span


def choose_fit_data(data: MortalityData, reader: SettingsReader, findings: Findings) -> FitData | None:
    """Apply the fit ranges, or their defaults. None where a problem has been reported."""
    sexes = [sex for sex in data.sexes if sex in SEXES] or list(data.sexes)
    if len(sexes) < len(data.sexes):
        findings.notes.append("The mortality data for both sexes together are not used.")
    by_sex = {sex: data.select(sex) for sex in sexes}
    if reader.faulty & {"fit_years", "fit_ages"}:
        return None
    attribute = "fit_years"
    try:
        years = reader.settings.fit_years or _usual_years(by_sex)
        by_sex = {sex: part.select(years=years) for sex, part in by_sex.items()}
        attribute = "fit_ages"
        ages = reader.settings.fit_ages or _usual_ages(by_sex)
        by_sex = {sex: part.select(ages=ages) for sex, part in by_sex.items()}
        surfaces = [part._surface() for part in by_sex.values()]
    except InputError as error:
        reader.report(attribute, str(error))
        return None
    # As fitted: an open top band is left out, and a range may start or end in a gap.
    ages = min(int(each.ages[0]) for each in surfaces), max(int(each.ages[-1]) for each in surfaces)
    years = min(int(each.years[0]) for each in surfaces), max(int(each.years[-1]) for each in surfaces)
    return FitData(by_sex, ages, years)


def _usual_years(by_sex: dict[str, MortalityData]) -> Span:
    last = min(int(part.years[-1]) for part in by_sex.values())
    first = max(last - _USUAL_YEARS + 1, *(int(part.years[0]) for part in by_sex.values()))
    if first > last:
        raise InputError("the two sexes' data have no years in common")
    return first, last


def _usual_ages(by_sex: dict[str, MortalityData]) -> Span:
    """The longest run of ages up to 100 at which every sex has deaths in a quarter of the years."""
    enough = np.ones(_USUAL_TOP_AGE + 1, dtype=bool)
    for part in by_sex.values():
        counted = (part._deaths > 0) & (part._exposure > 0) & (part._top_age != OPEN_END)
        years_with_deaths = np.bincount(part._age[counted], minlength=len(enough))[: len(enough)]
        enough &= years_with_deaths >= max(2, len(part.years) / 4)
    longest = max(runs(np.flatnonzero(enough)), key=len, default=np.arange(0))
    if len(longest) < 2:
        raise InputError("the data have too few deaths at single ages to be fitted")
    return int(longest[0]), int(longest[-1])
