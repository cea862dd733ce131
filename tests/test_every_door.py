"""A book that uses every column gives one answer, whether it is typed, imported, in a file, in ranges or live."""

from datetime import date

import pandas as pd
import pytest

import xlmort
from tests.support import released_addin
from tests.support.books import write_book, write_csv
from tests.support.inputs import makeham, rows_of
from tests.support.running import imported
from tests.support.windows import as_sent, call_udf
from xlmort.addin.buttons import press
from xlmort.inputs.portfolio.columns import LATER_COLUMNS

POLICIES = [
    {"id": "a", "product": "term", "sex": "m", "date of birth": date(1984, 2, 29), "amount": 2e5, "smoker": "Y"}
    | {"issue date": date(2025, 3, 19), "maturity date": date(2045, 3, 19), "loan rate": 0.055, "age rating": 3}
    | {"monthly premium": 31.25, "initial commission": 0.9, "renewal commission": 0.025, "lives": "first death"}
    | {"second sex": "f", "second date of birth": date(1986, 7, 31), "second smoker": "N", "second age rating": -1.5}
    | {"second mortality factor": 1.25},
    {"id": "b", "product": "whole life", "sex": "f", "age": 60.25, "amount": 5e4, "class": "non-smoker", "duration": 0}
    | {"premium": 900, "premium frequency": "quarterly", "initial expense": 250.5, "lives": "last survivor"}
    | {"second sex": "m", "second age": 63.5, "second class": "smoker"},
    {"id": "c", "product": "annuity", "sex": "m", "age": 52.75, "amount": 9000, "frequency": 12, "guarantee": 5}
    | {"retirement age": 65, "class": "smoker", "class in payment": "non-smoker", "second class": "non-smoker"}
    | {"spouse share": 0.5, "proportion married": 0.85, "revaluation": 0.015, "escalation": "inflation"}
    | {"escalation floor": 0.01, "escalation cap": 0.03, "group pension": "no", "revision risk": "yes"}
    | {"member status": "deferred"},
]
SHARES = ("loan rate", "initial commission", "renewal commission", "second mortality factor", "spouse share")
SHARES += ("proportion married", "revaluation", "escalation floor", "escalation cap")
IN_PERCENT = ("in percent", "loan rate, commission, mortality factor, spouse share, proportion married, escalation")
MULTIPLES = {"smoker": 1.5, "non-smoker": 0.75}
SETTINGS = [("name", "value"), ("cash flow timing", "monthly"), ("within the year", "constant force"), ("expense", 40)]
SETTINGS += [("claims paid", "start of month"), ("spouse overlap", "no"), ("age difference", 2)]
DAY, INFLATION = date(2025, 9, 30), [("year", "rate"), (2025, 0.04), (2026, 0.0), (2027, 0.025)]


def rates(*multiples):
    """Rounded, since openpyxl would drop a seventeenth digit, and every door must be given the same."""
    return [
        *((age, *(round(each * makeham(age), 12) for each in multiples)) for age in range(20, 110)),
        (110, *[1] * len(multiples)),
    ]


TABLE = [("age", *MULTIPLES), *rates(*MULTIPLES.values())]


def sheets(policies=POLICIES, *settings):
    return {
        "Settings": [*SETTINGS, ("valuation date", DAY), ("interest", 0.03), *settings],
        "Portfolio": rows_of(policies) if policies else None,
        "Life table": TABLE,
        "Inflation": INFLATION,
    }


def bel(path):
    return xlmort.run(path, step="value").bel


def in_percent():
    return [{n: round(100 * cell, 6) if n in SHARES else cell for n, cell in each.items()} for each in POLICIES]


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    assert {column.name for column in LATER_COLUMNS} <= set(rows_of(POLICIES)[0])
    result = xlmort.run(write_book(tmp_path_factory.mktemp("typed") / "a.xlsx", sheets()))
    assert [text for text in result.warnings if "state no sex" not in text and "taken as given" not in text] == []
    return result


def test_in_percent(typed, tmp_path):
    assert bel(write_book(tmp_path / "a.xlsx", sheets(in_percent(), IN_PERCENT))) == typed.bel


@pytest.mark.parametrize("kind", ["csv", "xlsx", "percent", "percent for this import", "headed %"])
def test_imported(typed, tmp_path, kind):
    rows = rows_of(POLICIES if kind in ("csv", "xlsx") else in_percent())
    if kind == "headed %":
        rows[0] = [f"{name} (%)" if name in SHARES else name for name in rows[0]]
    source = write_book(tmp_path / "p.xlsx", {"Data": rows}) if kind == "xlsx" else write_csv(tmp_path / "p.csv", rows)
    book = write_book(tmp_path / "a.xlsx", sheets(None, *[IN_PERCENT] * (kind == "percent")))
    flags = ("--set", "=".join(IN_PERCENT)) * (kind == "percent for this import")
    assert bel(imported(book, source, *flags)) == typed.bel


def test_with_each_class_imported_from_its_own_file(typed, tmp_path):
    book = write_book(tmp_path / "a.xlsx", sheets() | {"Life table": None})
    for number, (name, multiple) in enumerate(MULTIPLES.items()):
        imported(
            book, write_csv(tmp_path / f"{number}.csv", [("age", "qx"), *rates(multiple)]), "--fill", f"class={name}"
        )
    assert bel(book) == typed.bel


@pytest.mark.parametrize("name", ["p.csv", "p.parquet"])
def test_in_a_portfolio_file(typed, tmp_path, name):
    if name == "p.csv":
        write_csv(tmp_path / name, rows_of(POLICIES))
    else:
        pd.DataFrame(POLICIES).to_parquet(tmp_path / name)
    assert bel(write_book(tmp_path / "a.xlsx", sheets(None, ("portfolio file", name)))) == typed.bel
    each = (pd.read_csv if name == "p.csv" else pd.read_parquet)(tmp_path / name.replace(".", ".results."))
    parts = each.benefits + each.expenses + each.commission - each.premiums
    assert (parts.sum(), each.age.tolist()) == (pytest.approx(typed.bel), [499 / 12, 60.25, 52.75])


def test_in_ranges(typed):
    serial = (DAY - date(1899, 12, 30)).days
    ranges = (
        as_sent(rows_of(POLICIES)),
        as_sent(TABLE),
        0.03,
        float(serial),
        as_sent(SETTINGS),
        None,
        as_sent(INFLATION),
    )
    assert call_udf("XM_PORTFOLIO_BEL", *ranges) == typed.bel
    assert call_udf("XM_SCR", *ranges) == typed.scr_standard
    capital = dict(call_udf("XM_CAPITAL", *ranges))
    assert (capital["bel"], capital["risk margin"]) == (typed.bel, typed.to_dict()["risk_margin"])
    assert "its inflation range" in call_udf("XM_PORTFOLIO_BEL", *ranges[:-1])


@pytest.mark.parametrize("button", ["value", "aggregate", "capital", "attribute", "audit", "run"])
def test_by_a_button(typed, button):
    excel = released_addin.Excel(sheets())
    press(button, excel.book, "xlmort.xlam")
    assert not any("nothing was changed" in alert or "failed" in alert.lower() for alert in excel.app.alerts)
    assert typed.bel in excel.books["a.xlsx"]["Summary"].values()
