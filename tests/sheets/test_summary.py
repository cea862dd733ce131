"""The Summary as the way into a workbook."""

import shutil

import openpyxl
import pytest
from openpyxl.workbook.protection import WorkbookProtection

import xlmort
from tests.support import ROOT, package_rules
from tests.support.books import edit, parts, table_under, valuation_book, values, write_csv, write_parts
from tests.support.inputs import POLICIES, life_table, rows_of
from tests.support.running import cli, problems
from xlmort.sheets.result_sheets import SHEETS

QUICK = {"interest": 0.03, "scenarios": 0}
BARE = ["Valuation", "Cash flows", "Sensitivities", "Loss", "Contributions", "SCR", "Risk margin", "Checks", "Run log"]


@pytest.fixture
def ours(tmp_path):
    """A template that is filled, but not yet run."""
    files = [write_csv(tmp_path / "policies.csv", rows_of(POLICIES)), write_csv(tmp_path / "table.csv", life_table())]
    assert cli("import", tmp_path / "ours.xlsx", *files).exit_code == 0
    return tmp_path / "ours.xlsx"


def view(path):
    book = openpyxl.load_workbook(path)
    return book.active and book.active.title, [sheet.title for sheet in book if sheet.sheet_view.tabSelected]


def select(*names):
    def change(book):
        book.active = book[names[0]]
        for sheet in book:
            sheet.sheet_view.tabSelected = sheet.title in names

    return change


def first_column(path):
    return [row[0] for row in values(path)["Summary"]]


def test_our_workbook_opens_on_its_summary_alone_whatever_was_selected(ours):
    before = list(values(ours))
    for selected in (["Settings"], ["Portfolio", "SCR"]):
        edit(ours, select(*selected))
        xlmort.run(ours, settings=QUICK)
        assert view(ours) == ("Summary", ["Summary"])
        assert list(values(ours)) == ["Summary", *before, *BARE]
    assert package_rules.faults(ours) == []


def test_names_of_one_sheet_stay_with_it_when_the_summary_goes_first(ours):
    edit(ours, lambda book: setattr(book["Portfolio"], "print_area", "A1:C3"))
    xlmort.run(ours, settings=QUICK)
    assert [sheet.title for sheet in openpyxl.load_workbook(ours) if sheet.print_area] == ["Portfolio"]


def test_a_summary_that_was_moved_or_hidden_stays_so(ours):
    def put_away(book):
        book.move_sheet("Summary", 3)
        select("Settings")(book)
        book["Summary"].sheet_state = "hidden"

    edit(xlmort.run(ours, settings=QUICK).path, put_away)
    xlmort.run(ours, settings=QUICK)
    assert (list(values(ours)).index("Summary"), view(ours)) == (3, ("Settings", ["Settings"]))


def test_a_locked_order_is_kept(ours):
    edit(ours, lambda book: setattr(book, "security", WorkbookProtection(lockStructure=True)))
    before = list(values(ours))
    xlmort.run(ours, settings=QUICK)
    assert (list(values(ours)), view(ours)) == ([*before, "Summary", *BARE], ("Summary", ["Summary"]))


def test_the_users_own_workbook_keeps_its_view_and_order(tmp_path):
    book = valuation_book(tmp_path, Guide=[["Mine"], ["For my colleagues"]])
    edit(book, select("Portfolio"))
    order, before = list(values(book)), parts(book)
    xlmort.run(book)
    assert (list(values(book)), view(book)) == ([*order, "Summary", *BARE], ("Portfolio", ["Portfolio"]))
    assert all(parts(book)[name] == content for name, content in before.items() if "worksheets/" in name)


def test_the_contents_lead_to_each_sheet_of_this_run_under_the_name_that_it_has(tmp_path):
    book = xlmort.run(valuation_book(tmp_path, Loss=[["mine"]])).path
    names = [name.replace("Loss", "Loss (xlmort)") for name in BARE]
    sheets = values(book)
    top = first_column(book).index("Contents") + 1
    listed = [row[:2] for row in sheets["Summary"][top : top + len(names) + 1]]
    assert listed == [*zip(names, (SHEETS[role].purpose for role in BARE), strict=True), (None, None)]
    formulas = [cell.value for cell in openpyxl.load_workbook(book)["Summary"]["A"] if cell.data_type == "f"]
    assert formulas == [f'=HYPERLINK("#\'{name}\'!A1","{name}")' for name in names]
    xlmort.run(book, step="value", settings={"interest": 0.01})
    assert "SCR" in values(book) and "SCR" not in first_column(book)


def test_a_formula_beside_or_under_the_contents_still_stops_the_run(tmp_path):
    book = xlmort.run(valuation_book(tmp_path)).path
    under = first_column(book).index("Run log") + 2

    def add(sheets):
        sheets["Summary"][f"A{under}"] = sheets["Summary"][f"T{under - 2}"] = "=1+1"

    edit(book, add)
    assert set(problems(book)) == {f"Summary!A{under}", f"Summary!T{under - 2}"}


def test_a_summary_kept_as_a_record_charts_its_own_run(tmp_path):
    def charted(sheets, name):
        references = (series.yVal or series.val for chart in sheets[name]._charts for series in chart.series)
        places = (each.numRef.f.replace("$", "").split("!") for each in references)
        return [[cell.value for (cell,) in sheets[sheet.strip("'")][area]] for sheet, area in places]

    book = xlmort.run(valuation_book(tmp_path)).path
    sheets = openpyxl.load_workbook(book)
    first = charted(sheets, "Summary")
    assert first == charted(sheets, "Cash flows") + charted(sheets, "Loss")
    # As Excel renames a sheet: in every reference to it too.
    renamed = {
        name: content.replace(b"'Summary'!", b"'Kept'!").replace(b'name="Summary"', b'name="Kept"')
        for name, content in parts(book).items()
    }
    write_parts(book, renamed)
    sheets = openpyxl.load_workbook(xlmort.run(book, settings={"interest": 0.1}).path)
    assert charted(sheets, "Kept") == first != charted(sheets, "Summary")


def test_a_doubt_about_the_input_comes_before_other_warnings_and_notes_come_last(tmp_path):
    policies = [policy | {"mortality factr": 2} for policy in POLICIES]
    settings = [("interest", 0.5), ("clip", 2)]
    result = xlmort.run(valuation_book(tmp_path, policies, settings))
    lines = [line for line in first_column(result.path) if line]
    marks = ("Warnings that", "mortality factr", "read as 50.0%", "Notes", "clip setting is not used", "Contents")
    places = [next(at for at, line in enumerate(lines) if mark in line) for mark in marks]
    assert places == sorted(set(places)) and places[1] == places[0] + 1
    assert all(lines.count(warning) == 1 for warning in result.warnings)


def test_a_setting_that_another_input_overrules_is_a_warning_and_no_note(tmp_path):
    lines = first_column(xlmort.run(valuation_book(tmp_path, Curve=[("maturity", "rate"), (60, 0.02)])).path)
    assert "interest setting is not used" in str(lines) and "Notes" not in lines


@pytest.mark.parametrize(
    ("inputs", "added"),
    [
        ({}, []),
        ({"Assets": [("maturity", "cash flow"), (5, 100)]}, ["Interest risk"]),
        ({"settings": [("interest", 0.03), ("ufr shock", 0.002)]}, ["Interest risk"]),
        (
            {
                "Life_table": [("age", 2030, 2031), *((age, q, q) for age, q in life_table()[1:])],
                "settings": [("interest", 0.03), ("valuation date", "2029-12-31")],
            },
            ["Projection"],
        ),
    ],
)
def test_a_run_writes_the_sheets_that_its_inputs_call_for(tmp_path, inputs, added):
    book = valuation_book(tmp_path, **inputs)
    before = set(values(book))
    xlmort.run(book)
    assert set(values(book)) - before == {"Summary", *BARE, *added}
    assert "The results are current." in cli("check", book).stdout


@pytest.mark.parametrize(("step", "sheet"), [("project", "Projection"), ("capital", "Interest risk")])
def test_a_sheet_that_a_step_was_asked_for_is_written_and_then_kept_up_to_date(tmp_path, step, sheet):
    book = xlmort.run(valuation_book(tmp_path), step=step).path
    first = values(book)[sheet]
    xlmort.run(book, settings={"interest": 0.01})
    later = values(book)[sheet]
    assert len(later) == len(first) > 20 and later[1] != first[1]


def test_a_released_workbooks_sheets_gain_their_purpose_and_no_cell_moves(tmp_path):
    book = shutil.copy(ROOT / "tests/fixtures/format-1.xlsx", tmp_path / "book.xlsx")
    before = values(book)
    xlmort.run(book, settings={"part years": "whole", "scenarios": 0})
    after = values(book)
    for name, heading in (("Valuation", "Product"), ("Cash flows", "Time"), ("Summary", "Technical provisions")):
        assert len({[row[0] for row in sheets[name]].index(heading) for sheets in (before, after)}) == 1
    assert all(after[name][2][0].startswith(SHEETS[name].purpose) for name in before if name in SHEETS)
    assert view(book) == ("Summary", ["Summary"])


def test_a_policy_that_has_ended_shows_no_sum_at_risk(tmp_path):
    dated = {"product": "term", "sex": "male", "date of birth": "1980-01-01", "amount": 1000, "premium": 0}
    policies = [dated | {"issue date": "2010-01-01", "maturity date": f"{year}-01-01"} for year in (2020, 2040)]
    settings = [("interest", 0), ("valuation date", "2025-12-31")]
    table = table_under(values(xlmort.run(valuation_book(tmp_path, policies, settings)).path)["Valuation"], "Policy")
    assert (table["Lives"], table["Sum at risk"][0], table["First-year q"][0]) == ([0, 1], None, None)
    assert 900 < table["Sum at risk"][1] < 1000


@pytest.mark.parametrize("improved", [True, False])
def test_the_basis_names_the_improvement_scale_where_one_was_applied(tmp_path, improved):
    scale = {"Improvement": [("age", "improvement"), (60, 0.01)]} if improved else {}
    settings = [*QUICK.items(), ("valuation date", "2025-12-31"), ("base year", 2020)]
    book = xlmort.run(valuation_book(tmp_path, settings=settings, **scale), step="value").path
    basis = {row[0]: row[1] for row in values(book)["Summary"]}
    assert basis["Mortality"] == "The Life table sheet" + ", improved from 2020 by the Improvement sheet" * improved
