import os
import re
import shutil
import subprocess
import sys
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.workbook.defined_name import DefinedName

import xlmort
from tests.support import ROOT, package_rules
from tests.support.books import (
    POLICIES,
    cli,
    edit,
    life_table,
    named,
    parts,
    problems,
    rows_of,
    valuation_book,
    values,
    write_csv,
    write_parts,
)
from xlmort.readers.addresses import MAX_ROWS
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.sheet import Cells, Sheet, Style

BOOKKEEPING = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}


def column_sheet(values, name="Data", row=0):
    return Sheet(name, "000000", [Cells(name, row, 0, values, Style())], [10])


def import_and_run(book, folder):
    files = write_csv(folder / "p.csv", rows_of(POLICIES)), write_csv(folder / "t.csv", life_table())
    assert cli("import", book, *files).exit_code == 0
    for _ in range(2):
        assert xlmort.run(book, settings={"interest": 0.03}).passed


def assert_only_added_to(book, before):
    after = parts(book)
    assert {name for name in before if after.get(name) != before[name]} <= BOOKKEEPING
    assert package_rules.faults(book, before) == []
    for part in BOOKKEEPING:
        old, new = (package_rules.etree.fromstring(contents[part]) for contents in (before, after))
        for listing in [old, *old] if part.startswith("xl/") and "rels" not in part else [old]:
            mirror = new if listing is old else new.find(listing.tag)
            if listing is not old or part.endswith(("rels", "].xml")):
                kept = [(entry.tag, dict(entry.attrib), entry.text) for entry in listing.iterdescendants()]
                assert [(e.tag, dict(e.attrib), e.text) for e in mirror.iterdescendants()][: len(kept)] == kept


def test_real_workbooks_keep_every_part_that_is_not_ours(shared, tmp_path):
    originals = sorted((shared / "data/workbooks").glob("*.xls?"))
    assert len(originals) >= 14
    for original in originals:
        book = tmp_path / original.name
        book.write_bytes(original.read_bytes())
        import_and_run(book, tmp_path)
        assert_only_added_to(book, parts(original))


def test_a_generated_workbook_keeps_every_part_that_is_not_ours(tmp_path):
    book = tmp_path / "rich.xlsx"
    with xlsxwriter.Workbook(book) as workbook:
        sheet = workbook.add_worksheet("Mine")
        sheet.write_column("A1", [3, 1, 2], workbook.add_format({"num_format": "0.000", "bg_color": "red"}))
        sheet.write_formula("B1", "=SUM(A1:A3)", None, 6)
        sheet.write_dynamic_array_formula("C1:C3", "=SORT(A1:A3)")
        sheet.add_sparkline("D1", {"range": "A1:A3"})
        sheet.conditional_format("A1:A3", {"type": "data_bar", "data_bar_2010": True})
        sheet.insert_textbox("F1", "a note")
        sheet.write_comment("A1", "a comment")
        sheet.add_table("A10:B12")
        sheet.print_area("A1:D12")
        for place in (sheet.insert_chart, lambda _, chart: workbook.add_chartsheet("Loss").set_chart(chart)):
            chart = workbook.add_chart({"type": "line"})
            chart.add_series({"values": "=Mine!$A$1:$A$3"})
            place("H1", chart)
    before = parts(book)
    import_and_run(book, tmp_path)
    assert_only_added_to(book, before)
    assert re.search(rb'<calcPr[^>]*fullCalcOnLoad="1"', parts(book)["xl/workbook.xml"])


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        ("xl/workbook.xml", b"<sheets>", b"<calcPr/><sheets>", "out of order"),
        ("xl/workbook.xml", b'sheetId="2"', b'sheetId="1"', "repeated"),
        ("xl/_rels/workbook.xml.rels", b"sheet4.xml", b"sheet44.xml", "absent"),
        ("xl/worksheets/sheet4.xml", b'<c r="A2"', b'<c r="A1"', "repeated"),
        ("xl/charts/chart1.xml", b"<c:idx", b"<c:smooth/><c:idx", "out of order"),
    ],
)
def test_the_rules_catch_a_broken_package(tmp_path, part, old, new, fault):
    book = xlmort.run(valuation_book(tmp_path)).path
    assert package_rules.faults(book) == []
    contents = parts(book)
    write_parts(book, contents | {part: contents[part].replace(old, new)})
    assert fault in str(package_rules.faults(book))


texts = st.text(min_size=1) | st.sampled_from(["=1+1", "<a>&amp;", " 007 ", "_x000D_", "a\r\nb", "\x00", "🙂", "#N/A"])


@given(st.lists(texts | st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_text_stays_text_and_numbers_keep_every_digit(tmp_path_factory, cells):
    path = tmp_path_factory.mktemp("cells") / "a.xlsx"
    book = FileBook.create(path)
    book.write(column_sheet(cells, "It's <mine> & yours"))
    book.save()
    reopened = FileBook.open(path)
    assert [row[0] for row in reopened.read("It's <mine> & yours").rows] == cells
    assert reopened.formulas("It's <mine> & yours") == []


@pytest.mark.parametrize("date1904", [False, True])
def test_dates_are_written_in_the_books_own_system(tmp_path, date1904):
    xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": date1904}).close()
    book = FileBook.open(tmp_path / "a.xlsx")
    days = [date(1960, 4, 3), date(1899, 1, 1)]
    book.write(Sheet("Data", "000000", [Cells("Data", 0, 0, days, Style("yyyy-mm-dd"))]))
    book.save()
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Data"].values) == [
        (datetime(1960, 4, 3),),
        ("1899-01-01",),
    ]


def test_a_sheet_with_prefixed_xml_and_a_calculation_chain_is_replaced_cleanly(tmp_path):
    path = valuation_book(tmp_path, Data=[["=1+1"]])
    contents, sheet = parts(path), "xl/worksheets/sheet4.xml"
    contents[sheet] = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", contents[sheet]).replace(b"xmlns=", b"xmlns:x=")
    contents["xl/calcChain.xml"] = b'<calcChain><c r="A1" i="4"/></calcChain>'
    link = b'<Relationship Id="chain" Type="x/calcChain" Target="calcChain.xml"/></Relationships>'
    contents["xl/_rels/workbook.xml.rels"] = contents["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link)
    write_parts(path, contents)
    book = FileBook.open(path)
    book.write(column_sheet(["new"]))
    book.save()
    assert "xl/calcChain.xml" not in parts(path)
    assert package_rules.faults(path) == []
    assert openpyxl.load_workbook(path)["Data"]["A1"].value == "new"


def test_more_rows_than_a_sheet_holds_are_refused(tmp_path):
    with pytest.raises(xlmort.InputError, match="1,048,576 rows"):
        FileBook.create(tmp_path / "a.xlsx").write(column_sheet([1, 2], row=MAX_ROWS - 1))


def test_the_format_is_recorded_and_a_newer_one_refused(tmp_path):
    book = xlmort.run(valuation_book(tmp_path)).path
    assert openpyxl.load_workbook(book).defined_names["xm_format"].value == "1"
    edit(book, lambda sheets: sheets.defined_names.add(DefinedName("xm_format", attr_text="2")))
    assert "upgrade xlmort" in str(problems(book))


@pytest.mark.parametrize("lock", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_an_open_workbook_is_refused(tmp_path, lock):
    (tmp_path / lock).touch()
    assert "open in a spreadsheet" in str(problems(valuation_book(tmp_path)))


def test_a_workbook_changed_during_the_run_is_left_alone(tmp_path):
    path = valuation_book(tmp_path)
    book = FileBook.open(path)
    path.write_bytes(b"someone else's save")
    with pytest.raises(xlmort.InputError, match="changed while"):
        book.save()
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"someone else's save", [path])


@pytest.mark.parametrize(
    ("step", "error", "status"),
    [("fsync", OSError(28, "No space left on device"), 1), ("replace", PermissionError(), 2)],
)
def test_a_failed_save_leaves_the_original_and_no_litter(tmp_path, monkeypatch, step, error, status):
    path = valuation_book(tmp_path)
    before = path.read_bytes()

    def fail(*arguments):
        raise error

    monkeypatch.setattr(os, step, fail)
    assert cli("run", path).exit_code == status
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.mark.skipif(os.name == "nt", reason="POSIX links and modes")
def test_a_link_and_the_files_mode_survive_and_read_only_is_respected(tmp_path):
    path, link = valuation_book(tmp_path), tmp_path / "link.xlsx"
    link.symlink_to(path)
    path.chmod(0o640)
    xlmort.run(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    path.chmod(0o440)
    assert "read-only" in str(problems(path))


def test_a_process_that_is_killed_while_saving_leaves_the_original(tmp_path):
    path = valuation_book(tmp_path)
    before = path.read_bytes()
    script = "import os, sys, xlmort; os.fsync = lambda file: os._exit(9); xlmort.run(sys.argv[1], step='value')"
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert path.read_bytes() == before and xlmort.run(path).passed


def test_a_workbook_of_format_1_opens_whole_and_gives_its_stored_figures(tmp_path):
    """The fixture is never rebuilt. It was imported with a mapping, and has a select table under a scale."""
    book = shutil.copy(ROOT / "tests/fixtures/format-1.xlsx", tmp_path / "book.xlsx")
    before, figures = values(book), [named(book, f"xm_{name}") for name in ("bel", "scr_standard", "risk_margin")]
    result = xlmort.run(book)
    assert [result.bel, result.scr_standard, result.risk_margin] == pytest.approx(figures, rel=1e-9)
    after, inputs = values(book), list(before)[: list(before).index("Summary")]
    assert list(after)[: len(before)] == list(before) and not any("(xlmort" in name for name in after)
    assert [after[name] for name in inputs] == [before[name] for name in inputs]
    assert package_rules.faults(book) == []
