"""Age bands in words, by their first age, or with shared ends."""

import math

import pytest

import xlmort
from tests.support.books import valuation_book, values, write_csv
from tests.support.running import cli, imported
from xlmort.inputs.age_bands import parse_band

WRITTEN = {
    "60-64": "60 to 64 years|60–64|60 - 64 yrs|Aged 60-64|From 60 to 64 years|Y60-64|Y60T64|60_64|60..64"
    "|[60,65)|[60, 64]"
    "|60 to under 65|60 bis unter 65 Jahre|60 - unter 65|60 bis 64 Jahre|60 à 64 ans|60 à moins de 65 ans"
    "|De 60 a 64 años|60 a 64 anos|da 60 a 64 anni|60 tot 65 jaar|60 t/m 64 jaar|60-64 år|60-64 lata"
    "|60\uff5e64歳|60-64세",
    "85+": "85+ years|85 and over|85 years and older|85 years or over|85 or more|85 plus|85-|>=85|≥ 85|>84|Y_GE85|85p"
    "|85 Jahre und mehr|85 und älter|85 Jahre und älter|85 ans et plus|85 ans ou plus|85 y más años|85 años o más"
    "|85 anni e più|85 jaar of ouder|85 e mais|85歳以上|[85,Inf)",
    "0": "<1|Under 1 year|Less than 1 year|Y_LT1|unter 1 Jahr|Moins de 1 an|Menos de 1 año|0 years|0.0",
    "0-4": "<5|under 5|≤4|Y_LT5|0 to 4",
    "61": "61 years|Y61|61 Jahre|61 ans|age 61|61-Jährige",
}


@pytest.mark.parametrize("meant", WRITTEN)
def test_bands_in_words(meant):
    texts = WRITTEN[meant].split("|")
    assert {text: str(parse_band(text).label) for text in texts} == dict.fromkeys(texts, meant)


@pytest.mark.parametrize("text", ["6 months", "0-27 days", "under 1 week", "64-60", "60.5", "-5", "60 65", "<0", "old"])
def test_what_is_no_band(text):
    with pytest.raises(ValueError, match="neither a whole age nor a band"):
        parse_band(text)


def table(folder, *ages_by_year):
    rows = [(2000 + year, age, 1000, 10) for year, ages in enumerate(ages_by_year) for age in ages]
    return write_csv(folder / "a.csv", [("year", "age", "exposure", "deaths"), *rows])


def ages_read(source):
    return " ".join(map(str, xlmort.read_mortality(source).to_frame()["age"]))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ([0, 1, 5, 10], "0 1-4 5-9 10+"),
        ([0, 1, 2, 3, 4, 5, 10, "15+"], "0 1 2 3 4 5-9 10-14 15+"),
        ([0, 1, 5, 15, 25], "0 1-4 5-14 15-24 25+"),
        ([20, 30, 40], "20-29 30-39 40-49"),
        ([75, 80, 85], "75-79 80-84 85+"),
        ([18, 21, 24, 27], "18-20 21-23 24-26 27-29"),
        (["60-65", "65-70", "70+"], "60-64 65-69 70+"),
        (["60-61", "61-62", "62 and over"], "60 61 62+"),
        ([0, "1-5", "5-10"], "0 1-4 5-9"),
        ([60, 61, 62, 63], "60 61 62 63"),
        ([41, 47, 62, 63], "41 47 62 63"),
        ([60, 65], "60 65"),
        (["60-60", 65, 70], "60 65 70"),
        ([60, 61, "Total", "unknown"], "60 61"),
    ],
)
def test_a_column_of_ages_reads_the_same_before_and_after_an_import(tmp_path, given, meant):
    assert ages_read(table(tmp_path, given)) == meant
    assert ages_read(imported(tmp_path / "a.xlsx", tmp_path / "a.csv")) == meant


def test_a_year_whose_last_band_starts_lower_is_open_there(tmp_path):
    assert ages_read(table(tmp_path, [75, 80, 85], [75, 80, 85, 90])) == "75-79 80-84 85+ 75-79 80-84 85-89 90+"


def test_first_ages_that_may_be_single_ages_are_a_warning(tmp_path):
    told = cli("import", tmp_path / "a.xlsx", table(tmp_path, [60, 65, 70])).stdout
    assert "Warning: a.csv: the ages are read as the first ages of bands: 60-64, 65-69, 70-74." in told


def test_first_ages_give_the_value_of_the_bands_written_out(tmp_path):
    def bel(labels):
        rows = [
            (year, label, 1e5, round(1e5 * math.exp(-9 + 0.08 * age - 0.02 * (year - 2000))))
            for year in range(2000, 2010)
            for age, label in zip(starts, labels, strict=True)
        ]
        book = valuation_book(tmp_path, Mortality=[("year", "age", "exposure", "deaths"), *rows])
        return xlmort.run(book, step="value").bel

    starts = [0, 1, *range(5, 90, 5)]
    assert bel(starts) == bel([0, "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"])


def test_small_files_of_first_ages_and_of_bands_in_words(shared, tmp_path):
    folder = shared / "failing"
    book = imported(tmp_path / "a.xlsx", folder / "band_start_ages.csv", folder / "annuity65_life.csv")
    assert round(xlmort.run(book, step="value", settings={"interest": 0.03, "scenarios": 0}).bel, 2) == 166_519.44
    rows = values(imported(tmp_path / "b.xlsx", folder / "band_words.csv"))["Mortality"]
    assert [row[1] for row in rows[1:4]] == ["60-64", "65-69", "70+"]
