"""Life tables or scales from several files, and those that the book holds, joined on one sheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlmort.cells.conventions import Stated
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.table import Table
from xlmort.cells.units import says_per_mille, without_unit
from xlmort.cells.words import parse_word
from xlmort.errors import Problem
from xlmort.importing.held_tables import Held
from xlmort.importing.rate_rows import improvement_rows, life_table_rows
from xlmort.importing.splicing import spliced
from xlmort.inputs.age_basis import birthday_notes, birthday_of
from xlmort.inputs.classes import NON_SMOKER, SMOKER, class_name, smoker_status_in
from xlmort.inputs.generations import OF_BIRTH, years_in
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.input_sheets import READERS
from xlmort.inputs.life_table import LIFE_TABLE, LifeTables
from xlmort.inputs.sexes import SEX_WORDS, UNISEX_WORDS, says_unisex, sex_in, sex_in_name
from xlmort.tables.sexes import UNISEX, class_of, classes_of, sex_of, table_key

BY_SEX = {LIFE_TABLE: life_table_rows, IMPROVEMENT: improvement_rows}

Tables = dict[str, Any]  # life tables or scales, each under its table_key
Files = list[tuple[Table, Tables]]
Reads = Sequence[tuple[Any, Mapping[str, Stated]]]  # each file, with the values that the user has filled in for it


def joined_tables(
    kind: str, reads: Reads, held: Held, findings: Findings, *, converted: bool
) -> tuple[Table, bool] | None:
    """The sheet laid out anew, and whether that loses nothing of it; or None, if one file can be copied as it is."""
    there = held.life_tables if kind == LIFE_TABLE else None
    by_label = there is not None and _is_by_class(there, reads, held.replacing)
    files = _as_stated(reads, findings, by_label=by_label)
    name, advice = " and ".join(table.grid.name for table, _ in files), ""
    if kind == LIFE_TABLE:
        files = _told_apart(files, reads, findings, beside=there if by_label else None)
        for table, tables in files:
            findings.notes += birthday_notes(LIFE_TABLE, tables, birthday_of(table))
        if not any("class" in filled for _, filled in reads):
            advice = ". To keep both as classes, import each with its own --fill class=NAME"
    findings.problems += [collision(kind, *pair, advice) for pair in _collisions(files)]
    new = {key: rates for _, tables in files for key, rates in tables.items()}

    kept, adds = _kept(held, there, new, findings, by_label=by_label) if there else ({}, False)
    (read, filled), *others = reads
    if not (kept or others or converted or "class" in filled or set(new) - set(read.by_sex) or _needs_stating(read)):
        return None
    again = Findings()
    joined = READERS[kind](Grid(name, BY_SEX[kind](kept | new)), again)  # type: ignore[operator]
    if joined is None or again.problems:
        if not _collisions(files):
            findings.problems.append(Problem("these tables are not laid out alike, so they cannot share a sheet", name))
        return None
    return joined.table, adds


def collision(kind: str, table: Table, other: Table, advice: str = "") -> Problem:
    message = f"this and {other.grid.name} would both fill the {kind} sheet; keep one, or join them"
    return Problem(message + advice, table.grid.name, "A1")


def _told_apart(files: Files, reads: Reads, findings: Findings, *, beside: LifeTables | None) -> Files:
    """Life tables that would collide may differ in their labels, in their smoker status or in their ages.

    `beside` are the book's own, if those are by class.
    """
    if _collisions(files):
        files = _as_stated(reads, findings, by_label=True)
    by_status = beside and {SMOKER, NON_SMOKER} & set(classes_of(beside.as_labelled))
    if by_status or _collisions(files):
        files = [(table, _with_status(tables, table)) for table, tables in files]
    return spliced(files, findings) if all("class" in filled for _, filled in reads) else files


def _is_by_class(there: LifeTables, reads: Reads, replacing: bool) -> bool:
    """Labels that tell none of the sheet's rates apart may be the user's own, until another class joins them."""
    if there.needs_classes or not there.has_labels:
        return there.needs_classes
    usual = any(map(class_of, there.by_sex))
    if any("class" in filled for _, filled in reads):
        return usual
    return not replacing and (usual or all(read.has_labels for read, _ in reads))


def _as_stated(reads: Reads, findings: Findings, *, by_label: bool) -> Files:
    files = []
    for read, filled in reads:
        tables = _with_sex(read.as_labelled if by_label else read.by_sex, read.table, filled, findings)
        files.append((read.table, _classed(tables, class_name(filled["class"].value) if "class" in filled else "")))
    return files


def _with_sex(tables: Tables, table: Table, filled: Mapping[str, Stated], findings: Findings) -> Tables:
    """A table's sex can be supplied, or set aside, but not turned into the other."""
    sexes, said = set(map(sex_of, tables)), filled.get("sex")
    if said is None:
        sex = sex_in_name(table.grid.name) if sexes == {UNISEX} and not _is_said_to_be_unisex(table) else ""
        if sex:
            table.note(f"by its name, the table is for {sex}s")
    else:
        try:
            sex = parse_word(said.value, {**SEX_WORDS, **UNISEX_WORDS, **table.grid.conventions.codes.get("sex", {})})
        except ValueError as error:
            findings.problems.append(Problem(f"sex: {error}", said.sheet, said.cell))
            return tables
        if sexes not in ({UNISEX}, {sex}) and (sex != UNISEX or len(sexes) > 1):
            table.note(f"it has its own sex, so '{said.value}' is not used")
            return tables
    return {table_key(sex or sex_of(key), class_of(key)): rates for key, rates in tables.items()}


def _is_said_to_be_unisex(table: Table) -> bool:
    return bool(table.given("sex").any()) or says_unisex(_titles(table))


def _titles(table: Table) -> str:
    """A published table's name is among the remarks on it."""
    return " ".join([table.title, *table.grid.remarks])


def _with_status(tables: Tables, table: Table) -> Tables:
    status = smoker_status_in(_titles(table)) or smoker_status_in(table.grid.name)
    if not status or any(map(class_of, tables)):
        return tables
    table.note(f"by its name, the table is of the class {status}")
    return _classed(tables, status)


def _classed(tables: Tables, life_class: str) -> Tables:
    return {table_key(sex_of(key), class_of(key) or life_class): rates for key, rates in tables.items()}


def _overlaps(key: str, others: Iterable[str]) -> bool:
    """Whether some life would have two tables."""
    return any(
        class_of(key) == class_of(other) and (key == other or UNISEX in map(sex_of, (key, other))) for other in others
    )


def _collisions(files: Files) -> list[tuple[Table, Table]]:
    return [
        (table, earlier)
        for at, (table, tables) in enumerate(files)
        for earlier, others in files[:at]
        if any(_overlaps(key, others) for key in tables)
    ]


def _kept(held: Held, there: LifeTables, new: Tables, findings: Findings, *, by_label: bool) -> tuple[Tables, bool]:
    """The book's tables that stay, and whether they are all that its sheet has."""
    any_class = by_label or any(map(class_of, new))
    tables = there.as_labelled if by_label else there.by_sex
    kept = {key: table for key, table in tables.items() if not _overlaps(key, new)}
    adds = len(kept) == len(tables) and held.only_rates(by_label=by_label)
    # Without classes the sheet is one basis, and replacing a part of it would mix two.
    if not any_class and (held.replacing or not adds):
        return {}, False
    if kept:
        findings.notes.append(f"{LIFE_TABLE}: its rates for {', '.join(kept)} are kept.")
    for key in kept:  # this import's log takes the place of the last one's, and the sheet's title is not kept
        findings.notes += birthday_notes(LIFE_TABLE, [key], held.birthdays.get(key) or birthday_of(there.table))
    if replaced := [key for key in tables if key not in kept]:
        findings.notes.append(f"{LIFE_TABLE}: its rates for {', '.join(replaced)} are replaced.")
    return kept, adds


def _needs_stating(read: Any) -> bool:
    """Whether the table, as it is laid out, says too little to be read again."""
    table: Table = read.table
    in_units = any(without_unit(table.heading(name))[1] for name in table.places)
    named = (
        sex_in(table.title)
        or sex_in_name(table.grid.name)
        or says_per_mille(table.title)
        or years_in(table.title) == OF_BIRTH
    )
    return bool(in_units or named) or any(getattr(each, "select", None) is not None for each in read.by_sex.values())
