"""Functions that fit a mortality model, and return a table."""

from collections.abc import Callable, Mapping

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import SEARCHED_ROWS
from xlmort.cells.words import key
from xlmort.columns import Columns, by_sex
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument
from xlmort.functions.function import Function
from xlmort.functions.kinds import number, sheet_like, single, single_number
from xlmort.functions.ranges import run_on
from xlmort.functions.shared_arguments import AGE, SETTINGS_RANGE, TABLE
from xlmort.functions.values import Block, as_block
from xlmort.inputs.causes import CAUSES as CAUSES_SHEET
from xlmort.inputs.causes import holds_causes
from xlmort.inputs.comparability import COMPARABILITY
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.settings.definitions import SETTINGS
from xlmort.inputs.settings.models import MODEL_BASE, OWN_BASE
from xlmort.inputs.settings.reader import SHEET
from xlmort.mortality import usual_exhibits
from xlmort.mortality.experience import factor_columns
from xlmort.mortality.fitted import LIFETIME, MAX_YEARS
from xlmort.mortality.improvements import scale_of
from xlmort.mortality.registry import REGISTRY, USUAL_BY_CAUSE
from xlmort.mortality.simulation import BAND
from xlmort.steps.forecasting import simulations_from
from xlmort.steps.projecting import unadjusted_tables
from xlmort.steps.results import Results
from xlmort.tables.rows import by_year

_HORIZON = 121  # years, which see a newborn to the end of the table


def _run(
    step: str,
    data: Grid,
    settings: Grid | None,
    given: Mapping[str, Cell],
    factors: Grid | None = None,
    base: Grid | None = None,
    *,
    takes_base: bool = False,
) -> Results:
    """A function of the model alone ignores the setting base, so that it can be given a whole Settings sheet."""
    model = REGISTRY.get(key(given.get("model")))
    by_cause = (model and model.by_cause) or any(map(holds_causes, data.rows[:SEARCHED_ROWS]))
    grids = {CAUSES_SHEET if by_cause else MORTALITY: data, SHEET: settings, COMPARABILITY: factors, LIFE_TABLE: base}
    without_table = None if takes_base else MODEL_BASE  # None leaves it to the settings
    results = run_on(step, grids, {**given, "base": OWN_BASE if base else without_table})
    if base and results.inputs.settings.base_year is None:  # a cell has no room for a warning
        raise InputError("give the base table's year as base year, in the settings")
    return results


def _require_no_doubt(results: Results) -> None:
    if doubts := [text.removesuffix(".") for fit in results.distinct_fits for text in fit.doubts]:
        raise InputError(*doubts)


def _ranges(ages: Cell, years: Cell, model: Cell = None) -> dict[str, Cell]:
    return {"fit ages": ages, "fit years": years, "model": model}


def _fit(data: Grid, ages: Cell, years: Cell, model: Cell, settings: Grid | None) -> Block:
    fits = _run("fit", data, settings, _ranges(ages, years, model)).fits
    rows: Block = [[sex, fit.model, fit.loglik, float(fit.npar), fit.aic, fit.bic] for sex, fit in fits.items()]
    return [["sex", "model", "loglik", "npar", "aic", "bic"], *rows]


def _project(
    data: Grid,
    horizon: float | None,
    ages: Cell,
    years: Cell,
    model: Cell,
    jump_off: Cell,
    settings: Grid | None,
    base: Grid | None,
) -> Block:
    given = _ranges(ages, years, model) | {"jump-off": jump_off}
    results = _run("fit", data, settings, given, base=base, takes_base=True)
    _require_no_doubt(results)
    projected = max(fit.years[-1] for fit in results.fits.values()) + np.arange(1, int(horizon or _HORIZON) + 1)
    tables = unadjusted_tables(results.inputs, results.fits, int(projected[-1]) - LIFETIME)
    return _wide(*by_year(tables, projected), projected)


def _improvements(
    data: Grid, horizon: float | None, ages: Cell, years: Cell, model: Cell, settings: Grid | None
) -> Block:
    results = _run("fit", data, settings, _ranges(ages, years, model))
    _require_no_doubt(results)
    first = max(int(fit.surfaces[sex].years[0]) for sex, fit in results.fits.items())
    shown = np.arange(first + 1, max(fit.years[-1] for fit in results.fits.values()) + int(horizon or _HORIZON) + 1)
    scales = {sex: scale_of(fit, sex, int(shown[-1])) for sex, fit in results.fits.items()}
    labels = by_sex({sex: {"age": scale.ages.astype(object)} for sex, scale in scales.items()})
    return _wide(labels, np.vstack([scale.rates[:, -len(shown) :] for scale in scales.values()]), shown)


def _wide(labels: Columns, figures: Floats, years: Ints) -> Block:
    whom = (
        [float(cell) if isinstance(cell, int) else cell for cell in row] for row in zip(*labels.values(), strict=True)
    )
    return [[*labels, *map(float, years)], *([*row, *own] for row, own in zip(whom, figures.tolist(), strict=True))]


def _parameters(data: Grid, ages: Cell, years: Cell, model: Cell, settings: Grid | None) -> Block:
    results = _run("fit", data, settings, _ranges(ages, years, model))
    return as_block(usual_exhibits.parameters(results.distinct_fits))


def _diagnostics(data: Grid, ages: Cell, years: Cell, model: Cell, settings: Grid | None) -> Block:
    results = _run("fit", data, settings, _ranges(ages, years, model))
    return as_block(usual_exhibits.tests(results.distinct_fits))


def _forecast(
    data: Grid, age: Floats, year: float, ages: Cell, years: Cell, model: Cell, settings: Grid | None, base: Grid | None
) -> Block:
    results = _run("fit", data, settings, _ranges(ages, years, model), base=base, takes_base=True)
    _require_no_doubt(results)
    tables: dict[str, Columns] = {}
    for fit in results.distinct_fits:
        if not 0 < year - fit.years[-1] <= MAX_YEARS // 2:
            raise InputError(f"year must be in the {MAX_YEARS // 2} years after {fit.years[-1]}")
    for sex, simulated in simulations_from(results, int(year)).items():
        tables[sex] = {"age": age}
        for name, figure in (("qx", simulated.qx), ("ex", simulated.life_expectancy)):
            quantiles = np.quantile(figure(age, int(year)), (0.5, *BAND), axis=0)
            tables[sex] |= dict(zip((name, f"{name}_lower", f"{name}_upper"), quantiles, strict=True))
    return as_block(by_sex(tables))


def _compare(data: Grid, models: str | None, ages: Cell, years: Cell, settings: Grid | None) -> Block:
    first = {"model": models.partition(",")[0]} if models else {}  # a run fits its own model before it compares
    results = _run("compare", data, settings, _ranges(ages, years) | {"compare": models} | first)
    return as_block(by_sex({sex: comparison.columns for sex, comparison in results.comparisons.items()}))


def _weights(data: Grid, wanted: Floats, ages: Cell, years: Cell, settings: Grid | None, factors: Grid | None) -> Block:
    (fit,) = _run("fit", data, settings, _ranges(ages, years, USUAL_BY_CAUSE), factors).distinct_fits
    return as_block(fit.leading_causes(wanted))


def _factors(data: Grid, ages: Cell, years: Cell, settings: Grid | None, factors: Grid | None) -> Block:
    (fit,) = _run("fit", data, settings, _ranges(ages, years, USUAL_BY_CAUSE), factors).distinct_fits
    return as_block(fit.factor_deviations())


def _experience(data: Grid, table: Grid, prior: Cell, bands: Cell) -> Block:
    settings = {"experience prior": prior, "experience bands": bands}
    experience = run_on("project", {EXPERIENCE: data, LIFE_TABLE: table}, settings).experience
    if not experience:
        raise InputError("experience needs a header row, with data under it")
    return as_block(by_sex({sex: factor_columns(factors) for sex, factors in experience.items()}))


def _listed(grid: Grid) -> str:
    return ", ".join(filter(None, (str(cell).strip() for row in grid.rows for cell in row)))


_DATA = sheet_like("mortality", "Data with their header row, as on the Mortality or the Causes sheet.").needed()
_CAUSES = sheet_like("causes", "Deaths by cause with their header row, as on the Causes sheet.").needed()
_FACTORS = sheet_like("comparability", "Factors with their header row, as on the Comparability sheet.")
_BASE = sheet_like("base_table", "A life table for the model to improve, from the base year in the settings.")
_RANGES = (
    single("fit_ages", f"Text such as 20-100. Blank is {SETTINGS['fit_ages'].default}."),
    single("fit_years", f"Text such as 1970-2019. Blank is {SETTINGS['fit_years'].default}."),
)
_FIT = (*_RANGES, single("model", "Blank is lee-carter, or causes for data by cause."))
_YEAR = number("year", "The calendar year.", FIRST_YEAR, LAST_YEAR, whole=True, kind="list")
_YEARS = single_number("years", f"How many years to project. Blank is {_HORIZON}.", 1, MAX_YEARS // 2, whole=True)
_TABLES: dict[str, tuple[str, tuple[Argument, ...], Callable[..., Block]]] = {
    "XM_FIT": ("The log-likelihood, AIC and BIC of a model, for each sex.", (_DATA, *_FIT, SETTINGS_RANGE), _fit),
    "XM_PROJECT": (
        "The projected life table, which other functions can take as their table.",
        (
            _DATA,
            _YEARS,
            *_FIT,
            single("jump_off", "fitted, actual or constrained. Blank is fitted."),
            SETTINGS_RANGE,
            _BASE,
        ),
        _project,
    ),
    "XM_IMPROVEMENTS": (
        "A model's fitted and projected falls in q, by age and year, as on the Improvement sheet.",
        (_DATA, _YEARS, *_FIT, SETTINGS_RANGE),
        _improvements,
    ),
    "XM_PARAMETERS": ("A model's estimated parameters.", (_DATA, *_FIT, SETTINGS_RANGE), _parameters),
    "XM_DIAGNOSTICS": ("The tests of a model's assumptions.", (_DATA, *_FIT, SETTINGS_RANGE), _diagnostics),
    "XM_FORECAST": (
        "The median and 90% band of q and of cohort life expectancy, with parameter risk.",
        (
            _DATA,
            AGE,
            single("year", "A calendar year after the data.", _YEAR.read).needed(),
            *_FIT,
            SETTINGS_RANGE,
            _BASE,
        ),
        _forecast,
    ),
    "XM_COMPARE": (
        "Several models' AIC, BIC, backtest error and band coverage.",
        (
            _DATA,
            Argument("models", "Their names, in cells or with commas between.", "table", _listed),
            *_RANGES,
            SETTINGS_RANGE,
        ),
        _compare,
    ),
    "XM_CAUSE_WEIGHTS": (
        "Each cause's share of deaths by sex and age, the largest first, with its 90% band.",
        (_CAUSES, _YEAR.needed(), *_RANGES, SETTINGS_RANGE, _FACTORS),
        _weights,
    ),
    "XM_CAUSE_FACTORS": (
        "The standard deviation of each cause's common factor.",
        (_CAUSES, *_RANGES, SETTINGS_RANGE, _FACTORS),
        _factors,
    ),
    "XM_EXPERIENCE": (
        "Actual against expected deaths, credibility, and the experience factor with its 90% band.",
        (
            sheet_like("experience", "Your own data with their header row, as on the Experience sheet.").needed(),
            sheet_like(TABLE.name, TABLE.help).needed(),
            single("prior", "The standard deviation of a factor before any experience. Blank is 20%."),
            single("bands", "A width, or text with each band's lowest age. Blank pools all ages."),
        ),
        _experience,
    ),
}
FUNCTIONS = tuple(Function(name, *described, "block") for name, described in _TABLES.items())
