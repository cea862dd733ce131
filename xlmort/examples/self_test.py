"""A workbook that shows whether each function and button works in the user's own Excel.

Its data follow an exact law, so that every expected figure is an ordinary formula that needs no xlmort.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from xlmort.addin.buttons import BUTTONS, SELF_TEST, outcome_name
from xlmort.cells.grid import Cell
from xlmort.examples import from_registry
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.records.columns import RECORDS
from xlmort.sheets.blank.input_sheets import input_sheet
from xlmort.sheets.blank.settings_sheet import settings_sheet
from xlmort.sheets.layout.page import Field, Page
from xlmort.version import __version__
from xlmort.workbook.book import Book
from xlmort.workbook.sheet import Cells, Formula, Sheet

# Excel is sure to find an add-in's function only when the formula is entered, and a replacement enters it again.
IF_UNBOUND = (
    "If the functions give #NAME? or nothing although the xlmort tab is there, Excel has not tied them to the add-in. "
    "Open Find and Replace, and replace XM_ with XM_ within the workbook."
)
_AGES, _YEARS = range(50, 70), range(2010, 2020)
_NAMES = {
    "flat": "'Flat table'!$A:$B",
    "by_cause": "'By cause'!$A:$F",
    "survive": "0.98/1.04",  # a year on the flat table, discounted
    "fitted_q": "1-EXP(-EXP(-10+0.09*60-0.02*20))",  # age 60 in 2020
    "cover": "1000*1000/1.04",  # the portfolio's sum assured, discounted
}
_BY_LIKELIHOOD = '"50-69","2010-2019",{"name","value";"estimator","mle"}'
_FIGURE = "#,##0.000000"
_ANNUITY_DUE = "(1-survive^10)/(1-survive)"
_POISSON_VAR = "SUMPRODUCT(--(POISSON(ROW($1:$99)-1,{0},TRUE)<0.995))"
_SCR = "cover*SQRT((0.15*{0})^2+0.0015^2+0.5*0.15*{0}*0.0015)"
_SELECT = '{"attained age","0","ultimate";60,0.01,0.02;61,0.5,1}'
_BY_CLASS = '{"age","non-smoker","smoker";60,0.02,0.04;61,1,1}'
_LINKED = '{"product","sex","age","amount","term","escalation";"annuity","male",60,1,2,"inflation"}'
_INFLATION = '{"year","rate";1,0.03}'
_FUNCTIONS = {
    "XM_QX": ("XM_QX(flat,60)", "0.02"),
    "XM_PX": ("XM_PX(flat,60,10)", "0.98^10"),
    "XM_EX": ("XM_EX(flat,60)", "0.98*(1-0.98^60)/0.02"),
    "XM_ANNUITY": ("XM_ANNUITY(flat,60,4%,10)", f"survive*{_ANNUITY_DUE}"),
    "XM_ASSURANCE": ("XM_ASSURANCE(flat,60,4%,10)", f"0.02/1.04*{_ANNUITY_DUE}"),
    "XM_PREMIUM": ("XM_PREMIUM(flat,60,4%,10)", "0.02/1.04"),
    "XM_DISCOUNT": ("XM_DISCOUNT(4%,10)", "1.04^-10"),
    "XM_SMITH_WILSON": ('XM_SMITH_WILSON({"maturity","rate";1,0.03;20,0.03},60,3%,0.1)', "0.03"),
    "XM_VALUE_AT_RISK": ("XM_VALUE_AT_RISK(1,0.02,99.5%,,1000)", _POISSON_VAR.format(20)),
    "XM_EXPECTED_SHORTFALL": ("XM_EXPECTED_SHORTFALL(1,0.1,90%)", "0.1/(1-0.9)"),
    "XM_STOP_LOSS": ("XM_STOP_LOSS(1,0.5,1)", "0.5-1+EXP(-0.5)"),
    "XM_LOSS": ("INDEX(XM_LOSS(1,0.5),3,2)", "POISSON(1,0.5,FALSE)"),
    "XM_PORTFOLIO_BEL": ("XM_PORTFOLIO_BEL(Portfolio!A:F,flat,4%)", "cover*0.02"),
    "XM_SCR": ("XM_SCR(Portfolio!A:F,flat,4%)", _SCR.format("0.02")),
    "XM_CAPITAL": (
        "INDEX(XM_CAPITAL(Portfolio!A:F,flat,4%),3,2)",
        f"0.06/1.04*({_SCR.format('0.02')}+0.0045*cover*0.02)",
    ),
    "XM_CONTRIBUTIONS": ("INDEX(XM_CONTRIBUTIONS({1;1},{0.5;0.25},90%),2,1)", "2*0.5/0.75"),
    "XM_SENSITIVITIES": ("INDEX(XM_SENSITIVITIES(1,0.1,90%),2,5)", "1/(1-0.9)"),
    "XM_JOINT": ("XM_JOINT(1,2,0.5,3,2)", "POISSON(1,0.5,TRUE)"),
    "XM_FIT": ("INDEX(XM_FIT(Mortality!A:E),2,4)", f"2*{len(_AGES)}+{len(_YEARS)}-2"),
    "XM_PROJECT": ("INDEX(XM_PROJECT(Mortality!A:E,1),12,3)", "fitted_q"),
    "XM_IMPROVEMENTS": (
        "INDEX(XM_IMPROVEMENTS(Mortality!A:E,1),12,12)",
        "1-fitted_q/(1-EXP(-EXP(-10+0.09*60-0.02*19)))",
    ),
    "XM_PARAMETERS": ("INDEX(XM_PARAMETERS(Mortality!A:E),2,4)", "-10+0.09*50-0.02*14.5"),
    "XM_DIAGNOSTICS": ("INDEX(XM_DIAGNOSTICS(Mortality!A:E),2,3)", "-SUM(Mortality!E:E)/SQRT(2*SUMSQ(Mortality!E:E))"),
    "XM_FORECAST": ("ROUND(INDEX(XM_FORECAST(Mortality!A:E,60,2020),2,3),4)", "ROUND(fitted_q,4)"),
    "XM_COMPARE": ('INDEX(XM_COMPARE(Mortality!A:E,"cbd"),2,4)', f"2*{len(_YEARS)}"),
    "XM_CAUSE_WEIGHTS": (f"INDEX(XM_CAUSE_WEIGHTS(by_cause,2030,{_BY_LIKELIHOOD}),2,6)", "0.75"),
    "XM_CAUSE_FACTORS": (f"1+INDEX(XM_CAUSE_FACTORS(by_cause,{_BY_LIKELIHOOD}),2,2)", "1"),
    "XM_EXPERIENCE": (
        'INDEX(XM_EXPERIENCE({"year","age","exposure","deaths";2020,60,1000,10},flat,20%),2,8)',
        "(25+10)/(25-1000*LN(0.98))",
    ),
    "XM_GRADUATE": ("INDEX(XM_GRADUATE({10;20;0;80},{1000;1000;0;1000},100),3,1)", "SQRT(20*80)/1000"),
    "XM_STUDY": ('INDEX(XM_STUDY(Records!A:E,"2019-12-31",flat),2,6)', "(4+2+1)/(0.02*(8+4+2))"),
    "XM_VERSION": (f'IF(XM_VERSION()="{__version__}",1,0)', "1"),
    "An age between birthdays": ("XM_PX(flat,60.5,0.5)", "0.98/(1-0.5*0.02)"),
    "A duration": (f'XM_QX({_SELECT},60,2020,"male",0)', "0.01"),
    "A class": (f'XM_QX({_BY_CLASS},60,2020,"male",0,"smoker")', "0.04"),
    "Inflation": (f'XM_PORTFOLIO_BEL({_LINKED},flat,4%,"","","",{_INFLATION})', "survive+1.03*survive^2"),
    "A column of results": ("INDEX(XM_PX(flat,60,{1;2;3}),3,1)", "0.98^3"),
    "Bad input is #VALUE!": ("ERROR.TYPE(XM_QX(flat,10))", "3"),
    "An error is passed on": ("ERROR.TYPE(XM_QX(flat,1/0))", "2"),
}
# Where a button leaves a figure, and what it must be.
_FIGURES = {
    "study": ('INDIRECT("Study!B13")', "8+4+2"),
    "graduate": ("INDIRECT(\"'Graduated table'!C5\")", "1-EXP(-4/8)"),
    "fit": ('INDIRECT("Fit!C14")', f"-0.02*{len(_AGES)}"),
    "project": ("INDIRECT(\"'Projected table'!C15\")", "fitted_q"),
    "value": ('INDIRECT("Summary!B5")', "cover*fitted_q"),
    "aggregate": ('INDIRECT("Summary!B8")', f"cover/1000*({_POISSON_VAR.format('1000*fitted_q')}-1000*fitted_q)"),
    "capital": ('INDIRECT("Summary!B6")', _SCR.format("fitted_q")),
    "run": ('INDIRECT("Summary!B5")', "cover*fitted_q"),
}


def sheets(book: Book) -> list[Sheet]:
    for name, formula in _NAMES.items():
        book.define(name, formula)
    cells = [(year, age) for year in _YEARS for age in _AGES]
    deaths = [1e6 * math.exp(-10 + 0.09 * age - 0.02 * (year - 2000)) for year, age in cells]
    population: dict[str, list[Cell]] = {
        "year": [year for year, _ in cells],
        "age": [age for _, age in cells],
        "sex": ["male"] * len(cells),
        "exposure": [1e6] * len(cells),
        "deaths": list(deaths),
    }
    by_cause = {name: column[:] for name, column in population.items() if name != "deaths"}
    by_cause |= {name: [share * each for each in deaths] for name, share in (("other", 0.25), ("neoplasms", 0.75))}
    policy = {"product": "term", "sex": "male", "age": 60, "amount": 1000, "term": 1, "count": 1000}
    # Of eight men, half die on the last day of each year.
    died = [date(2017, 12, 31)] * 4 + [date(2018, 12, 31)] * 2 + [date(2019, 12, 31), None]
    records: dict[str, list[Cell]] = {
        "issue date": [date(2017, 1, 1)] * 8,
        "age at entry": [60] * 8,
        "sex": ["male"] * 8,
        "status": ["death" if day else "active" for day in died],
        "termination date": list(died),
    }
    study = {"experience": "ignore", "study end": date(2019, 12, 31)}
    return [
        _checks(book),
        settings_sheet(study | {"interest": 0.04, "scenarios": 0, "bootstrap": 20, "compare": "lee-carter, cbd"}),
        input_sheet(PORTFOLIO, {name: [value] for name, value in policy.items()}),
        input_sheet(MORTALITY, population),
        input_sheet(RECORDS, records),
        input_sheet(CAUSES, by_cause, "By cause"),
        input_sheet(LIFE_TABLE, {"age": range(20, 121), "qx": [0.02] * 100 + [1]}, "Flat table"),
    ]


def _checks(book: Book) -> Sheet:
    page = Page(
        SELF_TEST,
        "Self-test",
        "Each row sets what xlmort gives beside an ordinary formula. If one fails, run xlmort doctor.",
        purpose=IF_UNBOUND,
    )
    page.heading("Functions: look at these before you press any button")
    failing = page.fact("A call that must fail", Formula("XM_QX(flat,10)"), "General", "It should show #VALUE!")
    why = f'IF(ISNUMBER(SEARCH("20-120",XM_WHY(B{failing.row + 1}))),1,0)'
    page.row += 1
    _table(page, "Function", _FUNCTIONS | from_registry.self_test_rows() | {"XM_WHY": (why, "1")})

    page.heading("Buttons")
    page.note(
        "Press each with this workbook active. For Import data, choose this workbook's own file and answer Yes. "
        "For Explain error, first select the call that must fail. "
        "Change needs a second workbook, so try it on the template change-example."
    )
    labels = {name: button.label for name, button in BUTTONS.items() if name != "change"} | {"why": "Explain error"}
    rows = {label: _FIGURES.get(name) for name, label in labels.items()}
    pressed = _table(page, "Button", rows, Field("Pressed", [None] * len(rows)))[-1]
    for row, name in enumerate(labels, pressed.row):
        book.define(outcome_name(name), replace(pressed, row=row, values=[None]).reference)
    return page.finished()


def _table(page: Page, heading: str, rows: Mapping[str, tuple[str, str] | None], *pressed: Field) -> list[Cells]:
    """A row may have a result and its expected value. A button also writes how its press went."""
    results, outcomes = list[Formula | None](), []
    for row, figures in enumerate(rows.values(), page.row + 2):
        result = figures and f'IFERROR({figures[0]},"")'
        outcome = f'IF(IFERROR(ABS(B{row}/C{row}-1)<1E-7,FALSE),"pass","FAIL")' if figures else '"pass"'
        if pressed:
            result = result and f'IF(E{row}="","",{result})'
            outcome = f'IF(E{row}="","press it",IF(E{row}="done",{outcome},"FAIL"))'
        results.append(Formula(result) if result else None)
        outcomes.append(Formula(outcome))
    return page.table(
        Field(heading, list(rows)),
        Field("Result", results, _FIGURE),
        Field("Expected", [figures and Formula(figures[1]) for figures in rows.values()], _FIGURE),
        Field("Outcome", outcomes),
        *pressed,
    )
