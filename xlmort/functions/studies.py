"""Functions that study policy records, and graduate deaths and exposures."""

from datetime import date

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.dates import parse_date
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.words import as_text
from xlmort.errors import InputError, Problem
from xlmort.functions.arguments import Argument
from xlmort.functions.function import Function
from xlmort.functions.kinds import number, one_cell, sheet_like, single, single_number
from xlmort.functions.shared_arguments import SETTINGS_RANGE, TABLE, Tables
from xlmort.functions.values import Block, as_block
from xlmort.graduation.names import MAX_ORDER, METHODS, SMOOTHING_RANGE, WHITTAKER
from xlmort.inputs.ranges import LAST_YEAR, MAX_AGE
from xlmort.inputs.records.reader import read_records
from xlmort.inputs.records.studied import NO_EXPOSURE, checked_study, scope_of
from xlmort.inputs.settings.kinds import one_of
from xlmort.inputs.settings.reader import OVERRIDE, SettingsReader
from xlmort.inputs.stated import as_stated
from xlmort.parallel.executor import quiet, using
from xlmort.studies.cautions import gap_warnings
from xlmort.studies.own_tables import life_table_columns
from xlmort.studies.study import deaths_by, lapses_by
from xlmort.tables.sexes import UNISEX

_RESULTS = ("rates", "qx", "lower", "upper", "table", "details", "summary", "tests")
_EXITS = ("deaths", "lapses")


def _graduate(
    deaths: Floats,
    exposure: Floats,
    smoothing: Floats,
    method: str | None,
    order: float | None,
    ages: Floats,
    result: str | None,
    years: Floats,
) -> Block:
    from xlmort.graduation.graduated import adherence_columns, cell_columns, open_table, summary_columns
    from xlmort.graduation.methods import graduate

    shape = deaths.shape
    if 1 in shape:
        deaths, exposure = deaths.ravel(), exposure.ravel()
    if np.isnan(smoothing).any() and smoothing.size > 1:
        raise InputError("smoothing must have both lambdas, or neither")
    found = graduate(
        deaths,
        exposure,
        method or WHITTAKER,
        None if np.isnan(smoothing).all() else smoothing.ravel().tolist(),
        int(order or 2),
        ages=_labels(ages, len(deaths)),
        years=_labels(years, deaths.shape[-1]),
    )
    if result == "table":
        open_table(found)  # which says what it lacks
        return as_block({name: each for name, each in life_table_columns({UNISEX: found}).items() if name != "sex"})
    if listing := {"details": cell_columns, "summary": summary_columns, "tests": adherence_columns}.get(result or ""):
        return as_block(listing(found))
    lower, upper = found.band()
    figures = {"rates": found.rates, "qx": found.qx, "lower": lower, "upper": upper}
    return [list(row) for row in figures[result or "rates"].reshape(-1, shape[1]).tolist()]


def _labels(given: Floats, count: int) -> Floats | None:
    """Ages or years. One alone is the first, from which the others follow."""
    if np.isnan(given).all():
        return None
    return given.item() + np.arange(float(count)) if given.size == 1 else given.ravel()


def _study(
    records: Grid,
    end: date,
    table: Tables | None,
    by: list[str] | None,
    start: date | None,
    exits: str | None,
    settings: Grid | None,
) -> Block:
    findings = Findings()
    reader = SettingsReader(settings, {"study end": end} | ({"study start": start} if start else {}), findings)
    found, scope = read_records(as_stated(records, reader.conventions, ()), findings), scope_of(reader, None)
    if found and found.records and scope:
        found.check_period(scope)
    findings.problems = [Problem(each.message) if each.sheet == OVERRIDE else each for each in findings.problems]
    findings.raise_problems()
    if not (found and found.records and scope):
        raise InputError("records needs a header row, with policies under it")
    if doubts := [*findings.doubts, *(text.rstrip(".") for text in gap_warnings(found.records, scope))]:
        raise InputError(*doubts)  # a cell has no room for a warning
    with using(progress=quiet):
        study = checked_study(found, scope, table.by_sex if table and exits != "lapses" else {})
        findings.raise_problems()
        if not study.central_exposure:
            raise InputError(NO_EXPOSURE)
        return as_block((lapses_by if exits == "lapses" else deaths_by)(study, by or ()))


def _day(name: str, help: str) -> Argument:
    def read(grid: Grid) -> object:
        return one_cell(grid, lambda cell: parse_date(cell, date1904=grid.date1904))

    return Argument(name, help, "table", read)


def _names(grid: Grid) -> list[str]:
    return [name.strip() for row in grid.rows for cell in row for name in as_text(cell).split(",") if name.strip()]


FUNCTIONS = (
    Function(
        "XM_GRADUATE",
        "Smooth forces of mortality from deaths and exposures; or their band, their tests or a life table.",
        (
            number(
                "deaths", "At successive ages; or with a column for each year or duration.", 0, 1e15, kind="list"
            ).needed(),
            number(
                "exposure", "Central exposure, in the same shape. Ages with 0 are filled in.", 0, 1e15, kind="list"
            ).needed(),
            number("smoothing", "Lambda, or one for each dimension. Blank chooses it.", *SMOOTHING_RANGE, kind="list"),
            single("method", f"One of: {', '.join(METHODS)}. Blank is the first.", one_of(METHODS)),
            single_number("order", "Of the differences. Blank is 2.", 1, MAX_ORDER, whole=True),
            number(
                "ages",
                "The ages, or the first. A law and a table need them.",
                0,
                MAX_AGE,
                whole=True,
                kind="list",
                headings=("age",),
            ),
            single("result", f"One of: {', '.join(_RESULTS)}. Blank is the first.", one_of(_RESULTS)),
            number(
                "years",
                "The columns' calendar years, or durations from 0; or the first.",
                0,
                LAST_YEAR,
                whole=True,
                kind="list",
            ),
        ),
        _graduate,
        "block",
    ),
    Function(
        "XM_STUDY",
        "Exposure, actual against expected deaths or lapse rates, with intervals and credibility.",
        (
            sheet_like("records", "Policy records with their header row, as on the Records sheet.").needed(),
            _day("study_end", "The last day on which the records are complete.").needed(),
            Argument(TABLE.name, "The expected rates: a life table with its header row.", "table", TABLE.read),
            Argument("by", "Any of age, age band, policy year, year and the records' headings.", "table", _names),
            _day("study_start", "The first day of the study. Blank is each policy's issue date."),
            single("exits", "deaths or lapses. Blank is deaths.", one_of(_EXITS)),
            SETTINGS_RANGE,
        ),
        _study,
        "block",
    ),
)
