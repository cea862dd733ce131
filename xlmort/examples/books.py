"""Making a new workbook: the blank template, or a worked example."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from xlmort.cells.grid import Cell
from xlmort.errors import InputError, suggestion
from xlmort.examples import (
    causes,
    class_tables,
    dated_books,
    population,
    portfolios,
    records,
    self_test,
    successive,
    tour,
)
from xlmort.inputs.assets import ASSETS
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.comparability import COMPARABILITY
from xlmort.inputs.curve import CURVE
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.inflation import INFLATION
from xlmort.inputs.lapses import LAPSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.records.columns import RECORDS
from xlmort.inputs.reinsurance import REINSURANCE
from xlmort.inputs.scenarios import SCENARIOS
from xlmort.sheets.blank.template import (
    BY_CAUSE,
    EXPERIENCE_STUDY,
    PENSION_SCHEME,
    PROTECTION,
    STUDY,
    VALUATION,
    Data,
    Template,
    template_sheets,
)
from xlmort.workbook.book import Book
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.sheet import Sheet

BLANK, SELF_TEST = "valuation", "self-test"
BLANKS = {
    BLANK: VALUATION,
    "pension-scheme": PENSION_SCHEME,
    "protection": PROTECTION,
    "experience-study": EXPERIENCE_STUDY,
    "mortality-study": STUDY,
    "causes": BY_CAUSE,
}
_SEED = 1
_ABOUT = "The policies, the curve and the population data that came with this example are simulated, not real."
_ABOUT_TABLES = (
    "The lives in this example are simulated, and its tables and other rates are invented. Use none of them."
)


def _blank(template: Template, book: Book) -> list[Sheet]:
    return template_sheets({}, template=template)


def _example(template: Template, title: str, data: Data, settings: Mapping[str, Cell]) -> list[Sheet]:
    settings = {"valuation date": dated_books.VALUATION_DATE, **portfolios.OTHER_RISKS, **settings}
    if EXPERIENCE in data:
        del settings["level uncertainty"]  # the experience measures the level
    about = _ABOUT_TABLES if LIFE_TABLE in data else _ABOUT
    titled = replace(template, title=f"Worked example: {title}")
    return template_sheets({**data, CURVE: portfolios.curve()}, settings, titled, about)


def _valuation(title: str, policies: Callable[[int], portfolios.Columns], book: Book) -> list[Sheet]:
    data = {PORTFOLIO: policies(_SEED), MORTALITY: population.simulate(_SEED)}
    data |= {LAPSES: portfolios.lapses()} if "duration" in data[PORTFOLIO] else {}
    settings = {
        "fit ages": "20-100",
        "expense": 45,
        "expense inflation": 0.02,
        "audit policy": data[PORTFOLIO]["id"][0],
    }
    return _example(VALUATION, title, data, settings)


def _pension_scheme(book: Book) -> list[Sheet]:
    data = {
        PORTFOLIO: dated_books.pension_scheme(_SEED),
        LIFE_TABLE: class_tables.life_table(class_tables.SCHEME),
        IMPROVEMENT: class_tables.improvement(),
        INFLATION: dated_books.inflation(),
        ASSETS: dated_books.bonds(),
    }
    settings = {
        "base year": class_tables.BASE_YEAR,
        "expense": 60,
        "expense inflation": 0.025,
        "audit policy": data[PORTFOLIO]["id"][0],
    }
    return _example(PENSION_SCHEME, "a pension scheme", data, settings)


def _protection(book: Book) -> list[Sheet]:
    data = {
        PORTFOLIO: dated_books.protection_book(_SEED),
        LIFE_TABLE: class_tables.life_table(class_tables.INSURED),
        LAPSES: dated_books.protection_lapses(),
        REINSURANCE: dated_books.treaties(),
    }
    settings = {
        "expense": 30,
        "expense inflation": 0.025,
        "initial commission": 0.9,
        "renewal commission": 0.025,
        "audit policy": data[PORTFOLIO]["id"][0],
    }
    return _example(PROTECTION, "a protection book", data, settings)


def _experience_study(book: Book) -> list[Sheet]:
    held = records.records(_SEED)
    data = {
        RECORDS: held,
        LIFE_TABLE: records.standard_table(),
        MORTALITY: population.simulate(_SEED, range(50, 101), first_year=1995),
        PORTFOLIO: records.in_force(held),
        LAPSES: records.lapses(),
    }
    settings = {
        "study start": records.STUDY_START,
        "study weight": "lives",
        "experience": "graduated",
        "graduation ages": "50-100",
        "base": "life table",
        "model": "apci",
        "long-term rate": 0.0125,
        "s kappa": 6,
        "expense": 25,
        "expense inflation": 0.02,
    }
    return _example(EXPERIENCE_STUDY, "from records to a BEL", data, settings)


def _study(book: Book) -> list[Sheet]:
    data = {
        MORTALITY: population.simulate(_SEED, range(40, 101)),
        EXPERIENCE: population.experience(_SEED),
        PORTFOLIO: portfolios.annuity_book(_SEED, 200),
    }
    settings = {
        "fit years": "1985-2024",
        "exclude years": "2020-2022",
        "clip": 3,
        "bootstrap": 500,
        "compare": "lee-carter, cbd, m7, apc, plat",
        "experience bands": 10,
    }
    return _example(STUDY, "a mortality study", data, settings)


def _causes(book: Book) -> list[Sheet]:
    data: Data = {
        CAUSES: causes.simulate(_SEED),
        COMPARABILITY: {"cause": list(causes.COMPARABILITY), "factor": list(causes.COMPARABILITY.values())},
        SCENARIOS: {
            "scenario": ["Better cancer care", "A hard winter", "A hard winter"],
            "cause": ["neoplasms", "respiratory", "circulatory"],
            "change": [-0.25, 0.6, 0.15],
        },
        PORTFOLIO: portfolios.annuity_book(_SEED, 200) | {"count": [50] * 200},
    }
    settings = {
        "joint distribution": "yes",
        "comparability until": causes.RECLASSIFIED - 1,
        "scenario departures": "yes",
    }
    return _example(BY_CAUSE, "causes of death", data, settings)


# Each returns its sheets, and may define names in the book.
TEMPLATES: dict[str, Callable[[Book], list[Sheet]]] = {
    **{name: partial(_blank, template) for name, template in BLANKS.items()},
    "life-book": partial(_valuation, "a life book", portfolios.life_book),
    "annuity-book": partial(_valuation, "an annuity book", portfolios.annuity_book),
    "pension-scheme-example": _pension_scheme,
    "protection-example": _protection,
    "experience-study-example": _experience_study,
    "mortality-study-example": _study,
    "causes-example": _causes,
    successive.EARLIER: successive.earlier,
    successive.LATER: successive.later,
    "function-tour": tour.sheets,
    SELF_TEST: self_test.sheets,
}


def new_book(path: Path, template: str = BLANK) -> None:
    if template not in TEMPLATES:
        raise InputError(f"--template: there is no '{template}'; {suggestion(template, TEMPLATES)}")
    with_macros = path.suffix.lower() == ".xlsm"
    book = FileBook.create(path, ".xlsm" if with_macros else ".xlsx")
    if template == successive.LATER:
        successive.write_earlier(path.parent)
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
