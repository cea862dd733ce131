from datetime import date

import numpy as np
import pytest

from xlmort.sheets.layout.page import Field, Page
from xlmort.sheets.layout.widths import width_of


@pytest.mark.parametrize(
    ("values", "number_format", "widest"),
    [
        ([3, -1234567.891], "#,##0.00", "-1,234,567.89"),
        (np.array([np.nan, -1234567.891, np.inf]), "#,##0.00", "-1,234,567.89"),
        ([None, "n/a", -12.5], "0.0%", "-1250.0%"),
        (np.array(["term", "whole life"], dtype=object), "General", "whole life"),
        ([None, date(2025, 12, 31)], "yyyy-mm-dd", "2025-12-31"),
        ([], "0", ""),
    ],
)
def test_a_column_is_as_wide_as_its_widest_value_shows(values, number_format, widest):
    assert width_of(values, number_format) == len(widest)


def test_remarks_keep_to_one_line_beside_the_only_table_of_a_page():
    page = Page("Sheet", "Title", "Subtitle")
    figures = [Field(heading, [1.0], "0") for heading in "abcd"]
    cells, *_ = page.table(*figures, remarks=Field("Why", ["Expenses, not commission, down a tenth"]))
    assert cells.row not in page.finished().heights
