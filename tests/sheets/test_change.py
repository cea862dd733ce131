"""The Change sheet and its waterfall."""

import numpy as np
import pytest

from tests.support.books import table_under, values
from tests.support.explaining import amounts, between, explained, sheets
from xlmort.examples import successive
from xlmort.sheets.change import fill
from xlmort.sheets.layout.page import Page
from xlmort.sheets.layout.waterfall import bars
from xlmort.workbook.file_book import FileBook


def shown(change, path):
    page, book = Page("Change", "Analysis of change", ""), FileBook.create(path)
    fill(page, change)
    book.write(page.finished())
    book.save()
    return values(path)["Change"]


def test_the_worked_example(tmp_path):
    successive.write_earlier(tmp_path)
    book = FileBook.create(tmp_path / "later.xlsx")
    for sheet in successive.later(book):
        book.write(sheet)
    book.save()
    change, results = explained(book.path, f"{successive.EARLIER}.xlsx")
    assert (results.warnings, change.restatement, change.months) == ([], 0, 12)
    rows = shown(change, tmp_path / "shown.xlsx")
    steps, groups = table_under(rows, "Step"), table_under(rows, "Step by group")
    expected = [amount for step, amount in amounts(change).items() if step != "restatement"]
    assert steps["Amount"] == groups["All groups"] == pytest.approx(expected, abs=1e-3)
    assert steps["BEL after it"][-2:] == pytest.approx([results.valued.bel] * 2)
    assert [step for step, amount in zip(steps["Step"], steps["Amount"], strict=True) if not amount] == ["Unexplained"]
    for name in ("Protection", "Savings", "Annuities"):
        assert sum(groups[name][:-1]) == pytest.approx(groups[name][-1])


def test_many_groups_go_down_the_page(tmp_path):
    rows = [{"id": n, "product": "annuity", "sex": "male", "age": 70, "amount": n, "group": f"G{n}"} for n in range(9)]
    change, results = between(tmp_path, sheets(rows, None), sheets([row | {"age": 71} for row in rows], None))
    table = table_under(shown(change, tmp_path / "shown.xlsx"), "Group")
    assert table["Closing"] == pytest.approx(results.valued.per_life.bel.tolist())


def test_each_bar_spans_its_step_on_either_side_of_zero():
    hidden, parts = bars(np.array([5.0, 2, -10, -4, 1, 8, 2]))
    assert hidden.tolist() == [0, 5, 0, -3, -6, 0, 0]
    assert {name: part.tolist() for name, part in parts.items()} == {
        ("Total", False): [5, 0, 0, 0, 0, 0, 2],
        ("Rise", False): [0, 2, 0, 0, 0, 2, 0],
        ("Fall", False): [0, 0, 7, 0, 0, 0, 0],
        ("Rise", True): [0, 0, 0, 0, -1, -6, 0],
        ("Fall", True): [0, 0, -3, -4, 0, 0, 0],
    }
