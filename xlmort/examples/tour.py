"""A workbook with an example of each worksheet function."""

import numpy as np

from xlmort.cells.addresses import column_letters
from xlmort.examples import causes, class_tables, dated_books, from_registry, population, portfolios, records
from xlmort.examples.self_test import IF_UNBOUND
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.curve import CURVE
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.inflation import INFLATION
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.records.columns import RECORDS
from xlmort.sheets.blank.input_sheets import input_sheet
from xlmort.sheets.layout.look import CENTS, PLAIN, RATE, WHOLE
from xlmort.sheets.layout.page import Field, Page
from xlmort.workbook.book import Book
from xlmort.workbook.sheet import Formula, Sheet

_SUBTITLE = "It needs the add-in. The names in the formulas stand for the yellow sheets, whose data are simulated."
_FACTOR, _PERCENT, _TEXT = "0.0000", "0.000%", "General"
_ONE_CELL = {
    "Life tables": (
        ("Probability of death", 'XM_QX(life_table,65,,"male")', RATE),
        ("Survival for 20 years", 'XM_PX(life_table,65,20,,"male")', RATE),
        ("Three years from age 62½", 'XM_PX(life_table,62.5,3,,"female")', RATE),
        ("In the year after selection", "XM_QX(select_table,45,,,0)", RATE),
        ("Of a smoker", 'XM_QX(by_class,45,,"male",,"smoker")', RATE),
        ("Life expectancy", 'XM_EX(life_table,65,,"female")', "0.00"),
        ("The same, on the projection", 'XM_EX(Projected!A:DS,65,2026,"female")', "0.00"),
    ),
    "Present values": (
        ("Life annuity in arrears", 'XM_ANNUITY(life_table,65,3%,,,"female")', _FACTOR),
        ("Monthly in advance, on the curve", 'XM_ANNUITY(life_table,65,curve,,,"female","advance",12)', _FACTOR),
        ("The same, at 65¾", 'XM_ANNUITY(life_table,65.75,curve,,,"female","advance",12)', _FACTOR),
        ("Term cover, a year in force", "XM_ASSURANCE(select_table,41,3%,19,,,,,,1)", RATE),
        ("20-year term assurance", 'XM_ASSURANCE(life_table,40,3%,20,,"male")', RATE),
        ("Net premium of an endowment", 'XM_PREMIUM(life_table,40,3%,20,,"male","endowment")', RATE),
        ("Discount factor", "XM_DISCOUNT(curve,10)", RATE),
        ("60-year rate from the first 20", "XM_SMITH_WILSON(Rates!A1:B21,60,3.3%,0.1)", _PERCENT),
    ),
    "Risk and capital": (
        ("99% VaR of 10,000 lives", "XM_VALUE_AT_RISK(1,0.05,99%,,10000)", WHOLE),
        ("The same, with a common factor", "XM_VALUE_AT_RISK(1,0.05,99%,0.1,10000)", WHOLE),
        ("Its expected shortfall", "XM_EXPECTED_SHORTFALL(1,0.05,99%,0.1,10000)", CENTS),
        ("The same, with Bernoulli deaths", 'XM_EXPECTED_SHORTFALL(1,0.05,99%,0.1,10000,,"bernoulli")', CENTS),
        ("A stop loss's expected recovery", "XM_STOP_LOSS(1,0.05,600,200,0.1,10000)", CENTS),
        ("Two sums both within limits", "XM_JOINT({1;2},{3;1},0.05,20,25,,100)", RATE),
        ("Best estimate liability", "XM_PORTFOLIO_BEL(policies,life_table,curve)", WHOLE),
        ("The same, at a flat rate", "XM_PORTFOLIO_BEL(policies,life_table,3%)", WHOLE),
        ("Of index-linked pensions", "XM_PORTFOLIO_BEL(members,scheme_table,curve,2026,,,inflation)", WHOLE),
        ("Standard formula SCR", "XM_SCR(policies,life_table,curve)", WHOLE),
        ("Version", "XM_VERSION()", "General"),
    ),
}
_FEW_SAMPLES, _QUICK = '{"name","value";"bootstrap",200}', '{"name","value";"estimator","mle"}'
# Each with its rows, and the format of each column.
_TABLES = {
    "A model's fit": ("XM_FIT(population)", 2, [_TEXT, _TEXT, CENTS, WHOLE, CENTS, CENTS]),
    "Models compared": (
        'XM_COMPARE(population,"lee-carter, cbd")',
        4,
        [_TEXT, _TEXT, CENTS, WHOLE, WHOLE, WHOLE, *["0.0%"] * 3, _TEXT],
    ),
    "Tests of overdispersion": ("XM_DIAGNOSTICS(population)", 6, [_TEXT, _TEXT, CENTS, _FACTOR]),
    "A forecast with its band": (
        f"XM_FORECAST(population,{{65;80}},2035,,,,{_FEW_SAMPLES})",
        4,
        [_TEXT, PLAIN, RATE, RATE, RATE, CENTS, CENTS, CENTS],
    ),
    "Experience factors": (
        "XM_EXPERIENCE(own_lives,life_table)",
        2,
        [_TEXT, _TEXT, WHOLE, WHOLE, CENTS, *["0.0%"] * 5],
    ),
    "Lapse rates from policy records": (
        'XM_STUDY(records,"2025-12-31",,"group","2016-01-01","lapses")',
        2,
        [_TEXT, WHOLE, WHOLE, *["0.0%"] * 4],
    ),
    "Deaths against a table": (
        'XM_STUDY(records,"2025-12-31",life_table,"sex","2016-01-01")',
        2,
        [_TEXT, WHOLE, WHOLE, WHOLE, "0.00%", CENTS, *["0.0%"] * 4],
    ),
    "A graduated table": (
        'XM_GRADUATE({9;14;11;19;17;26;24},{950;990;900;940;870;880;790},,,,65,"table")',
        7,
        [PLAIN, RATE],
    ),
    "The factors of the causes": (f"XM_CAUSE_FACTORS(by_cause,,,{_QUICK})", 5, [_TEXT, *[_FACTOR] * 6, _TEXT]),
    "Leading causes": (
        f'XM_CAUSE_WEIGHTS(by_cause,2040,"80+",,{_QUICK})',
        36,
        [_TEXT, _TEXT, PLAIN, PLAIN, _TEXT, *["0.0%"] * 3],
    ),
    "Capital": ("XM_CAPITAL(policies,life_table,curve)", 14, [_TEXT, WHOLE]),
    "Contributions": ("XM_CONTRIBUTIONS({100;250},{0.02;0.01},99%,0.05,{200;100})", 2, [CENTS, CENTS]),
    "Sensitivities": (
        "XM_SENSITIVITIES({100;250},{0.02;0.01},99%,0.05,{200;100})",
        7,
        [_TEXT, PLAIN, PLAIN, CENTS, CENTS],
    ),
    "A loss distribution": ("XM_LOSS({100;250},{0.02;0.01},,{20;10})", 32, [WHOLE, RATE, RATE]),
    "Improvements": (
        'XM_IMPROVEMENTS(population,2,"60-97","2015-2024","mp")',
        120,
        [_TEXT, PLAIN, *["0.00%"] * 11],
    ),
    "Parameters": ('XM_PARAMETERS(population,"60-64","2020-2024")', 30, [_TEXT, _TEXT, PLAIN, _FACTOR]),
}
_FORMULAS = 78  # characters wide
_SPILT_WIDTHS = {0: 26, 2: 18, 6: 20}  # by column: for the labels of XM_CAPITAL, and the headings of XM_STUDY
_FAILING = 'XM_QX(life_table,130,,"male")'


def sheets(book: Book) -> list[Sheet]:
    ages = np.arange(101)
    rates = {sex: (-np.expm1(-population.latest_rates(sex))).round(6).tolist() for sex in ("female", "male")}
    data = {
        "life_table": (LIFE_TABLE, "Table", {"age": ages.tolist(), **rates}),
        "select_table": (LIFE_TABLE, "Select", class_tables.select_table()),
        "by_class": (LIFE_TABLE, "By class", class_tables.life_table(class_tables.INSURED)),
        "scheme_table": (LIFE_TABLE, "Scheme table", class_tables.life_table(class_tables.SCHEME)),
        "curve": (CURVE, "Rates", portfolios.curve()),
        "policies": (PORTFOLIO, "Policies", portfolios.life_book(1, 50)),
        "members": (PORTFOLIO, "Members", dated_books.pension_scheme(1, 20)),
        "inflation": (INFLATION, "Prices", dated_books.inflation()),
        "population": (MORTALITY, "Population", population.simulate(1, range(50, 101), first_year=2005)),
        "by_cause": (CAUSES, "By cause", causes.simulate(1)),
        "records": (RECORDS, "Policy records", {k: v for k, v in records.records(1, 400).items() if k != "amount"}),
        "own_lives": (EXPERIENCE, "Own lives", population.experience(1)),
    }
    for name, (_, sheet, columns) in data.items():
        book.define(name, f"'{sheet}'!$A:${column_letters(len(columns) - 1)}")
    inputs = [input_sheet(kind, columns, sheet) for kind, sheet, columns in data.values()]
    return [_one_cell(), _arrays(), _projected(), *inputs]


def _one_cell() -> Sheet:
    page = Page("Tour", "A tour of the worksheet functions", _SUBTITLE, purpose=IF_UNBOUND)
    for heading, examples in from_registry.with_one_cell_rows(_ONE_CELL).items():
        page.heading(heading)
        for label, formula, number_format in examples:
            page.fact(label, Formula(formula), number_format, f"={formula}")
    page.heading("When a function fails")
    why = f"XM_WHY(B{page.row + 1})"
    page.fact("This one is meant to", Formula(_FAILING), "General", f"={_FAILING}")
    page.detail(f"={why}", Formula(why))
    page.widen(2, _FORMULAS)
    return page.finished()


def _arrays() -> Sheet:
    page = Page("Arrays", "One formula, many cells", "Each formula is in the top left cell of its result, and spills.")
    page.heading("A column of ages")
    ages = list(range(55, 80, 5))
    annuities = f'XM_ANNUITY(life_table,A{page.row + 3}:A{page.row + 2 + len(ages)},curve,,,{{"female","male"}})'
    page.note(f"={annuities}")
    blank = [None] * (len(ages) - 1)
    _, first, last = page.table(
        Field("Age", ages, PLAIN),
        Field("Female annuity", [Formula(annuities), *blank], _FACTOR),
        Field("Male annuity", [None, *blank], _FACTOR),
    )
    page.sheet.spills[first.area[:2]] = (*first.area[:2], *last.area[2:])
    for heading, (formula, rows, formats) in (_TABLES | from_registry.array_rows()).items():
        page.heading(heading)
        page.note(f"={formula}")
        page.spill(Formula(formula), rows, formats)
    for column, width in _SPILT_WIDTHS.items():
        page.widen(column, width)
    return page.finished()


def _projected() -> Sheet:
    page = Page("Projected", "A projected life table", "=XM_PROJECT(population)")
    page.sheet.frozen, page.sheet.one_page_wide = (page.row + 1, 2), False
    page.spill(Formula("XM_PROJECT(population)"), 142, [_TEXT, PLAIN, *[RATE] * 121])
    return page.finished()
