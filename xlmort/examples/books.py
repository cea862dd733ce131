"""Making a new workbook: the blank template, or a worked example."""

from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import count
from pathlib import Path

from xlmort.errors import InputError, suggestion
from xlmort.examples import population, portfolios, self_test, tour
from xlmort.steps.inputs import CURVE, MORTALITY, PORTFOLIO
from xlmort.steps.template import template_sheets
from xlmort.workbook.book import Book
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.sheet import Sheet

BLANK, SELF_TEST = "valuation", "self-test"
_SEED = 1
_ABOUT = "The policies, the curve and the population data that came with this example are simulated, not real."


def _blank(book: Book) -> list[Sheet]:
    return template_sheets({})


def _example(title: str, policies: Callable[[int], portfolios.Columns], book: Book) -> list[Sheet]:
    data = {PORTFOLIO: policies(_SEED), MORTALITY: population.simulate(_SEED), CURVE: portfolios.curve()}
    return template_sheets(data, {"valuation date": date(2025, 12, 31), "fit ages": "20-100"}, title, _ABOUT)


# Each returns its sheets, and may define names in the book.
TEMPLATES: dict[str, Callable[[Book], list[Sheet]]] = {
    BLANK: _blank,
    "life-book": partial(_example, "Worked example: a life book", portfolios.life_book),
    "annuity-book": partial(_example, "Worked example: an annuity book", portfolios.annuity_book),
    "function-tour": tour.sheets,
    SELF_TEST: self_test.sheets,
}


def new_book(path: Path, template: str = BLANK) -> None:
    if template not in TEMPLATES:
        raise InputError(f"--template: there is no '{template}'; {suggestion(template, TEMPLATES)}")
    with_macros = path.suffix.lower() == ".xlsm"
    book = FileBook.create(path, ".xlsm" if with_macros else ".xlsx")
    for sheet in TEMPLATES[template](book):
        book.write(sheet)
    if with_macros:
        from xlmort.addin import build, installer

        build.add_macros(book)
        installer.install_script()
    book.save()


def new_demo(folder: Path) -> Path:
    """A life book under a free name, since the user may have worked on an earlier one."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = (folder / (f"life-book-{n}.xlsx" if n > 1 else "life-book.xlsx") for n in count(1))
    path = next(path for path in paths if not path.exists())
    new_book(path, "life-book")
    return path
