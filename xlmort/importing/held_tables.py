"""The life tables that a book holds already, to which an import may add."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from xlmort.cells.conventions import Conventions
from xlmort.cells.findings import Findings
from xlmort.cells.grid import is_blank
from xlmort.cells.words import key
from xlmort.inputs.age_basis import noted_birthdays
from xlmort.inputs.life_table import LIFE_TABLE, LifeTables, read_life_table
from xlmort.inputs.mapping import Rule
from xlmort.inputs.stated import as_stated
from xlmort.sheets import import_log
from xlmort.workbook.book import Book, input_grid


@dataclass(frozen=True, eq=False)
class Held:
    """The `conventions` and `rules` are the book's own. `replacing` is whether the user has asked for that."""

    book: Book
    conventions: Conventions
    rules: Sequence[Rule]
    replacing: bool

    @cached_property
    def life_tables(self) -> LifeTables | None:
        """None if the sheet is empty, or has faults."""
        grid, findings = input_grid(self.book, LIFE_TABLE), Findings()
        rules = [rule for rule in self.rules if rule.sheet == LIFE_TABLE]
        read = read_life_table(as_stated(grid, self.conventions, rules), findings) if grid else None
        return None if findings.problems else read

    @cached_property
    def birthdays(self) -> dict[str, str]:
        """The age bases that earlier imports have noted, by table_key."""
        return noted_birthdays(import_log.entries(self.book).get(LIFE_TABLE, ()))

    def only_rates(self, *, by_label: bool) -> bool:
        """Whether the sheet has nothing that laying it out anew would lose: no title, formula or other column."""
        if self.life_tables is None or self.book.formulas(self.life_tables.table.grid.name):
            return False
        table = self.life_tables.table
        places = {name: at for name, at in table.places.items() if name != "lx" or not table.given("qx").any()}
        header = table.grid.rows[table.header_row]
        used = {*places.values(), *(at for at, heading in enumerate(header) if by_label and key(heading) == "class")}
        rows = set(table.rows)
        return all(
            is_blank(cell) or row == table.header_row or (row in rows and column in used)
            for row, cells in enumerate(table.grid.rows)
            for column, cell in enumerate(cells)
        )
