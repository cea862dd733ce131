"""The templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from xlmort.cells.grid import Cell
from xlmort.inputs.assets import ASSETS
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.comparability import COMPARABILITY
from xlmort.inputs.curve import CURVE
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.inflation import INFLATION
from xlmort.inputs.input_sheets import COLUMNS
from xlmort.inputs.lapses import LAPSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.records.columns import RECORDS
from xlmort.inputs.reinsurance import REINSURANCE
from xlmort.inputs.scenarios import SCENARIOS
from xlmort.inputs.settings.definitions import MONTHLY
from xlmort.inputs.settings.models import USUAL_SAMPLES
from xlmort.inputs.settings.study import STUDY_SECTIONS
from xlmort.mortality.compare import USUAL_MODELS
from xlmort.sheets.blank.input_sheets import blank_columns, input_sheet
from xlmort.sheets.blank.settings_sheet import settings_sheet
from xlmort.sheets.layout import look
from xlmort.sheets.layout.page import Page
from xlmort.workbook import palette
from xlmort.workbook.book import Source
from xlmort.workbook.sheet import Sheet

Data = Mapping[str, Mapping[str, Sequence[Cell]]]  # sheet, then column

_GUIDE, _UNDER_ITS_TITLE = "Guide", "For xlmort: life tables, BEL, loss distribution and SCR."
_RUN = "Press Run all on the xlmort tab. Or save and close the workbook, and type: xlmort run BOOK.xlsx"
_ALWAYS = {
    "Results": "Start with the Summary, which has the warnings and a link to each sheet that the run has added.",
    "From files": "Import data, or xlmort import BOOK.xlsx FILE..., fills the sheets from CSV, xlsx and HMD files.",
    "Your own work": "Add any sheets and columns you like. Formulas can use names such as xm_bel and xm_var.",
}
_ONLY_FILLED = "This example has only the input sheets that it fills. Import the others, or copy them from a template."
_POLICIES = "To value policies too, fill the Portfolio sheet, and the Curve sheet or the interest setting."
_INPUT_CELLS = "Input cells are yellow; a grey heading marks an optional column."
_DISCOUNTING = "Fill the Curve sheet, or give a flat interest rate in Settings. Give the valuation date there too."
_TREATIES = "For figures net of reinsurance, fill the Reinsurance sheet."
_ASSETS = "For the interest-rate charge, fill the Assets sheet."
_OF_MODELS = (
    *("Age-period-cohort models", "The causes and trend models", "Own experience"),
    *("Base table and population", "The li-lee model", "The apci and mp models"),
    *("model", "fit ages", "fit years", "exclude years", "age bands", "jump-off"),
    *("accident cause", "accident share"),
)
_OF_NEW_BUSINESS = ("initial expense", "initial commission", "renewal commission")
_OF_SPOUSES = ("spouse overlap", "age difference")
_BY_CLASS = ("age", "sex", "class", "qx")


@dataclass(frozen=True)
class Template:
    title: str
    sheets: tuple[str, ...]
    instructions: Mapping[str, str]
    settings: Mapping[str, Cell] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()  # sections of the settings, or single ones
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of a blank sheet, if not the usual ones


VALUATION = Template(
    "Valuation workbook",
    (PORTFOLIO, MORTALITY, LIFE_TABLE, CURVE, LAPSES, REINSURANCE, ASSETS),
    {
        "Policies": f"Fill the Portfolio sheet. {_INPUT_CELLS}",
        "Mortality": "Fill the Mortality sheet to fit and project a model, or the Life table sheet to use your own.",
        "Discounting": "Fill the Curve sheet, or give a flat interest rate in Settings.",
        "Expenses and lapses": "If you want them, give expenses in Settings and fill the Lapses sheet.",
        "Capital": f"{_TREATIES} {_ASSETS}",
    },
)
PENSION_SCHEME = Template(
    "Pension scheme",
    (PORTFOLIO, LIFE_TABLE, IMPROVEMENT, CURVE, INFLATION, ASSETS),
    {
        "Members": f"Fill the Portfolio sheet, with annuity as the product. {_INPUT_CELLS}",
        "Mortality": "Fill the Life table sheet, with a class for each kind of member if their rates differ. "
        "To project it, fill the Improvement sheet and give the base year in Settings.",
        "Discounting": _DISCOUNTING,
        "Increases": "Escalation and revaluation are rates, or the word inflation, to follow the Inflation sheet.",
        "Capital": _ASSETS,
    },
    left_out=(*_OF_MODELS, *_OF_NEW_BUSINESS, "claims paid", "lapse rate"),
    columns={
        PORTFOLIO: (
            *("id", "product", "group", "sex", "date of birth", "class", "class in payment", "retirement age"),
            *("amount", "frequency", "timing", "guarantee"),
            *("revaluation", "escalation", "escalation floor", "escalation cap"),
            *("spouse share", "proportion married", "second date of birth", "second class"),
        ),
        LIFE_TABLE: _BY_CLASS,
    },
)
PROTECTION = Template(
    "Protection book",
    (PORTFOLIO, LIFE_TABLE, CURVE, LAPSES, REINSURANCE),
    {
        "Policies": f"Fill the Portfolio sheet. {_INPUT_CELLS}",
        "Mortality": "Fill the Life table sheet, with the classes smoker and non-smoker if their rates differ.",
        "Discounting": _DISCOUNTING,
        "Costs and lapses": "Give expenses and commission in Settings, and fill the Lapses sheet.",
        "Capital": _TREATIES,
    },
    {"cash flow timing": MONTHLY},
    left_out=(*_OF_MODELS, *_OF_SPOUSES, "base year"),
    columns={
        PORTFOLIO: (
            *("id", "product", "group", "sex", "date of birth", "smoker", "age rating", "mortality factor"),
            *("issue date", "maturity date", "amount", "loan rate", "escalation", "premium", "premium frequency"),
            *("second sex", "second date of birth", "second smoker", "lives"),
        ),
        LIFE_TABLE: (*_BY_CLASS, "duration"),
    },
)
STUDY = Template(
    "Mortality study",
    (MORTALITY, EXPERIENCE, PORTFOLIO, CURVE),
    {
        "Population": f"Fill the Mortality sheet. {_INPUT_CELLS}",
        "Models": "In Settings, choose the model, its ages and years, and the models to compare it with.",
        "Experience": "To adjust the rates to your own lives, fill the Experience sheet.",
        "Policies": _POLICIES,
    },
    {"bootstrap": USUAL_SAMPLES, "compare": ", ".join(USUAL_MODELS)},
)
EXPERIENCE_STUDY = Template(
    "Experience study",
    (RECORDS, LIFE_TABLE, MORTALITY, PORTFOLIO, CURVE, LAPSES),
    {
        "Records": "Fill the Records sheet, with the policies that have ended as well as those in force. "
        f"Give the study's start and end in Settings. {_INPUT_CELLS}",
        "Expected deaths": "Fill the Life table sheet with a standard table. Or leave it blank, to compare with the "
        "model if there is one, and else with the graduated table.",
        "Basis": "The records scale the standard table by experience factors. To value on your own graduated table "
        "instead, set experience to graduated.",
        "Improvements": "To project either table, fill the Mortality sheet, choose a model and set base to life table.",
        "Policies": _POLICIES,
    },
    left_out=("The causes and trend models", "accident cause"),
    columns={RECORDS: ("id", "issue date", "date of birth", "sex", "status", "termination date", "amount", "group")},
)
BY_CAUSE = Template(
    "Causes of death",
    (CAUSES, COMPARABILITY, SCENARIOS, PORTFOLIO, CURVE),
    {
        "Deaths": "Fill the Causes sheet, adding a column for each cause. A grey heading marks an optional column.",
        "Classification": "If it has changed, fill the Comparability sheet.",
        "Policies": _POLICIES,
        "Scenarios": "To see what a change in a cause would cost, fill the Scenarios sheet.",
    },
    left_out=("Age-period-cohort models", "The li-lee model", "The apci and mp models"),
)


def template_sheets(
    data: Data, settings: Mapping[str, Cell] | None = None, template: Template = VALUATION, about: str = ""
) -> list[Sheet]:
    """The guide and the input sheets, blank where `data` has nothing for them.

    A worked example, which has something `about` it, is left without the blank ones.
    """
    names = dict.fromkeys([*template.sheets, *data])
    template = replace(template, sheets=tuple(name for name in names if name in data or not about))
    filled = {name: data.get(name) or blank_columns(name, template.columns.get(name, ())) for name in template.sheets}
    left_out = template.left_out if RECORDS in filled else (*template.left_out, *STUDY_SECTIONS)
    return [
        guide_sheet(template, about, filled),
        settings_sheet({**template.settings, **(settings or {})}, left_out),
        *(input_sheet(name, columns) for name, columns in filled.items()),
    ]


def is_from_template(book: Source) -> bool:
    """A workbook that we made, as against one of the user's own."""
    return _GUIDE in book.sheet_names and any(_UNDER_ITS_TITLE in row for row in book.read(_GUIDE, 2).rows)


def guide_sheet(template: Template, about: str = "", shown: Data | None = None) -> Sheet:
    """Of the Portfolio's many columns it explains those that are `shown`, or else all."""
    page = Page(_GUIDE, template.title, _UNDER_ITS_TITLE, tab_colour=palette.GREY)
    if about:
        page.row += 1
        page.note(about, look.WARNING)
    page.heading("How to use it")
    for number, (label, text) in enumerate({**template.instructions, "Run": _RUN}.items(), 1):
        page.detail(f"{number}. {label}", text)
    for label, text in _ALWAYS.items():
        page.detail(label, text)
    if about:
        page.detail("Other inputs", _ONLY_FILLED)
    for name in template.sheets:
        page.heading(f"The {name} sheet")
        helps = {column.name: column.help for column in COLUMNS[name]}
        explained = [each for each in shown[name] if each in helps] if shown and name == PORTFOLIO else list(helps)
        for column in explained:
            page.detail(column, helps[column])
        if others := [each for each in helps if each not in explained]:
            page.detail("Columns you may add", f"{', '.join(others)}. Help on the xlmort tab explains them.")
    return page.finished()
