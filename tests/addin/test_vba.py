"""The VBA that LibreOffice cannot run, in pyOpenVBA's interpreter: error values, Value2 and charts."""

import re
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest
from pyopenvba.apps.excel import ExcelApplication

from tests.support.books import valuation_book
from tests.support.inputs import population
from tests.support.windows import as_bytes, as_packed
from xlmort.addin import sources
from xlmort.addin.packing import ticket_for, unpacked
from xlmort.running import run_book
from xlmort.sheets.blank.template import template_sheets
from xlmort.workbook import painting
from xlmort.workbook.file_book import FileBook

LINK = """
Public Function Calculate(ByVal shortName As String, ByVal values As Variant) As Variant
    Sent = values
    If shortName = "EX" Then Err.Raise 1000, , "no DLL"
    If shortName = "QX" Then Calculate = "#xlmort 2007too old" Else Calculate = "#text"
    If shortName = "PX" Then If IsError(values(2)) Then Calculate = "#xlmort 2007age, row 1: it is #DIV/0!"
End Function
Public Function InWizard() As Boolean
End Function
"""
PROBE = """
Public Sent
Public Areas
Public Latest As Object
Sub Unready(values)
    ' As Excel shows a formula that it has yet to calculate.
    Dim r, c
    If Not IsArray(values) Then
        If VarType(values) = vbString Then If values = "later" Then values = Empty
        Exit Sub
    End If
    For r = 1 To UBound(values, 1)
        For c = 1 To UBound(values, 2)
            If VarType(values(r, c)) = vbString Then If values(r, c) = "later" Then values(r, c) = Empty
        Next c
    Next r
End Sub
Function German(code)
    German = Replace(Replace(Replace(code, ",", "~"), ".", ","), "~", ".")
End Function
Function NewChart(x, y, wide, high)
    If wide < 100 Or high < 100 Then Err.Raise 5
    Set Latest = New Recorder
    Set NewChart = Latest
End Function
"""
NESTED = (
    "Chart",
    "Format",
    "Fill",
    "Line",
    "ForeColor",
    "Font",
    "ChartTitle",
    "AxisTitle",
    "Legend",
    "TickLabels",
    "MajorGridlines",
    "Border",
)
# What the interpreter lacks, and ways to see which ranges are used.
SUBSTITUTES = {
    r"[\w.]+\.Date1904": "False",
    r"Application\.Caller": 'Range("A1")',
    r'Range\("A1"\)\.Cells\(1, 1\)\.Formula': 'Range("Z1").Value',
    r"values = used\.Value2": r'Areas = Areas & " " & used.Address(False, False): \g<0>: Unready values',
    r"\.NumberFormatLocal\n": r".NumberFormatLocal: LocalFormat = German(LocalFormat)\n",
    r"page\.PivotTables\.Count": "0",
    r"page\.ChartObjects\.Add": "NewChart",
    r"As (Chart|ChartObject|Series|Axis)\b": "As Object",
    r"(added\.X?Values = .*)": r"\1.Address(External:=True)",
}
_NUMBERS = count()


@pytest.fixture
def excel():
    app = ExcelApplication()
    app.add_workbook()
    for name, text in (sources.modules() | {sources.LINK: LINK, "Probe": PROBE}).items():
        for pattern, substitute in SUBSTITUTES.items():
            text = re.sub(pattern, substitute, text)
        app.add_module(text, name=name, kind="class" if name == sources.LINK else "standard")
    recorder = (Path(__file__).parents[1] / "support/vba/Recorder.cls").read_text()
    recorder += "".join(f"Public Property Get {name}()\nSet {name} = Me\nEnd Property\n" for name in NESTED)
    app.add_module(recorder, name="Recorder", kind="class")
    return app


def do(excel, *statements):
    name = f"Do{next(_NUMBERS)}"
    excel.add_module("\n".join([f"Sub {name}()", *statements, "End Sub"]), name=f"In{name}")
    excel.run(name)


def test_a_failure_is_a_real_error_value_with_a_reason(excel):
    do(excel, 'Range("A1").Value = XM_QX(1, 2)')
    assert excel.evaluate('Range("A1").Text') == "#DIV/0!"
    assert (excel.evaluate('XM_WHY(Range("A1"))'), excel.evaluate('XM_WHY(Range("A2"))')) == ("too old", "")
    do(excel, 'Range("A1").Value = XM_EX(1, 2)')
    assert excel.evaluate('Range("A1").Text') == "#N/A"
    assert excel.evaluate('XM_WHY(Range("A1"))').endswith("xlmort doctor. no DLL")
    assert excel.evaluate("XM_VERSION()") == "#text"


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("XM_PX(1, XM_QX(1, 2), 1)", "too old"),
        ("XM_PX(1, XM_PX(1, XM_QX(1, 2), 1), 1)", "too old"),
        ("XM_PX(1, CVErr(2007), 1)", "age, row 1: it is #DIV/0!"),
    ],
)
def test_a_nested_call_keeps_the_inner_reason_but_not_an_earlier_formulas(excel, formula, reason):
    for entered in ("XM_QX(1, 2)", formula, formula):
        do(excel, f'Range("Z1").Value = "{entered}"', f'Range("A1").Value = {entered}')
    assert (excel.evaluate('Range("A1").Text'), excel.evaluate('XM_WHY(Range("A1"))')) == ("#DIV/0!", reason)


@pytest.mark.parametrize(
    ("area", "called"), [("B1:C4", False), ("C3", False), ("B1:C2", True), ("B1:B4", True), ("B4", True)]
)
def test_python_is_not_called_on_a_formula_that_excel_has_yet_to_calculate(excel, area, called):
    do(excel, 'Range("B1").Value = 1', 'Range("C2").Formula = "=B1"', 'Range("C3").Formula = "=""later"""')
    do(excel, f'Range("A1").Value = XM_DISCOUNT(Range("{area}"), 1)')
    assert (excel.evaluate("IsArray(Sent)"), excel.evaluate('Range("A1").Text')) == (called, ["#N/A", "#text"][called])


def test_a_large_range_is_packed_so_that_python_gets_every_cell_back(excel):
    do(excel, 'Range("A1:C70").Formula = "=ROW()+COLUMN()/7"', 'Range("B1").Value = "qx"', 'Range("C9").Value = True')
    do(excel, 'Range("A70").ClearContents', 'XM_DISCOUNT Range("A1:C70"), 1')
    rows = [[r + c / 7 for c in (1, 2, 3)] for r in range(1, 71)]
    rows[0][1], rows[8][2], rows[69][0] = "qx", True, None
    numbers = [[excel.evaluate(f"Sent(1)(0)({r}, {c})") for c in (1, 2, 3)] for r in range(1, 71)]
    others = tuple(tuple(excel.evaluate(f"Sent(1)(2)({r}, {c})") for c in (1, 2)) for r in (1, 2, 3))
    assert (numbers, excel.evaluate("Sent(1)(1)"), others) == as_packed(rows)
    assert repr(unpacked((ticket_for(as_bytes(numbers)), 3, others))) == repr(tuple(map(tuple, rows)))
    do(excel, 'Range("A1:A70").Value = "text"', 'XM_DISCOUNT Range("A1:C70"), 1')
    assert excel.evaluate("Sent(1)(70, 1)") == "text"


def test_ranges_go_out_exact_and_clipped_with_their_errors(excel):
    do(
        excel,
        'Range("A3:A9").Value = 0.123456789',
        'Range("A3:A9").NumberFormat = "$0.00"',
        'Range("B3").Formula = "=NA()"',
        'XM_PX Range("A:Z"), Range("B3"), Range("A3,A5"), , Range("A9:A99")',
    )
    assert excel.evaluate("Areas") == " A1:B9 B3 A9:A10"
    found = ["Sent(1)(3, 1)", "CLng(Sent(2))", "CLng(Sent(3))", "IsEmpty(Sent(4))"]
    assert list(map(excel.evaluate, found)) == [0.123456789, 2042, 2015, True]


def paint(excel, sheet, *kinds):
    lines = [line for line in painting.instructions(sheet).split("\n") if line.startswith(kinds)]
    assert not excel.run("XlmortPaint", "Book1", sheet.name, "\n".join(lines))


def test_drop_downs_notes_frozen_rows_and_the_format_name(excel):
    portfolio = template_sheets({})[2]
    # The interpreter takes a million cells one by one.
    portfolio.validations = [
        replace(v, area=(*v.area[:2], min(v.area[2], 20), v.area[3])) for v in portfolio.validations
    ]
    excel.run("XlmortPrepare", "Book1", portfolio.name)
    paint(excel, portfolio, "validation", "view")
    assert excel.evaluate('Range("C9").Validation.Formula1') == "female,male"
    assert excel.evaluate('Range("C1").Validation.InputMessage') == "female or male."
    assert (excel.evaluate("ActiveWindow.FreezePanes"), excel.evaluate("ActiveWindow.SplitRow")) == (True, 1)
    excel.run("XlmortDefine", "Book1", "xm_format", "=1", False)
    do(excel, "ActiveSheet.Protect")
    assert excel.run("XlmortDescribe", "Book1") == "0\t=1\t0\nSheet1\t\nPortfolio\tis protected"


def test_every_chart_is_drawn_as_the_file_book_draws_it(excel, tmp_path):
    book, sheets = FileBook.open(valuation_book(tmp_path, Mortality=population())), []
    book.write = sheets.append
    run_book(book)
    for sheet in sheets:
        excel.run("XlmortPrepare", "Book1", sheet.name)
    frames = [(sheet, frame) for sheet in sheets for frame in sheet.frames]
    assert len(frames) == 14
    # Excel's XlChartType.
    kinds = {"bars": 52, "hidden": 52, "tornado": 52, "columns": 51, "points": -4169, "line": 75, "dashes": 75}
    for sheet, frame in frames:
        sheet.frames, chart = [frame], frame.chart
        paint(excel, sheet, "width", "chart", "series", "title", "axis")
        assert (excel.evaluate("Latest.Text"), excel.evaluate("Latest.Count")) == (chart.title, len(chart.series))
        for number, series in enumerate(chart.series, 1):
            name, kind, *ranges = (
                excel.evaluate(f"Latest.SeriesCollection({number}).{p}")
                for p in ("Name", "ChartType", "XValues", "Values")
            )
            assert (name, kind) == (series.name, 4 if chart.has_bars and series.look == "line" else kinds[series.look])
            assert [re.sub(r"'|\[Book1\]", "", text) for text in ranges] == [
                c.reference.replace("'", "") for c in (series.x, series.y)
            ]
        for number, axis in enumerate((chart.x, chart.y), 1):
            title, *span, scale = (
                excel.evaluate(f"Latest.Axes({number}).{p}")
                for p in ("Text", "MinimumScale", "MaximumScale", "ScaleType")
            )
            assert (title, scale == -4133) == (axis.title, axis.logarithmic)
            local = excel.evaluate(f"Latest.Axes({number}).NumberFormatLocal") or "General"
            assert local == axis.number_format.translate(str.maketrans(",.", ".,"))
            assert not axis.span or span == pytest.approx(axis.span)
