"""What each input sheet is to hold, from the tables that were found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlmort.cells.conventions import Conventions
from xlmort.cells.findings import Findings
from xlmort.cells.header import SEARCHED_ROWS
from xlmort.cells.notation import bare_sizes
from xlmort.cells.table import Table
from xlmort.cells.units import with_percent_sign
from xlmort.cells.words import key
from xlmort.errors import Problem
from xlmort.importing.choosing import Found
from xlmort.importing.held_tables import Held
from xlmort.importing.joining import BY_SEX, collision, joined_tables
from xlmort.inputs.input_sheets import COLUMNS, READERS
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mapping import MAPPING, Rule
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.sexes import UNISEX_WORDS
from xlmort.inputs.stated import as_stated


@dataclass(frozen=True, eq=False)
class Content:
    """`rules` are those that the sheet will need; one that is laid out anew needs none.

    One that only `adds` holds all that the sheet does now.
    """

    table: Table
    rules: list[Rule]
    notes: list[str]
    anew: bool
    adds: bool = False


def contents(
    found: Sequence[Found], conventions: Conventions, rules: Sequence[Rule], findings: Findings, held: Held
) -> dict[str, Content]:
    result, applied = {}, list[Rule]()
    with_policies = any(each.kind == PORTFOLIO for each in found)
    for kind in dict.fromkeys(each.kind for each in found):
        own, reads = [each for each in found if each.kind == kind], []
        before, notes_before, warnings_before = len(findings.problems), len(findings.notes), len(findings.warnings)
        for each in own:
            used = [rule for rule in (*rules, *each.rules) if _applies(rule, each, with_policies)]
            if each.converted:
                grid = replace(each.grid, conventions=_for_published(each, conventions))
            else:
                grid = as_stated(each.grid, conventions.under(each.conventions), used)
            if read := READERS[kind](grid, findings):
                reads.append((read, {rule.column: rule.said for rule in used if rule.constant}))
            elif len(findings.problems) == before:
                findings.problems.append(Problem("there are no rows under the header", each.grid.name, "A1"))
            applied += used
        if len(findings.problems) > before:
            continue
        joined = None
        if kind in BY_SEX:
            joined = joined_tables(kind, reads, held, findings, converted=own[0].converted)
        elif len(reads) > 1:
            findings.problems.append(collision(kind, reads[1][0].table, reads[0][0].table))
        table, adds = joined or (reads[0][0].table, False)
        kept = [] if joined or own[0].converted else [_kept(rule, kind, table) for rule in used]
        notes = findings.notes[notes_before:] + findings.warnings[warnings_before:]
        result[kind] = Content(table, kept, notes, anew=bool(joined), adds=adds)
    if findings.problems:
        return result
    for rule in rules:
        if rule.sheet is None and rule not in applied:
            message = f"no table that is imported has a place for {rule.column} from '{rule.said.value}'"
            findings.problems.append(Problem(message, rule.said.sheet))
    return result


def _applies(rule: Rule, found: Found, with_policies: bool) -> bool:
    """A rule from the command line names no sheet. Beside policies, a value other than a class is for them alone."""
    if rule.sheet is not None:
        return rule.sheet == found.kind and not found.converted
    if all(column.name != rule.column for column in COLUMNS[found.kind]):
        return False
    if not rule.constant:
        headings = {key(cell) for row in found.grid.rows[:SEARCHED_ROWS] for cell in row}
        return not found.converted and key(rule.said.value) in headings
    if found.converted and (rule.column not in ("sex", "class") or found.kind not in BY_SEX):
        return False
    if rule.column == "sex" and key(rule.said.value) in UNISEX_WORDS:  # which no policy is
        return found.kind != PORTFOLIO
    return found.kind == PORTFOLIO or rule.column == "class" or not with_policies


def _for_published(found: Found, conventions: Conventions) -> Conventions:
    """Its rates are plain fractions, whatever the book's own sheets hold, unless they cannot be."""
    rates = [row[1] for row in found.grid.rows[1:]] if found.kind == LIFE_TABLE else []
    units = conventions.units if conventions.units and max(bare_sizes(rates), default=0) > 1 else {}
    return Conventions(
        conventions.decimal_mark, codes=conventions.codes, units=units, answers=found.grid.conventions.answers
    )


def _kept(rule: Rule, kind: str, table: Table) -> Rule:
    """A value is kept as it was understood, since the settings that explained it may hold for this import only."""
    value = table.parsed.get(rule.column, [None])[0] if rule.constant and rule.column not in table.places else None
    if value is None or (rule.sheet and rule.said.sheet == MAPPING):
        return replace(rule, sheet=kind)
    value = with_percent_sign(value) if table.measure(rule.column) and isinstance(value, float) else value
    return replace(rule, sheet=kind, said=rule.said._replace(value=value))
