"""Making a new workbook: the blank template, or a worked example."""

from datetime import date
from itertools import count
from pathlib import Path

from xlmort.errors import InputError, suggestion
from xlmort.examples import population, portfolios
from xlmort.steps.inputs import CURVE, MORTALITY, PORTFOLIO
from xlmort.steps.template import template_sheets
from xlmort.workbook.file_book import FileBook

BLANK = "valuation"
EXAMPLES = {
    "life-book": ("Worked example: a life book", portfolios.life_book),
    "annuity-book": ("Worked example: an annuity book", portfolios.annuity_book),
}
_SEED = 1
_ABOUT = "The policies, the curve and the population data that came with this example are simulated, not real."


def new_book(path: Path, template: str = BLANK) -> None:
    if template == BLANK:
        sheets = template_sheets({})
    elif template in EXAMPLES:
        title, policies = EXAMPLES[template]
        data = {PORTFOLIO: policies(_SEED), MORTALITY: population.simulate(_SEED), CURVE: portfolios.curve()}
        sheets = template_sheets(data, {"valuation date": date(2025, 12, 31), "fit ages": "20-100"}, title, _ABOUT)
    else:
        raise InputError(f"--template: there is no '{template}'; {suggestion(template, [BLANK, *EXAMPLES])}")
    book = FileBook.create(path)
    for sheet in sheets:
        book.write(sheet)
    book.save()


def new_demo(folder: Path) -> Path:
    """A life book under a free name, since the user may have worked on an earlier one."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = (folder / (f"life-book-{n}.xlsx" if n > 1 else "life-book.xlsx") for n in count(1))
    path = next(path for path in paths if not path.exists())
    new_book(path, "life-book")
    return path
