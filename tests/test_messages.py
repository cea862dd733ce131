"""Messages are for actuaries: one for each cause, with no Python in them and no advice that has been followed."""

import json
import re
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest

import xlmort
from tests.support import released_addin
from tests.support.books import valuation_book, write_book, write_csv
from tests.support.inputs import POLICIES
from tests.support.running import cli
from tests.support.windows import as_sent, call_udf, failure
from xlmort.addin import buttons
from xlmort.cells.findings import Findings
from xlmort.cells.grid import NO_VALUE, Grid, Unreadable
from xlmort.errors import Problem, by_cause
from xlmort.inputs.input_sheets import COLUMNS, READERS
from xlmort.inputs.settings.definitions import SETTINGS
from xlmort.inputs.settings.reader import SettingsReader

PYTHON = re.compile(
    r"Traceback|Errno|\w+Error\b|Unreadable|datetime|\bNone\b|\bTrue\b|np\.|\\[xun]|invalid literal|could not convert"
    r"|cannot convert|unpack|\bobject\b|<class|\bnan\b|out of range|\bint\(|\bfloat\b|Exceeds the limit"
)
ODD = [Unreadable.of("#N/A"), NO_VALUE, True, date(2020, 1, 1), datetime(2020, 1, 1, 12), time(12), timedelta(1)]
ODD += ["a\u00a0b\nc\x07", "²", "1e999", "9" * 5000, "1-2-3", "=", "1/0", "1=", ",", -1.0, 0.5, 1e300]
MANY = [POLICIES[0] | {"id": n, "sex": n % 3 + 1} for n in range(1, 2001)] + [POLICIES[1] | {"amount": -1}]


def test_many_cells_with_one_fault_are_one_message_and_programs_still_get_each(tmp_path):
    book = valuation_book(tmp_path, MANY)
    done = cli("run", book, "--json")
    lines = [line for line in done.stderr.splitlines() if not line.endswith("...")]
    assert len(lines) == 3 and "2 problems" in lines[0] and "amount '-1' is negative" in lines[2]
    assert (
        "Portfolio!C2: sex: the code '2'" in lines[1] and "likewise in 1,999 more cells, such as '3', '1'" in lines[1]
    )
    listed = json.loads(done.stdout)["problems"]
    assert (len(listed), list(listed[1999]), listed[1999]["cell"]) == (2001, ["message", "sheet", "cell"], "C2001")
    with pytest.raises(xlmort.InputError) as caught:
        xlmort.run(book)
    assert (len(caught.value.problems), len(str(caught.value).splitlines())) == (2001, 2)


def test_a_button_says_it_once():
    rows = [("product", "sex", "age", "amount"), *[("annuity", "x", 60, 1)] * 100]
    excel = released_addin.Excel(
        {"Portfolio": rows, "Mortality": released_addin.DEATHS, "Curve": [("term", "rate"), (1, 0)]}
    )
    buttons.press("check", excel.book, "xlmort.xlam")
    assert excel.app.alerts[0].startswith("1 problem;") and "likewise in 99 more cells" in excel.app.alerts[0]


def test_a_function_says_it_once():
    table = [("age", "qx"), *((age, 1.5 + age) for age in range(100))]
    reason = failure(call_udf("XM_QX", as_sent(table), 60.0)).reason
    assert reason.count("is above 1") == 1 and reason.endswith(
        "(likewise in 99 more cells, such as '2.5', '3.5', '4.5')"
    )


def test_a_few_problems_and_different_ones_are_each_shown():
    few = [Problem("age '200' is above 120", "A", f"B{row}") for row in range(2, 7)]
    lacking = [Problem(f"the header has no column '{name}'", "A", "A1") for name in "abcdefg"]
    assert by_cause(few + lacking) == few + lacking


def test_repeats_are_traced_to_the_column_that_tells_them_apart(tmp_path):
    rows = [(2000, age, 1000, 1, region) for region in ("north", "south") for age in range(100)]
    source = write_csv(tmp_path / "a.csv", [("year", "age", "exposure", "deaths", "region"), *rows])
    said = cli("import", tmp_path / "a.xlsx", source).stderr
    assert "1 problem" in said and "the rows differ in the column 'region'" in said


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", READERS)
def test_no_odd_cell_in_any_column_brings_python_into_a_message(name):
    findings, needed = Findings(), [column.name for column in COLUMNS[name] if column.required]
    for column in COLUMNS[name]:
        header = list(
            dict.fromkeys([column.name, *needed, *{"Life table": ["qx"], "Causes": ["cancer"]}.get(name, [])])
        )
        for cell in ODD:
            READERS[name](Grid(name, [header, [cell, *[1.0] * (len(header) - 1)]]), findings)
    assert findings.problems
    assert {text[:200] for text in (*map(str, findings.problems), *findings.warnings) if PYTHON.search(text)} == set()


def test_nor_does_any_odd_setting():
    findings = Findings()
    for cell in ODD:
        rows = [["name", "value"], *([setting.name, cell] for setting in SETTINGS.values())]
        SettingsReader(Grid("Settings", rows), {}, findings)
    assert findings.problems
    assert {str(problem)[:200] for problem in findings.problems if PYTHON.search(problem.message)} == set()


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (PermissionError(13, "Permission denied", "a.xlsx"), "a.xlsx: Permission denied"),
        (MemoryError(), "not enough memory"),
        (KeyError("x"), "a fault of its own"),
    ],
)
def test_a_failure_is_told_in_words_and_pythons_account_is_kept_in_a_file(tmp_path, monkeypatch, error, said):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("xlmort.headless.importing.import_files", fail)
    done = cli("import", tmp_path / "a.xlsx", "a.csv")
    assert done.exit_code == 1 and said in done.stderr and not PYTHON.search(done.stderr)
    if isinstance(error, KeyError):
        assert "KeyError: 'x'" in Path(done.stderr.partition("report are in ")[2].strip()).read_text()


def test_a_crash_in_a_run_shows_no_traceback(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("xlmort.running.run_book", lambda *_: 1 / 0)
    done = cli("run", valuation_book(tmp_path), "--json")
    assert done.exit_code == 1 and not PYTHON.search(done.output)
    assert "ZeroDivisionError" in next(tmp_path.glob("xlmort-*.log")).read_text()


def test_a_unit_that_was_stated_is_not_advised(tmp_path):
    source = write_book(tmp_path / "a.xlsx", {"A": [("age", "qx"), (60, "150%"), (61, "160%")]})
    said = cli("import", tmp_path / "b.xlsx", source, "--set", "in percent=qx").stderr
    assert "is above 1" in said and "setting" not in said


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("intrest", "did you mean 'interest'?"),
        ("commission", "did you mean 'initial commission' or 'renewal commission'?"),
        ("Confidence level", "did you mean 'confidence' or"),
        ("inflation", "'expense inflation'"),
        ("zzz", f"none of the {len(SETTINGS)} known is like it"),
        ("x" * 30_000, "known is like it"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unknown_setting_gets_the_nearest_few_and_never_the_whole_list(name, advice):
    findings = Findings()
    SettingsReader(Grid("Settings", [["name", "value"], [name, 1.0]]), {}, findings)
    (problem,) = findings.problems
    assert advice in problem.message and problem.cell == "A2" and len(problem.message) < 200
