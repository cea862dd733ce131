"""The tables on a file's sheets, known by their names and headers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from xlmort.cells.conventions import Conventions
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import SEARCHED_ROWS, named
from xlmort.cells.words import key
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Candidate, Found, Wanted, matching
from xlmort.importing.rate_sheets import rate_tables
from xlmort.inputs.assets import ASSETS
from xlmort.inputs.cases import CASES
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.inflation import INFLATION
from xlmort.inputs.input_sheets import INPUT_SHEETS, MAPPED, OPTIONS, READERS
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mapping import MAPPING, Rule, read_mapping
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.reinsurance import REINSURANCE
from xlmort.inputs.settings.reader import SHEET, SettingsReader
from xlmort.inputs.sexes import sex_in_name
from xlmort.tables.sexes import SEXES

_RATES = (LIFE_TABLE, IMPROVEMENT)
_FEW_SHEETS = 5  # that are named one by one as not imported
_FEW_TABLES = 3  # of more, those that were not chosen have a note already, and their sheets need none
_LATER = (INFLATION, REINSURANCE, ASSETS, CASES)  # input sheets that release 0.1.0 did not have


class _Offer(NamedTuple):
    table: Candidate
    sheet: str
    converted: bool


def among_sheets(wanted: Wanted, sheets: dict[str, Grid], file: str) -> list[Found]:
    """A workbook's sheets that have our names, or else whichever hold a table that we know."""
    offered = _asked_for(wanted, sheets) or _offered(wanted, sheets, file)
    if not offered and not wanted.kind and any(map(_lists_lives, sheets.values())):
        # The Portfolio's reader says which columns are lacking, and how to supply them.
        offered = _offered(replace(wanted, kind=PORTFOLIO), sheets, file)
    if not offered:
        advice = f"check its header, or say what it is with --as {'|'.join(OPTIONS)}"
        message = f"no table was found; {advice}"
        if wanted.kind:
            needed = ", ".join(column.name for column in MAPPED[wanted.kind] if column.required)
            message = (
                f"no table for the {wanted.kind} sheet was found; a header must name its columns, among them {needed}"
            )
        raise InputError(Problem(message, file, "A1"))
    found, used = [], set()
    conventions, rules = _stated_in(sheets, wanted.findings)
    for kind, group in offered.items():
        for part in _parts(wanted, group):
            chosen = wanted.chosen([each.table for each in part], file)
            _, title, converted = next(each for each in part if each.table.label == chosen.label)
            found.append(Found(kind, chosen.grid, converted, conventions, rules))
            used |= {each.sheet for each in part} if len(part) > _FEW_TABLES else {title}
    left = [title for title in sheets if title not in used]
    if len(left) > _FEW_SHEETS:
        wanted.findings.notes.append(f"{file}: these sheets are not imported: {', '.join(left)}.")
    else:
        wanted.findings.notes += [f"{sheets[title].name} is not imported." for title in left]
    return found


def _asked_for(wanted: Wanted, sheets: dict[str, Grid]) -> dict[str, list[_Offer]]:
    """The sheet that --table names, such as a Projected table, where those with our names would be taken instead."""
    ours, asked = set(map(key, READERS)), key(wanted.settings.import_table or "")
    title = next((title for title in sheets if asked and key(title) == asked), None)
    if title is None or asked in ours or ours.isdisjoint(map(key, sheets)):
        return {}
    grid, offered = sheets[title], dict[str, list[_Offer]]()
    for each in _on_sheet(wanted, grid, title, wanted.kind, _kinds(wanted), ours=False):
        offered.setdefault(each.kind, []).append(_Offer(replace(each, certain=False), title, each.grid is not grid))
    if not offered:
        raise InputError(Problem("no table was found; say what it is with --as", grid.name, "A1"))
    return offered


def _offered(wanted: Wanted, sheets: dict[str, Grid], file: str) -> dict[str, list[_Offer]]:
    """By the input sheet that each would fill."""
    kinds = _kinds(wanted)
    ours = {title: name for name in kinds for title in sheets if key(title) == key(name)}
    # A workbook made for release 0.1.0 may have its own sheet under a later name, which says nothing of the others.
    later = {title for title, name in ours.items() if name in _LATER and not wanted.kind}
    searched = ours if ours.keys() - later else sheets
    ours = {title: name for title, name in ours.items() if title not in later or _is_readable(sheets[title], name)}
    offered: dict[str, list[_Offer]] = {}
    for title in (title for title in searched if title in ours or title not in later or len(sheets) == 1):
        only = ours.get(title) or (wanted.kind if len(sheets) == 1 else None)
        label, grid = title if len(sheets) > 1 else "", sheets[title]
        tables = _on_sheet(wanted, grid, label, only, kinds, ours=title in ours)
        if only == MORTALITY and not wanted.kind and MORTALITY not in _headed(wanted, grid, [MORTALITY]):
            # To most actuaries, a sheet called mortality is a life table.
            rates = _on_sheet(wanted, grid, label, None, [LIFE_TABLE], ours=False)
            tables = rates if any(each.certain for each in rates) and LIFE_TABLE not in ours.values() else tables
        for each in tables:
            offered.setdefault(each.kind, []).append(_Offer(each, title, each.grid is not grid))
    # A scale beside other tables may be there for another purpose, and would change every figure.
    scales = [] if IMPROVEMENT in ours.values() else offered.get(IMPROVEMENT, [])
    if scales and len(offered) > 1 and all(each.converted for each in scales):
        del offered[IMPROVEMENT]
        wanted.findings.warnings.append(f"{file} also holds an improvement scale; import that with --as improvement.")
    # A table that only looks like mortality is not looked for beside one that is known.
    known = {kind: group for kind, group in offered.items() if any(each.table.certain for each in group)}
    return known or offered


def _kinds(wanted: Wanted) -> list[str]:
    return [wanted.kind] if wanted.kind else list(READERS)


def _parts(wanted: Wanted, group: list[_Offer]) -> list[list[_Offer]]:
    """The groups to choose one table from. A sheet for each sex, or two such that are asked for, leave no choice."""
    asked = wanted.settings.import_table
    matched = matching([each.table for each in group], asked) if asked else []
    pair = [each for each in group if each.table in matched] or group
    by_sex = sorted(each.table.sex for each in pair) == sorted(SEXES) and pair[0].sheet != pair[1].sheet
    if by_sex and (matched or all(each.table.certain for each in pair)):
        return [[each._replace(table=replace(each.table, certain=not matched))] for each in pair]
    return [group]


def _on_sheet(
    wanted: Wanted, grid: Grid, title: str, only: str | None, kinds: list[str], *, ours: bool
) -> list[Candidate]:
    """A sheet that is named and headed as `ours`, or mapped to it, is read as it would be in the book."""
    headed = _headed(wanted, grid, [only] if only else kinds)
    if len(headed) > 1:
        raise InputError(Problem(f"this could be a {' or a '.join(headed)}; say which with --as", grid.name, "A1"))
    kind = only or next(iter(headed), None)
    if kind in (None, *_RATES) and set(_RATES) & set(kinds):
        top = grid.rows[:SEARCHED_ROWS]
        mapped = any(_renamed(wanted, top, each) != top for each in _RATES if kind in (None, each))
        as_it_is = kind and (mapped or (ours and _is_readable(grid, kind)))
        if not as_it_is and (tables := rate_tables(wanted, grid, title, kind)):
            return tables
    sex = sex_in_name(grid.name) if kind in _RATES else ""
    return [Candidate(title or grid.name, kind, grid, sex=sex)] if kind else []


def _headed(wanted: Wanted, grid: Grid, kinds: list[str]) -> list[str]:
    """The kinds of table that its first header could be of."""
    renamed = {name: _renamed(wanted, grid.rows[:SEARCHED_ROWS], name) for name in kinds}
    for at in range(min(len(grid.rows), SEARCHED_ROWS)):
        if headed := [name for name, rows in renamed.items() if INPUT_SHEETS[name].is_header(rows[at])]:
            return headed
    return []


def _lists_lives(grid: Grid) -> bool:
    return any({"sex", "date of birth"} <= named(row, MAPPED[PORTFOLIO]) for row in grid.rows[:SEARCHED_ROWS])


def _is_readable(grid: Grid, kind: str) -> bool:
    findings = Findings()
    return READERS[kind](grid, findings) is not None and not findings.problems


def _renamed(wanted: Wanted, rows: Sequence[list[Cell]], kind: str) -> list[list[Cell]]:
    """With our names for the headings that the user has mapped."""
    own = (rule for rule in wanted.rules if rule.sheet in (None, kind) and not rule.constant)
    ours = {key(rule.said.value): rule.column for rule in own}
    return [[ours.get(key(cell), cell) for cell in row] for row in rows] if ours else list(rows)


def _stated_in(sheets: dict[str, Grid], findings: Findings) -> tuple[Conventions, list[Rule]]:
    """Another xlmort workbook is read by its own settings and column mapping."""
    by_name = {key(title): grid for title, grid in sheets.items()}
    rules = read_mapping(by_name[key(MAPPING)], MAPPED, findings) if key(MAPPING) in by_name else []
    return SettingsReader(by_name.get(key(SHEET)), {}, Findings()).conventions, rules
