"""Records that are ready to be studied: their period, and their place among the life tables."""

from collections.abc import Mapping
from datetime import date

from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR, Covered
from xlmort.inputs.records.reader import RecordsTable
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.inputs.settings.study import CENTRAL, DROP
from xlmort.studies.records import Scope
from xlmort.studies.study import Study, tally_of
from xlmort.studies.tally import Expected
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import for_each_sex

NO_EXPOSURE = "no policy is in force in the study's period, years and ages"


def scope_of(reader: SettingsReader, usual_end: date | None) -> Scope | None:
    """As the settings have it; None where they are at fault."""
    settings = reader.settings
    start, end = settings.study_start, settings.study_end or usual_end
    if end is None:
        reader.report("study_end", "it is needed: give the last day on which the records are complete")
    elif not FIRST_YEAR <= end.year <= LAST_YEAR:
        reader.report("study_end", f"it must be in the years {FIRST_YEAR}-{LAST_YEAR}")
    elif start and start >= end:
        reader.report("study_start", f"it must be before the study's end, {end}")
    elif not reader.faulty & {"study_start", "study_end", "study_ages"}:
        central, whole_years = settings.study_exposure == CENTRAL, settings.part_policy_years == DROP
        return Scope(start, end, settings.study_ages, settings.exclude_years, central, whole_years)
    return None


def _covered_by(tables: Mapping[str, LifeTable]) -> Covered:
    return {
        key: (int(table.ages[0]), int(table.ages[-1]), 0 if table.years is None else int(table.years[0]))
        for key, table in tables.items()
    }


def checked_study(found: RecordsTable, scope: Scope, tables: Mapping[str, LifeTable]) -> Study:
    """A life that lacks an expected rate is reported at its cell. Without tables, nothing is expected."""
    assert found.records
    if not tables:
        return Study(found.records, scope, None)
    made = Study(found.records, scope, Expected({**tables, **for_each_sex(tables)}, found.keys_among(tables)))
    found.check_cover(_covered_by(tables), tally_of(made, ()).reach)
    return made
