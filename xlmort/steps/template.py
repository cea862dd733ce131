"""The valuation template."""

from collections.abc import Mapping, Sequence

from xlmort.readers.grid import Cell
from xlmort.steps.sheets import look
from xlmort.steps.sheets.input_sheets import COLUMNS, input_sheet, settings_sheet
from xlmort.steps.sheets.page import Page
from xlmort.workbook import palette
from xlmort.workbook.sheet import Sheet

Data = Mapping[str, Mapping[str, Sequence[Cell]]]  # sheet, then column

_INSTRUCTIONS = {
    "1. Policies": "Fill the Portfolio sheet. Input cells are yellow; a grey heading marks an optional column.",
    "2. Mortality": "Fill the Mortality sheet to fit and project a model, or the Life table sheet to use your own.",
    "3. Discounting": "Fill the Curve sheet, or give a flat interest rate in Settings.",
    "4. Run": "Press Run all on the xlmort tab. Or save and close the workbook, and type: xlmort run BOOK.xlsx",
    "From files": "Import data, or xlmort import BOOK.xlsx FILE..., fills the sheets from CSV, xlsx and HMD files.",
    "Your own work": "Add any sheets and columns you like. Formulas can use xm_bel, xm_scr_standard, xm_var and xm_es.",
}


def template_sheets(
    data: Data, settings: Mapping[str, Cell] | None = None, title: str = "Valuation workbook", about: str = ""
) -> list[Sheet]:
    """The guide and the input sheets, blank where `data` has nothing for them."""
    return [
        guide_sheet(title, about),
        settings_sheet(settings or {}),
        *(input_sheet(name, data.get(name)) for name in COLUMNS),
    ]


def guide_sheet(title: str, about: str = "") -> Sheet:
    page = Page("Guide", title, "For xlmort: life tables, BEL, loss distribution and SCR.", tab_colour=palette.GREY)
    if about:
        page.row += 1
        page.note(about, look.WARNING)
    page.heading("How to use it")
    for label, text in _INSTRUCTIONS.items():
        page.detail(label, text)
    for name, columns in COLUMNS.items():
        page.heading(f"The {name} sheet")
        for column in columns:
            page.detail(column.name, column.help)
    return page.finished()
