"""A workbook's formulas, what each refers to, and which depend on a given set of cells."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Area, area_address, area_of
from xlmort.cells.formats.spreadsheet import Spreadsheet, StoredFormula, cells_of
from xlmort.headless.areas import AreaIndex, Key
from xlmort.headless.formula import Call, CannotEvaluate, Name, Node, Reference, parse
from xlmort.headless.names import Names
from xlmort.headless.survey import Survey

WHOLE_SHEET = (0, 0, MAX_ROWS - 1, MAX_COLUMNS - 1)
Located = tuple[str, Area]

_OF_THE_PLACE = {"ROW", "COLUMN", "ROWS", "COLUMNS", "OFFSET"}  # which do not read their first argument's cells
_OUT_OF_SIGHT = {"INDIRECT", "OFFSET", ":"}
RESIZING = {"SUMIF", "AVERAGEIF"}  # which give their third range the size of their first


@dataclass(slots=True)
class Reading:
    """What a formula's text shows, with that of the names that it uses."""

    tree: Node
    needs: list[Located] = field(default_factory=list)
    functions: list[str] = field(default_factory=list)  # ours
    calls: list[Call] = field(default_factory=list)  # of those, written in the cell itself; outer ones first
    of_results: bool = False  # it uses one of the names that a run defines
    hidden: list[tuple[Call, str | None]] = field(default_factory=list)  # calls that reach cells they do not name


class Formulas:
    """A sheet is parsed when first needed, and so is each of its formulas."""

    def __init__(self, source: Spreadsheet, survey: Survey, names: Names) -> None:
        self._source, self._survey, self._names = source, survey, names
        self._sheets: dict[str, dict[Key, StoredFormula]] = {}
        self._readings: dict[Key, Reading] = {}

    def on(self, sheet: str) -> dict[Key, StoredFormula]:
        if sheet not in self._sheets:
            stored = self._source.formulas(sheet) if sheet in self._survey.sheets else []
            stored += self._data_tables(sheet) if self._survey.holds(sheet, b"dataTable") else []
            self._sheets[sheet] = {(sheet, each.row, each.column): each for each in stored}
        return self._sheets[sheet]

    def __getitem__(self, key: Key) -> StoredFormula:
        return self.on(key[0])[key]

    def area(self, key: Key) -> Area:
        """The cells that the file holds its values in."""
        return (*key[1:], *(self[key].last_cell or key[1:]))

    def reading(self, key: Key) -> Reading:
        if key not in self._readings:
            formula = self[key]
            self._readings[key] = self._read(parse(formula.text, formula.shift), key)
        return self._readings[key]

    def readers(self, sheets: Iterable[str]) -> AreaIndex[Key]:
        """The formulas of these sheets, by the areas that they refer to."""
        keys = (key for sheet in sheets for key in self.on(sheet))
        return AreaIndex((sheet, area, key) for key in keys for sheet, area in self.reading(key).needs)

    def within_reach(self, sheets: Iterable[str]) -> list[str]:
        """These sheets, and those whose formulas may depend on them."""
        found = set(sheets)
        while not found.issuperset(self._survey.sheets):
            if not (fresh := set(self._survey.using(self._names, (), found)) - found):
                break
            found |= fresh
        return [sheet for sheet in self._source.worksheets if sheet in found]

    def dependents(self, known: set[Key], changed: Iterable[Located]) -> set[Key]:
        """The known formulas, with all that depend on them or on the changed areas."""
        found, waiting = set(known), [*changed, *((key[0], self.area(key)) for key in known)]
        sheets = self.within_reach({sheet for sheet, _ in waiting})
        readers = self.readers(sheet for sheet in sheets if not found.issuperset(self.on(sheet)))
        while waiting:
            fresh = set(readers.overlapping(*waiting.pop())) - found
            found |= fresh
            waiting += [(key[0], self.area(key)) for key in fresh]
        return found

    def _read(self, tree: Node, at: Key) -> Reading:
        reading, seen = Reading(tree), set()
        waiting: list[tuple[list[Node], str | None, bool]] = [([tree], at[0], True)]
        while waiting:
            nodes, scope, in_the_cell = waiting.pop()
            for node in nodes:
                if type(node) is Reference:
                    if node.sheet is None:
                        reading.needs.append((at[0], node.area))
                    else:
                        reading.needs += [(sheet, node.area) for sheet in self._names.spanned(node.sheet)]
                elif type(node) is Call:
                    name, arguments = node.name, node.arguments
                    if name.startswith("XM_"):
                        reading.functions.append(name)
                        if in_the_cell:
                            reading.calls.append(node)
                    elif name in _OUT_OF_SIGHT or (name in RESIZING and _may_resize(arguments)):
                        reading.hidden.append((node, scope))
                    elif name[0].isalpha() and self._names.is_defined(name):  # as a LAMBDA is
                        arguments = [*arguments, Name(None, name)]
                    unread = name in _OF_THE_PLACE and arguments and type(arguments[0]) is Reference
                    waiting.append((arguments[1:] if unread else arguments, scope, in_the_cell and name != "LET"))
                elif type(node) is Name and (met := (node.sheet, node.name, node.part, scope)) not in seen:
                    seen.add(met)
                    reading.of_results |= node.name.lower().startswith("xm_")
                    try:
                        meaning, inner_scope = self._names.meaning(node, at, scope)
                        waiting.append(([meaning], inner_scope, False))
                    except CannotEvaluate:
                        if table := self._names.whole_table(node):
                            waiting.append(([table], scope, False))
        return reading

    def _data_tables(self, sheet: str) -> Iterable[StoredFormula]:
        """A what-if table has no text. It depends on the row above it and the column to its left."""
        for place, cell in cells_of(self._source.package.markup(self._source.worksheets[sheet])):
            if (formula := cell.find("{*}f")) is not None and formula.get("t") == "dataTable":
                top, left, bottom, right = area_of(formula.get("ref", "A1"))
                above, beside = max(top - 1, 0), max(left - 1, 0)
                edges = area_address((above, beside, above, right)), area_address((above, beside, bottom, beside))
                text = f"TABLE({','.join(edges)})"
                yield StoredFormula(*place, text, (0, 0), (bottom, right), shared=False, dynamic=False)


def _may_resize(arguments: list[Node]) -> bool:
    sizes = [(r.area[2] - r.area[0], r.area[3] - r.area[1]) for r in arguments[::2] if isinstance(r, Reference)]
    return len(arguments) == 3 and (len(sizes) < 2 or sizes[0] != sizes[1])
