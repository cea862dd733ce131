"""What a workbook's names and Excel tables stand for."""

import re
from dataclasses import dataclass
from functools import cache, cached_property

from xlmort.cells.addresses import Area, area_of
from xlmort.cells.formats.spreadsheet import Spreadsheet
from xlmort.functions.values import Failure
from xlmort.headless.areas import AreaIndex, Key, overlap
from xlmort.headless.formula import CannotEvaluate, Constant, Name, Node, Reference, parse
from xlmort.workbook.sheet_xml import surroundings


@dataclass(frozen=True)
class _Table:
    sheet: str
    area: Area
    header_rows: int
    total_rows: int
    columns: list[str]


class Names:
    def __init__(self, source: Spreadsheet) -> None:
        self._source = source
        self._order = source.sheet_names
        self._sheets = {name.casefold(): name for name in source.worksheets}
        self._defined: dict[tuple[str | None, str], str] = {}
        for entry in source.workbook.iterfind("{*}definedNames/{*}definedName"):
            scope = entry.get("localSheetId")
            sheet = self._order[int(scope)] if scope and int(scope) < len(self._order) else None
            self._defined[sheet, entry.get("name", "").casefold()] = entry.text or ""
        self._in_any_scope = {name for _, name in self._defined}
        self.spanned = cache(self._spanned)
        self._fixed: dict[str, Node | None] = {}  # parsed once, unless it differs from cell to cell
        self._tables: dict[str, _Table] = {}
        for sheet, part in source.worksheets.items():
            for link in (link for link in source.package.relationships(part) if link.kind == "table"):
                table = source.package.xml(link.part)
                self._tables[table.get("displayName", "").casefold()] = _Table(
                    sheet,
                    area_of(table.get("ref", "A1")),
                    int(table.get("headerRowCount", 1)),
                    int(table.get("totalsRowCount", 0)),
                    [column.get("name", "").strip().casefold() for column in table.iter("{*}tableColumn")],
                )

    @cached_property
    def obstacles(self) -> AreaIndex[str]:
        """Where Excel lets nothing spill."""
        found = [(table.sheet, table.area, "an Excel table") for table in self._tables.values()]
        for sheet, part in self._source.worksheets.items():
            merged = surroundings(self._source.package, part).iter("{*}mergeCell")
            found += [(sheet, area_of(cells.get("ref", "A1")), "merged cells") for cells in merged]
        return AreaIndex(found)

    def sheet(self, name: str | None, here: str) -> str:
        if name is not None and name.casefold() not in self._sheets:
            raise CannotEvaluate(f"it refers to {name}, which is not a sheet of this workbook")
        return here if name is None else self._sheets[name.casefold()]

    def meaning(self, name: Name, at: Key, scope: str | None) -> tuple[Node, str | None]:
        """What a name stands for in this cell, and the sheet, if any, whose own names that may use in turn."""
        if name.part is not None and not name.name:  # as in [@age], within the table
            around = (t for t in self._tables.values() if t.sheet == at[0] and overlap(t.area, (*at[1:], *at[1:])))
            table = next(around, None)
        else:
            table = self._tables.get(name.name.casefold()) if name.sheet in (None, "[0]") else None
        if table:
            return _part_of(table, name, at[1]), scope
        if name.sheet is not None:
            scope = None if name.sheet == "[0]" else self.sheet(name.sheet, at[0])
        key = name.name.casefold()
        scope = scope if (scope, key) in self._defined else None
        if name.part is not None or (scope, key) not in self._defined:
            raise CannotEvaluate(f"the name {name.name} is not defined")
        text = self._defined[scope, key]
        if text not in self._fixed:
            tree = parse(text)
            self._fixed[text] = tree if tree == parse(text, (1, 1)) else None
        # A file gives a name's relative references as they would be from A1.
        return self._fixed[text] or parse(text, at[1:]), scope

    def is_defined(self, name: str) -> bool:
        return name.casefold() in self._in_any_scope

    def whole_table(self, name: Name) -> Reference | None:
        table = self._tables.get(name.name.casefold())
        return Reference(table.sheet, table.area) if table else None

    def _spanned(self, sheets: str) -> list[str]:
        """One sheet, or all those of a reference such as Jan:Dec!A1."""
        ends = [self._sheets.get(end.casefold()) for end in sheets.split(":")]
        places = sorted(self._order.index(end) for end in ends if end)
        between = self._order[places[0] : places[-1] + 1] if len(places) == len(ends) else []
        return [sheet for sheet in between if sheet in self._source.worksheets]

    def definitions(self) -> list[tuple[str, str]]:
        """Each name with its text. A table's text is its sheet, as a reference would give it."""
        tables = [(name, "'{}'!".format(table.sheet.replace("'", "''"))) for name, table in self._tables.items()]
        return [*((name, text) for (_, name), text in self._defined.items()), *tables]


def _part_of(table: _Table, name: Name, row: int) -> Node:
    top, left, bottom, right = table.area
    data = top + table.header_rows, bottom - table.total_rows
    rows = {
        "#all": (top, bottom),
        "#data": data,
        "#headers": (top, top),
        "#totals": (bottom, bottom),
        "#this row": (row, row),
    }
    part = re.sub(r"^\[@(?:(\[.*\])|(.+))?\]$", _this_row, name.part or "")
    items = [item.strip().casefold() for item in re.findall(r"\[((?:'.|[^\[\]'])+)\]", part)]
    kinds = [item for item in items if item in rows]
    wanted = [re.sub("'(.)", r"\1", item) for item in items if item not in rows]
    if not set(wanted) <= set(table.columns):
        raise CannotEvaluate(f"the table {name.name} has no {name.part}")
    if (kinds == ["#headers"] and not table.header_rows) or (kinds == ["#totals"] and not table.total_rows):
        return Constant(Failure("#REF!", ""))
    if "#this row" in kinds and not data[0] <= row <= data[1]:
        return Constant(Failure("#VALUE!", ""))
    chosen = [end for kind in kinds for end in rows[kind]] or data
    columns = [left + table.columns.index(column) for column in wanted] or [left, right]
    return Reference(table.sheet, (min(chosen), min(columns), max(chosen), max(columns)))


def _this_row(short: re.Match[str]) -> str:
    """[@age] in the long form that Excel saves."""
    bracketed, bare = short.groups("")
    columns = f"[{bare}]" if bare else bracketed
    return f"[[#This Row],{columns}]"
