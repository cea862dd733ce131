import pytest

import xlmort
from tests.support.populations import frame


def test_an_open_top_band_is_left_out_among_single_ages_and_kept_among_bands():
    data = xlmort.read_mortality(frame().astype({"age": object}).replace({"age": {95: "95+"}}))
    banded = data.in_bands([30, 50, 70, 90])
    assert (xlmort.fit(data).ages[-1], list(xlmort.fit(banded).to_frame().age.unique())) == (
        94,
        ["30-49", "50-69", "70-89", "90+"],
    )
    assert banded.to_frame().deaths.sum() == data.to_frame().deaths.sum()
    with pytest.raises(xlmort.InputError, match="would split the data's 50-69"):
        banded.in_bands([30, 60])


def test_a_band_with_a_missing_age_is_not_known():
    cells = xlmort.read_mortality(frame().drop(3)).in_bands(10).to_frame()
    assert cells[cells.deaths.isna()][["year", "age"]].to_numpy().tolist() == [[1995, "30-39"]]
