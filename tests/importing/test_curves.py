"""Curves as banks and data vendors give them."""

import math
from datetime import date, datetime

import openpyxl
import pytest

import xlmort
from tests.importing.refusing import refusal_in
from tests.support.books import formatted_book, valuation_book, values, write_book, write_csv
from tests.support.running import cli, imported, problems
from xlmort.inputs.curve_words import tenor

FRIDAY, MONDAY, HOLIDAY = date(2025, 12, 19), date(2025, 12, 22), date(2025, 12, 25)
DAYS = [(FRIDAY, 4.1, 4.2, 4.3), (MONDAY, None, 3.2, 3.3), (HOLIDAY, None, None, None)]


def curve(folder, source, *flags):
    (book := folder / "new.xlsx").unlink(missing_ok=True)
    return points(imported(book, source, *flags))


def points(book):
    header, *rows = values(book)["Curve"]
    day = rows[0][header.index("date")] if "date" in header else None
    return {row[0]: row[1] for row in rows}, day and day.date()


def test_tenors():
    years = {"6M": 0.5, "1Y": 1, "10 Yr": 10, "3 Mo": 0.25, "1.5 Month": 0.125, "1Y6M": 1.5, "P18M": 1.5, "Y10": 10}
    years |= {"2W": 14 / 365, "ON": 1 / 365, "30 days": 30 / 365, "10-year": 10, "2,5 Jahre": 2.5, "6 mois": 0.5}
    assert {text: tenor(text) for text in years} == pytest.approx(years, rel=1e-15)
    assert [tenor(text) for text in ("6", "M", "6 Mars", "1Y x", "", "-1Y")] == [None] * 6


def test_tenors_on_the_sheet_give_the_value_of_years(tmp_path):
    def bel(*maturities):
        rows = [("maturity", "rate"), *zip(maturities, (0.01, 0.02, 0.04), strict=True)]
        return xlmort.run(valuation_book(tmp_path, settings=(), Curve=rows), step="value").bel

    assert bel("6M", "18 months", "10Y") == bel(0.5, 1.5, 10)


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        (("Term (months)", "Spot rate (continuous)"), ()),
        (("Laufzeit in Monaten", "Zinssatz, stetig"), ()),
        (("Months", "z, continuous"), ("--map", "maturity=Months", "--map", "rate=z, continuous")),
    ],
)
def test_months_and_continuous_rates_are_converted_once(tmp_path, header, flags):
    def bel(book):
        return xlmort.run(book, step="value").bel

    plain = [("maturity", "rate"), (0.5, math.exp(0.02) - 1), (10, math.exp(0.04) - 1)]
    expected = bel(valuation_book(tmp_path, settings=(), Curve=plain))
    source = write_csv(tmp_path / "a.csv", [header, (6, 0.02), (120, 0.04)])
    assert bel(imported(valuation_book(tmp_path, settings=()), source, *flags)) == pytest.approx(expected, rel=1e-12)


def test_half_yearly_compounding(tmp_path):
    source = write_csv(tmp_path / "a.csv", [("Zero rates, semi-annual",), ("tenor", "rate"), ("1Y", 0.04)])
    assert curve(tmp_path, source)[0] == pytest.approx({1: 1.02**2 - 1}, rel=1e-13)


@pytest.mark.parametrize(
    ("name", "title", "heading", "kind"),
    [
        ("a.csv", "", "Par yield", "par yields"),
        ("a.csv", "", "swap rate", "par yields"),
        ("a.csv", "", "Forward rate (%)", "forward rates"),
        ("a.csv", "Forward rates implied by the spot curve", "rate", "forward rates"),
        ("par_yield_curve.csv", "", "rate", "par yields"),
    ],
)
def test_other_rates_are_refused_by_name(tmp_path, name, title, heading, kind):
    source = write_csv(tmp_path / name, [(title,), ("maturity", heading), (1, "2%"), (2, "3%")])
    assert f"these are {kind}, and discounting needs spot" in refusal_in(tmp_path, source)


@pytest.mark.parametrize(
    "title",
    [
        "Derived from swap rates",
        "Ultimate forward rate 3.3%",
        "Forward Life plc",
        "Taux par maturité",
        "Spot and forwards",
    ],
)
def test_a_title_that_only_mentions_other_rates(tmp_path, title):
    assert curve(tmp_path, write_csv(tmp_path / "a.csv", [(title,), ("maturity", "rate"), (1, 0.02)]))[0] == {1: 0.02}


def test_par_yields_on_the_sheet_stop_a_run(tmp_path):
    book = valuation_book(tmp_path, settings=(), Curve=[("Par yield curve",), ("maturity", "rate"), (1, 0.02)])
    assert "these are par yields" in problems(book)["Curve!B2"]


LAYOUTS = {
    "across": [("Spot curve",), ("years:", 0.5, 1, 10), (), *DAYS],
    "months": [("Spot curve",), ("months:", 6, 12, 120), *DAYS],
    "months in the title": [("Spot curve by maturity (months)",), ("Date", 6, 12, 120), *DAYS],
    "month ends": [("Spot curve",), ("Month", 0.5, 1, 10), *DAYS],
    "tenors, latest first": [("Date", "6M", "1Y", "10Y"), *reversed(DAYS)],
    "down": [("Zero rates",), *zip(("Tenor", "6M", "1Y", "10Y"), *DAYS, strict=True)],
    "stacked": [
        ("date", "tenor", "spot rate"),
        *((day, *point) for day, *rates in DAYS for point in zip(("6M", "1Y", "10Y"), rates, strict=True)),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_latest_day_with_rates_or_the_one_asked_for(tmp_path, layout, suffix):
    rows, path = LAYOUTS[layout], tmp_path / f"a.{suffix}"
    source = write_csv(path, rows) if suffix == "csv" else write_book(path, {"A": rows})
    assert curve(tmp_path, source) == ({1: 0.032, 10: 0.033}, MONDAY)
    assert curve(tmp_path, source, "--table", FRIDAY) == ({0.5: 0.041, 1: 0.042, 10: 0.043}, FRIDAY)
    assert "the nearest day with rates is 2025-12-22" in refusal_in(tmp_path, source, "--table", HOLIDAY)


@pytest.mark.parametrize(("valued", "warned"), [(FRIDAY, False), (date(2025, 12, 21), True)])
def test_the_valuation_date_chooses_the_day(tmp_path, valued, warned):
    book = valuation_book(tmp_path, settings=[("valuation date", valued)])
    told = cli("import", book, write_csv(tmp_path / "a.csv", LAYOUTS["across"])).stdout
    assert (points(book)[1], "no rates for the valuation date" in told) == (FRIDAY, warned)


def test_the_unit_comes_from_all_the_days_and_from_the_formats(tmp_path):
    header = ("Date", "1Y", "2Y")
    low = write_csv(tmp_path / "a.csv", [header, (FRIDAY, 0.4, 0.9), (MONDAY, 0.1, 0.2)])
    assert curve(tmp_path, low)[0] == {1: 0.001, 2: 0.002}
    mixed = formatted_book(tmp_path / "a.xlsx", {"A": [header, (MONDAY, (0.02, "0%"), 3)]})
    assert curve(tmp_path, mixed)[0] == {1: 0.02, 2: 0.03}
    doubtful = write_csv(tmp_path / "b.csv", [("Spot rates in %",), header, (MONDAY, 0.1, 0.2)])
    assert "could be plain fractions" in refusal_in(tmp_path, doubtful)
    assert curve(tmp_path, doubtful, "--set", "in percent=rate")[0] == {1: 0.001, 2: 0.002}


def test_an_imitation_of_the_bank_of_england(tmp_path):
    def sheet(title):
        return [(None, f"UK {title}"), (), ("Maturity",), ("years:", 0.5, 1, 10), (), *DAYS]

    sheets = {"2. fwd curve": sheet("instantaneous nominal forward curve")}
    sheets |= {
        "3. spot, short end": sheet("nominal spot curve, short end"),
        "4. spot curve": sheet("nominal spot curve"),
    }
    source = write_book(tmp_path / "a.xlsx", sheets)
    rates, _ = curve(tmp_path, source)
    assert (1 + rates[10]) ** -10 == pytest.approx(math.exp(-0.33), rel=1e-14)
    assert "these are forward rates" in refusal_in(tmp_path, source, "--table", "fwd")


def test_an_imitation_of_the_us_treasury(tmp_path):
    rows = [("Date", "1 Mo", "6 Mo", "1 Yr", "5 Yr", "7 Yr", "10 Yr", "30 Yr"), ("12/22/2025", *[4.1] * 7)]
    assert "the US Treasury's par yields" in refusal_in(tmp_path, write_csv(tmp_path / "a.csv", rows))


def test_eiopas_shocked_sheets_are_refused_and_its_basic_ones_can_be_named(tmp_path):
    def sheet(rate):
        return [[], [None, "Main menu", "Euro"], [None, None, "EUR_30_6_2025_SWP"], [None, 1, rate]]

    sheets = {"RFR_spot_no_VA": sheet(0.02), "RFR_spot_with_VA": sheet(0.03), "Spot_NO_VA_shock_UP": sheet(0.01)}
    source = write_book(tmp_path / "a.xlsx", sheets)
    for asked in ("Spot_NO_VA_shock_UP", "up", "shocked"):
        assert "the values stored with them are stale" in refusal_in(tmp_path, source, "--table", asked)
    assert curve(tmp_path, source, "--table", "with VA") == ({1: 0.03}, date(2025, 6, 30))


def test_small_files_of_tenors_and_of_several_days(shared, tmp_path):
    assert curve(tmp_path, shared / "failing/tenors.csv")[0] == {0.5: 0.021, 1: 0.022, 5: 0.025, 10: 0.027}
    expected = {0.5: 0.041, 1: 0.04, 1.5: 0.039, 2: 0.039}
    assert curve(tmp_path, shared / "failing/curve_by_date.xlsx") == (expected, date(2025, 1, 2))


def test_the_bank_of_englands_file(shared, tmp_path):
    source = shared / "data/published/boe-nominal.xlsx"
    book = openpyxl.load_workbook(source, data_only=True)
    spot, forward = (list(book[name].values) for name in ("4. spot curve", "2. fwd curve"))
    spots, forwards = ({row[0]: row[1:] for row in rows}[datetime(2026, 5, 8)] for rows in (spot, forward))
    rates, day = curve(tmp_path, source)
    assert (day, list(rates)) == (date(2026, 5, 8), list(spot[3][1:]))
    expected = [math.exp(-t * rate / 100) for t, rate in zip(rates, spots, strict=True)]
    assert [(1 + rate) ** -t for t, rate in rates.items()] == pytest.approx(expected, rel=1e-13)
    # Its instantaneous forward rates, added up from 10 to 40 years, confirm the compounding: annual rates are 5% out.
    integral = (sum(forwards[19:]) - (forwards[19] + forwards[-1]) / 2) / 200
    assert (1 + rates[10]) ** 10 / (1 + rates[40]) ** 40 == pytest.approx(math.exp(-integral), rel=1e-3)
