"""A large Portfolio takes quicker ways in. Each must give what the ordinary way gives, faults included."""

import pandas as pd
import pytest

import xlmort
from tests.support.books import parts, valuation_book, write_parts
from tests.support.running import problems
from xlmort.cells.coded import CodedRows
from xlmort.cells.formats import frames, spreadsheet
from xlmort.cells.formats.text_files import text_grid
from xlmort.inputs.portfolio import policy_file
from xlmort.inputs.portfolio.columns import COLUMNS
from xlmort.workbook.file_book import FileBook

POLICIES = [
    {"id": f"{n:04}", "product": "term", "sex": "FM"[n % 2], "age": 30 + n % 35, "amount": 1000.25 * n, "term": 10}
    | {"premium": 9 + n % 3, "group": ["Zoë", "", "NA", "group"][n % 4], "branch": n % 7}
    for n in range(1, 301)
]
FRAME = pd.DataFrame(POLICIES)
PLAIN = FRAME.to_csv(index=False, lineterminator="\n")
REGULAR = {
    "plain": PLAIN,
    "as Excel saves it": "\ufeff" + PLAIN.replace("\n", "\r\n"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "all in quotes": "\ufeff" + FRAME.to_csv(index=False, quoting=1),
    "spaces": PLAIN.replace(",", ", "),
    "an empty row": PLAIN.replace("0250,", ",,,,,,,,\n0250,"),
    "a total": PLAIN + "Total,,,,5,,,,\n",
    "bad cells": PLAIN.replace("0250,term,F,35", "0249,trem,F,-35"),
    "the header again": PLAIN + PLAIN.splitlines()[0],
}
IRREGULAR = {
    "a title": "Policies\n" + PLAIN,
    "a blank line": PLAIN.replace("0250,", "\n0250,"),
    "a field in the wrong row": PLAIN.replace("0250,", "").replace("0260,", "0260,,"),
    "a separator in quotes": PLAIN.replace("0250,", '"02,50",'),
    "text after a quote": PLAIN.replace("0250,term,F,35", '0250,term,F,"3"5'),
    "an open quote": PLAIN.replace("0250,", '"0250,'),
}


def outcome(book):
    try:
        return xlmort.run(book, step="value", output=book.with_name("out.xlsx")).to_dict()
    except xlmort.InputError as error:
        return str(error)


@pytest.mark.parametrize("name", [*REGULAR, *IRREGULAR])
def test_a_file_that_is_held_by_column(tmp_path, monkeypatch, name):
    content = (REGULAR | IRREGULAR)[name].encode()
    (tmp_path / "policies.csv").write_bytes(content)
    book = valuation_book(tmp_path, None, [("interest", 0.03), ("portfolio file", "policies.csv")])
    expected, results = outcome(book), tmp_path / "policies.results.csv"
    by_policy = results.exists() and results.read_bytes()

    monkeypatch.setattr(frames, "LARGE", len(content))
    monkeypatch.setattr(policy_file, "_BY_COLUMN", 0)
    grid = frames.regular_text_grid(content, "policies.csv", COLUMNS)
    assert (grid is not None) == (name in REGULAR)
    if grid:
        assert isinstance(grid.rows, CodedRows) and list(grid.rows) == text_grid(content, "policies.csv", COLUMNS).rows
    assert outcome(book) == expected
    assert (results.exists() and results.read_bytes()) == by_policy


@pytest.mark.parametrize(("amount", "ahead"), [(5.0, True), ("#N/A", True), ("=2+3", False)])
def test_a_sheet_that_is_read_ahead(tmp_path, monkeypatch, amount, ahead):
    book = valuation_book(tmp_path, [POLICIES[0] | {"amount": amount}, *POLICIES[1:5]])
    expected = outcome(book)
    monkeypatch.setattr(spreadsheet, "_LONG_READ", 0)
    assert FileBook.open(book).source.read_ahead("Portfolio") == ahead
    assert outcome(book) == expected


def test_damage_that_is_met_while_reading_ahead_is_reported(tmp_path, monkeypatch):
    book = valuation_book(tmp_path, POLICIES[:5])
    part, contents = FileBook.open(book).source.worksheets["Portfolio"], parts(book)
    write_parts(book, contents | {part: contents[part][:-300]})
    monkeypatch.setattr(spreadsheet, "_LONG_READ", 0)
    assert "sheet 'Portfolio' is damaged" in str(problems(book))
