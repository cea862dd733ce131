"""SOA files that are easily misread, from the import to the BEL."""

import pytest

import xlmort
from tests.support.running import cli, imported

SETTINGS = {"interest": "3%", "scenarios": 0}


def cover(q, rate=0.03):
    """The value of 100,000 at the end of the year of death."""
    alive, value = 1.0, 0.0
    for year, dying in enumerate(q, 1):
        value += 100_000 * alive * dying / (1 + rate) ** year
        alive *= 1 - dying
    return value


@pytest.mark.parametrize(
    ("files", "flags", "settings", "bel"),
    [
        (["ultimate_by_issue_age.xml", "term65_year13.csv"], [], {}, 3081.55),
        (["cmi_by_entry_age.xml", "term65.csv"], [], {}, 2297.25),
        (["duration_misspelt.xml", "term65.csv"], [], {}, 2297.25),
        (
            ["base_male.csv", "negative_scale.xml", "term65.csv"],
            [],
            {"base year": 2005, "valuation date": "2025-12-31"},
            1583.43,
        ),
        (["one_year_select.xml", "term65.csv"], ["--table", "1"], {}, cover([0.006, 0.011, 0.0121])),
        (["gender_blend.xml", "term65f.csv"], [], {}, 3081.55),
        (["disabled_lives.xml", "term65.csv"], [], {}, cover([0.03, 0.033, 0.0363])),
        (["lx_table.xml", "term65.csv"], [], {}, cover([1500 / 87000, 1500 / 85500, 1500 / 84000])),
    ],
)
def test_the_right_value(shared, tmp_path, files, flags, settings, bel):
    book = imported(tmp_path / "b.xlsx", *(shared / "failing" / name for name in files), *flags)
    assert xlmort.run(book, step="value", settings=SETTINGS | settings).bel == pytest.approx(bel, abs=0.005)


def test_accidental_deaths_are_not_taken_for_all(shared, tmp_path):
    done = cli("import", tmp_path / "b.xlsx", shared / "failing/accident_only.xml", shared / "failing/term65.csv")
    assert (done.exit_code, "some causes of death only" in done.stderr) == (2, True)
