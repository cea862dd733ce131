import pytest

import xlmort
from tests.support.populations import by_cause, frame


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


def test_data_and_what_is_made_of_them_print_what_they_hold():
    data = xlmort.read_causes(by_cause())
    assert repr(data).startswith("Mortality data: male, ages 50-80+, years 1995-2019,")
    fit = xlmort.fit(data)
    assert "male, ages 50-80+, years 1995-2019" in repr(fit)
    assert repr(fit.simulate(5, 3)) == "Simulation: male, 3 paths, years 2020-2024"
    assert f"ages 50+: {xlmort.experience(data, fit).factors[0]:.1%}" in repr(xlmort.experience(data, fit))
