from datetime import datetime
from decimal import Decimal
from pathlib import Path
from unittest.mock import MagicMock

import pytest

import xlmort
from xlmort.workbook.live_book import LiveBook, _cell, _rows


def test_an_open_workbook_finds_the_file_in_its_own_folder_unless_it_is_in_the_cloud(tmp_path):
    def live(fullname):
        excel = MagicMock(fullname=fullname)
        excel.app.macro.return_value.return_value = "0\t\t0"
        return LiveBook(excel, "xlmort.xlam")

    assert (
        live(str(tmp_path / "a.xlsx")).located(Path("p.csv"))
        == live("Book1").located(tmp_path / "p.csv")
        == tmp_path / "p.csv"
    )
    with pytest.raises(xlmort.InputError, match="whole path"):
        live("https://example.org/a.xlsx").located(Path("p.csv"))


def test_the_live_book_reads_what_com_and_applescript_send():
    assert _cell(Decimal("0.1235"), 0.123456789) == 0.123456789
    assert _cell(datetime(2025, 12, 31), 46022.0) == datetime(2025, 12, 31)
    assert (_cell(None, None), _cell(-2146826243, -2146826243).error) == ("", "#SPILL!")
    assert "error" in _cell(object(), object()).reason
    assert (_rows(1.0, (1, 1)), _rows([1, 2], (1, 2)), _rows([1, 2], (2, 1))) == ([[1.0]], [[1, 2]], [[1], [2]])
