"""Our real VBA in LibreOffice, calling the real backend through xlwings' CallUDF, Book and Range."""

import shutil

import openpyxl
import pytest

import xlmort
from tests.support import ROOT
from tests.support.books import table_under, valuation_book, values, write_book, write_csv
from tests.support.explaining import sheets
from tests.support.inputs import POLICIES, population, rows_of
from tests.support.running import cli
from xlmort.addin import buttons
from xlmort.examples import from_registry
from xlmort.functions.registry import TAUGHT
from xlmort.workbook import painting

pytestmark = pytest.mark.xdist_group("libreoffice")
AT_REST = {"status_bar": False, "screen_updating": True, "enable_events": True, "calculation": "automatic"}
OF_ARGUMENTS = ("A column of results", "An age between birthdays", "A duration", "A class", "Inflation")


@pytest.fixture
def unpainted(monkeypatch):
    """Formatting is slow in LibreOffice, and Run all covers that of every sheet."""
    monkeypatch.setattr(painting, "instructions", lambda sheet: "")


def state(calc):
    return {name: getattr(calc.app, name) for name in AT_REST}


def assert_same_cells(live, headless):
    """LibreOffice saves 15 digits. The log differs in its times, and so do the checks' last digits."""
    found, expected = values(live), values(headless)
    assert [name for name in found if name != "xlmort.conf"] == list(expected)
    for name, rows in expected.items():
        cells = [
            {(r, c): cell for r, row in enumerate(sheet) for c, cell in enumerate(row) if cell not in (None, "")}
            for sheet in (found[name], rows)
        ]
        if name == "Run log":
            assert cells[0].keys() == cells[1].keys()
        else:
            near = {at: pytest.approx(c, rel=1e-13, abs=0) if isinstance(c, float) else c for at, c in cells[1].items()}
            assert cells[0] == near, name


def small_book(folder):
    policies = [policy | {"id": text} for policy, text in zip(POLICIES, ("007", "20-100", "'1/2"), strict=True)]
    return valuation_book(
        folder, policies, Mortality=population(ages=range(35, 80), years=range(2008, 2020), sexes=["unisex"])
    )


def test_the_self_test_passes(calc, tmp_path, unpainted):
    def outcomes():
        calc.order("calculate")
        return {row[0]: row[3] for row in calc.host("GetValues", calc.name, "Self-test", "A1:D120")}

    book = shutil.copy(ROOT / "workbooks/self-test.xlsx", tmp_path / "self-test.xlsx")
    calc.open(book)
    before = outcomes()
    # LibreOffice shows a VBA error value as text, so XM_WHY has no error to explain there.
    assert [name for name in (*TAUGHT, *OF_ARGUMENTS) if before[name] != "pass"] == ["XM_WHY"]
    assert {before[label] for label in from_registry.self_test_rows()} == {"pass"}
    alone = {name: button.label for name, button in buttons.BUTTONS.items() if name != "change"}
    assert {before[label] for label in alone.values()} == {"press it"}
    calc.files = [book]
    for name in alone:
        calc.host("Click", name)
    after = outcomes()
    assert [label for label in alone.values() if after[label] != "pass"] == []


def test_the_change_button_finds_the_earlier_workbook_beside_this_one(calc, tmp_path, unpainted, monkeypatch):
    policy = {"id": "a", "product": "annuity", "sex": "male", "age": 70, "amount": 1000}
    write_book(tmp_path / "earlier.xlsx", sheets([policy], "2024-12-31"))
    later = write_book(
        tmp_path / "later.xlsx", sheets([policy | {"age": 71}], "2025-12-31", {"previous valuation": "earlier.xlsx"})
    )
    calc.open(later)
    monkeypatch.setattr("tests.support.calc.Book.fullname", str(later), raising=False)
    calc.host("Click", "change")
    shown = table_under(calc.host("GetValues", calc.name, "Change", "A1:B60"), "Step")["Amount"]
    expected = xlmort.run(later, step="change", output=tmp_path / "headless.xlsx").change
    assert (shown[0], shown[11]) == pytest.approx((expected[0]["amount"], expected[-1]["amount"]))


@pytest.mark.parametrize("button", ["fit", "project", "value", "aggregate", "capital", "run"])
def test_a_step_button_gives_the_cells_of_the_headless_run(calc, tmp_path, button, request):
    if button != "run":
        request.getfixturevalue("unpainted")
    book = small_book(tmp_path)
    calc.open(book)
    calc.host("Click", button)
    result = xlmort.run(book, step=None if button == "run" else button)
    assert_same_cells(calc.saved(tmp_path / "live.xlsx"), book)
    assert state(calc) == AT_REST
    assert ("status_bar", "xlmort: Fitting the mortality model...") in calc.app.history
    assert len(calc.app.writes) == len(set(calc.app.writes))
    if result.bel:
        assert calc.host("GetValues", calc.name, "Summary", "xm_bel") == result.bel


def test_unsaved_edits_are_read_and_a_second_press_replaces_the_first(calc, tmp_path):
    calc.open(valuation_book(tmp_path, Summary=[["mine"]]))
    calc.host("Click", "run")
    calc.host("SetValues", calc.name, "Portfolio", "E2", [[75_000]])
    calc.host("Click", "check")
    assert "out of date" in calc.app.alerts[-1]
    calc.host("Click", "run")
    book = xlmort.run(
        valuation_book(tmp_path, [POLICIES[0] | {"amount": 75_000}, *POLICIES[1:]], Summary=[["mine"]])
    ).path
    live = calc.saved(tmp_path / "live.xlsx")
    assert_same_cells(live, book)
    assert calc.host("Selected") == "Summary (xlmort)!A1"
    looks = [
        [(c.number_format, c.font.b, c.font.color.rgb, c.fill.fgColor.rgb) for row in sheet["A6:F8"] for c in row]
        + sorted(map(str, sheet.merged_cells.ranges))
        for sheet in (openpyxl.load_workbook(path)["Valuation"] for path in (live, book))
    ]
    assert looks[0] == looks[1]


def test_in_a_workbook_from_a_template_the_summary_is_the_first_tab(calc, tmp_path, unpainted):
    cli("new", book := tmp_path / "book.xlsx")
    cli("import", book, write_csv(tmp_path / "deaths.csv", population(sexes=["male"])))
    calc.open(book)
    calc.host("Click", "fit")
    assert list(values(calc.saved(tmp_path / "live.xlsx")))[:2] == ["Summary", "Guide"]


def test_bad_input_is_named_and_selected_and_nothing_is_written(calc, tmp_path):
    calc.open(valuation_book(tmp_path, [POLICIES[0], POLICIES[1] | {"amount": -1}]))
    calc.host("Click", "run")
    assert "Portfolio!E3: amount '-1' is negative" in calc.app.alerts[0]
    assert (calc.host("Selected"), calc.app.writes, state(calc)) == ("Portfolio!E3", [], AT_REST)


def test_a_formula_on_a_result_sheet_stops_the_press(calc, tmp_path):
    calc.open(xlmort.run(valuation_book(tmp_path)).path)
    calc.host("SetValues", calc.name, "SCR", "K3", [["=B7*2"]])
    calc.host("Click", "run")
    assert "SCR!K3: a run would erase this formula" in calc.app.alerts[0]
    assert calc.app.writes == []


def test_excel_is_put_back_after_a_crash(calc, tmp_path, monkeypatch):
    calc.open(valuation_book(tmp_path))
    calc.app.calculation = "semiautomatic"
    monkeypatch.setattr(buttons, "run_book", lambda *arguments: 1 / 0)
    calc.host("Click", "run")
    assert "xlmort failed" in calc.app.alerts[0] and "ZeroDivisionError" not in calc.app.alerts[0]
    assert {("calculation", "manual"), ("screen_updating", False)} <= set(calc.app.history)
    assert state(calc) == AT_REST | {"calculation": "semiautomatic"}


def test_esc_stops_a_press_before_anything_is_written(calc, tmp_path):
    settings = {"interest": 0.03, "bootstrap": 5000}.items()
    calc.open(valuation_book(tmp_path, settings=settings, Mortality=population()))
    calc.escape_held = lambda: True
    calc.host("Click", "forecast")
    assert (calc.app.alerts, calc.app.writes, state(calc)) == (["Stopped; nothing was changed."], [], AT_REST)


def test_import_asks_before_replacing_and_gives_the_headless_cells(calc, tmp_path):
    book = write_book(tmp_path / "book.xlsx", {"Portfolio": rows_of(POLICIES)})
    calc.open(book)
    calc.files = [write_csv(tmp_path / "café l'an.csv", rows_of([POLICIES[1] | {"id": "=1+1", "note": "007"}]))]
    calc.app.answer = "no"
    calc.host("Click", "import")
    assert calc.app.writes == []
    calc.app.answer = "yes"
    calc.host("Click", "import")
    cli("import", book, *calc.files, "--replace")
    assert_same_cells(calc.saved(tmp_path / "live.xlsx"), book)


@pytest.mark.parametrize(
    "name", ["life-tables/t2360.xml", "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx", "hmd/USA.mltper_1x1.txt"]
)
def test_import_of_a_published_file_gives_the_headless_cells(calc, shared, tmp_path, request, name):
    if "eiopa" not in name:  # whose date is one only by its format
        request.getfixturevalue("unpainted")
    book = write_book(tmp_path / "book.xlsx", {"Portfolio": rows_of(POLICIES)})
    calc.open(book)
    calc.files = [shared / "data" / name]
    calc.host("Click", "import")
    cli("import", book, *calc.files)
    assert len(values(book)) > 1
    assert_same_cells(calc.saved(tmp_path / "live.xlsx"), book)


def test_new_gives_the_template_and_help_the_functions(calc, tmp_path):
    calc.open(valuation_book(tmp_path))
    calc.host("Click", "new")
    assert_same_cells(calc.saved(tmp_path / "new.xlsx", calc.app.added[0]), ROOT / "templates/valuation.xlsx")
    calc.host("Click", "help")
    shown = str(values(calc.saved(tmp_path / "help.xlsx", calc.app.added[1]))["Functions"])
    assert all(function.signature in shown for function in TAUGHT.values())
