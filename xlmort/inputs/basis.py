"""Reading the mortality basis of a run: the data to fit or the user's own table, and what adjusts them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from xlmort.arrays import Floats
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.errors import Problem
from xlmort.inputs.base_table import read_base_tables
from xlmort.inputs.basis_functions import BASIS, on_fitted_ages
from xlmort.inputs.causes import CAUSES, read_causes_table
from xlmort.inputs.comparability import COMPARABILITY, adjusted
from xlmort.inputs.dependence import DEPENDENCE, dependence
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.fit_data import RANGE_SETTINGS, FitData, choose_fit_data
from xlmort.inputs.improvement import IMPROVEMENT, read_own_tables
from xlmort.inputs.input_sheets import is_in_use
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY, MortalityTable, read_mortality_table
from xlmort.inputs.ranges import Covered
from xlmort.inputs.scenarios import SCENARIOS, health_scenarios
from xlmort.inputs.settings.definitions import IGNORE, PRIOR, TABLE, Settings
from xlmort.inputs.settings.models import OWN_BASE
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.data import countries_of
from xlmort.mortality.model import Model
from xlmort.mortality.registry import REGISTRY, USUAL_BY_CAUSE, USUAL_MODEL
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.workbook.book import Source, input_grid

PENSIONERS_FROM = 50  # the default lowest age for a model that is a line or a parabola in age


@dataclass(eq=False)
class Basis:
    """With both `fit_data` and `own_tables`, the tables are a base that the model improves."""

    model: str
    sheet: str  # that holds the data or the table
    fit_data: FitData | None = None
    own_tables: dict[str, OpenTable] | None = None
    source: str = ""
    outside_tables: dict[str, OpenTable] | None = None  # only to be laid over the forecast
    functions: Floats | None = None  # for logit-basis
    experience: MortalityTable | None = None
    scenarios: dict[str, Floats] = field(default_factory=dict)  # each cause's factor, or NaN where it stays random
    dependence: list[tuple[float, Floats]] = field(default_factory=list)

    @property
    def to_fit(self) -> Model[Any] | None:
        """None where the user's own table is taken as it is."""
        return REGISTRY.get(self.model)

    @property
    def base_tables(self) -> dict[str, OpenTable]:
        """Those that the model improves, if any."""
        return (self.fit_data and self.own_tables) or {}

    @property
    def covered(self) -> Covered:
        if self.fit_data and self.own_tables:
            first_year = max(int(part.years[0]) for part in self.fit_data.by_sex.values())
            return {key: (int(table.ages[0]), table.last_age, first_year) for key, table in self.own_tables.items()}
        if self.fit_data:
            return {sex: (int(part.ages[0]), OMEGA, int(part.years[0])) for sex, part in self.fit_data.by_sex.items()}
        return {
            sex: (int(table.ages[0]), table.last_age, 0 if table.years is None else int(table.years[0]))
            for sex, table in (self.own_tables or {}).items()
        }


def read_basis(book: Source, reader: SettingsReader, findings: Findings, youngest: Callable[[int], int]) -> Basis:
    """`youngest` gives the lowest age to be valued, for data that end in a given year."""
    names = (MORTALITY, CAUSES, LIFE_TABLE, EXPERIENCE, COMPARABILITY, BASIS, SCENARIOS, DEPENDENCE, IMPROVEMENT)
    # Each sheet is taken out of these as it is read, so that those left over can be warned of.
    filled = {name: grid for name in names if (grid := input_grid(book, name)) and is_in_use(name, grid, findings)}
    settings, before = reader.settings, len(findings.problems)
    model = settings.model or (USUAL_MODEL if MORTALITY in filled else USUAL_BY_CAUSE if CAUSES in filled else TABLE)
    to_fit = REGISTRY.get(model)
    by_cause = (to_fit and to_fit.by_cause) or (CAUSES in filled and MORTALITY not in filled)
    basis = Basis(model, LIFE_TABLE if model == TABLE else CAUSES if by_cause else MORTALITY)

    grid = filled.pop(basis.sheet, None)
    if grid and model == TABLE:
        basis.own_tables = read_own_tables(grid, filled.pop(IMPROVEMENT, None), reader, findings)
    elif grid and to_fit:
        found = read_causes_table(grid, findings) if by_cause else read_mortality_table(grid, findings)
        if found and found.data:
            data = adjusted(found.data, filled.pop(COMPARABILITY, None), reader, findings) if by_cause else found.data
            usual = to_fit.usual
            if to_fit.for_pensioners:
                usual = usual._replace(first_age=min(PENSIONERS_FROM, youngest(int(data.years[-1]))))
            basis.source, basis.fit_data = found.source, choose_fit_data(data, to_fit, usual, reader, findings)
    if not (basis.fit_data or basis.own_tables) and len(findings.problems) == before:
        if not reader.faulty & {"model", *RANGE_SETTINGS}:
            other = "" if settings.model else f", or the {MORTALITY} or {CAUSES} sheet"
            findings.problems.append(Problem(f"there is no mortality basis; fill this sheet{other}", basis.sheet, "A1"))
        return basis

    if basis.fit_data:
        _read_model_sheets(basis, filled, reader, findings)
    if (grid := filled.pop(EXPERIENCE, None)) and settings.experience != IGNORE:
        basis.experience = read_mortality_table(grid, findings)
    if settings.experience == PRIOR and not (to_fit and to_fit.takes_experience and grid):
        able = " or ".join(f"'{name}'" for name, each in REGISTRY.items() if each.takes_experience)
        reader.report("experience", f"'{PRIOR}' needs the model {able} and a filled {EXPERIENCE} sheet")
    findings.warnings += _not_used(basis, settings, filled)
    return basis


def _read_model_sheets(basis: Basis, filled: dict[str, Grid], reader: SettingsReader, findings: Findings) -> None:
    """Those that a fitted model takes besides its data."""
    settings, model, to_fit = reader.settings, basis.model, basis.to_fit
    assert basis.fit_data and to_fit
    if settings.base == OWN_BASE:
        basis.own_tables = read_base_tables(filled.pop(LIFE_TABLE, None), basis.fit_data.data.sexes, reader, findings)
    elif settings.model_detail and settings.bootstrap and (grid := filled.pop(LIFE_TABLE, None)):
        basis.outside_tables = read_own_tables(grid, filled.pop(IMPROVEMENT, None), reader, findings)
        findings.warnings.append(f"The {LIFE_TABLE} sheet is only laid over the forecast: the model is '{model}'.")
    if any("basis" in REGISTRY[name].options for name in (model, *settings.compare)) and BASIS in filled:
        basis.functions = on_fitted_ages(filled.pop(BASIS), basis.fit_data, findings)
    if to_fit.takes_scenarios and (grid := filled.pop(SCENARIOS, None)):
        basis.scenarios = health_scenarios(grid, basis.fit_data.data if to_fit.by_cause else None, findings)
    if to_fit.by_cause and (grid := filled.pop(DEPENDENCE, None)):
        basis.dependence = dependence(grid, basis.fit_data.data, findings)


def _not_used(basis: Basis, settings: Settings, unread_sheets: Iterable[str]) -> Iterator[str]:
    if settings.home_country and not (basis.fit_data and countries_of(basis.fit_data.given)):
        yield "The home country setting is not used: no data in use name their country."
    if settings.base == OWN_BASE and basis.model == TABLE:
        yield f"The base setting is not used: the model is '{TABLE}', which improves nothing."
    for name in unread_sheets:
        advice = f" To improve its rates by that model, set base to {OWN_BASE}." if name == LIFE_TABLE else ""
        yield f"The {name} sheet is not used: the model is '{basis.model}'.{advice}"
