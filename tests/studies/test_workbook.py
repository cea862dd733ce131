"""Records in a workbook: its sheets, its factors, and the graduated table as its basis."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import xlmort
from tests.support import package_rules
from tests.support.books import RESULT_SHEETS, table_under, valuation_book, values, write_book, write_csv
from tests.support.inputs import life_table, makeham, population
from tests.support.records import END, as_rows, simulated
from tests.support.running import cli, imported, problems
from xlmort.examples import records as example

RECORDS = simulated(2500, factor=1.3, entry_ages=(65, 90))
BY_CLASS = RECORDS.assign(**{"class": np.where(RECORDS.id % 2, "smoker", "non-smoker")})
MAKEHAM = pd.DataFrame(life_table()[1:], columns=["age", "qx"])
SETTINGS = [("interest", 0.03), ("valuation date", END), ("study weight", "lives")]
COVER = {"product": "term", "sex": "male", "age": 80, "amount": 1030, "term": 1, "duration": 9}  # worth 1000 q
STUDY_SHEETS = ["Study", "Lapse study", "Exposure", "Graduation", "Graduated table"]


def book(folder, *settings, records=RECORDS, policy=COVER, **sheets):
    rows = None if records is None else as_rows(records)
    return valuation_book(folder, policy and [policy], [*SETTINGS, *settings], **{"Records": rows} | sheets)


def run(path, **settings):
    return xlmort.run(path, step="value", settings={name.replace("_", " "): each for name, each in settings.items()})


@pytest.fixture(scope="module")
def study():
    return xlmort.study(RECORDS, MAKEHAM, end=END)


def test_the_sheets_show_the_study_and_the_factors_reach_the_bel(tmp_path, study):
    path = book(tmp_path, ("study labels", "channel"))
    result, sheets = xlmort.run(path), values(path)
    assert not [text for text in result.warnings if "not used" in text] and not package_rules.faults(path)
    assert set(sheets) - {"Settings", "Portfolio", "Life table", "Records", *RESULT_SHEETS} == {
        *STUDY_SHEETS,
        "Experience factors",
    }
    assert table_under(sheets["Study"], "Channel")["A/E"][:2] == approx(study.by("channel").actual_to_expected)
    assert table_under(sheets["Lapse study"], "Policy year")["Rate"] == approx(study.lapses_by("policy year").rate)
    cells = pd.DataFrame(table_under(sheets["Exposure"], "Sex"))
    assert (cells.Deaths.sum(), cells["Initial\nexposure"].sum()) == (study.deaths, approx(study.exposure))

    men = cells[cells.Sex == "male"]
    expected = sum(
        -years * math.log(1 - makeham(age)) for age, years in zip(men.Age, men["Central\nexposure"], strict=True)
    )
    factor = (25 + men.Deaths.sum()) / (25 + expected)
    assert 1.15 < factor < 1.45 and result.bel == approx(1000 * (1 - (1 - makeham(80)) ** factor))
    assert cli("check", path).stdout.endswith("The results are current.\n")
    assert run(path, experience="ignore").bel == approx(1000 * makeham(80))

    # The table that the run wrote is one that a valuation takes.
    frozen = valuation_book(tmp_path, [COVER], Life_table=sheets["Graduated table"])
    assert run(frozen).bel == approx(1000 * study.graduate()["male"].table().qx(80))


def test_factors_by_class_on_select_rates_reach_the_internal_model(tmp_path):
    table = [("attained age", "class", "duration", "qx")] + [
        (age, name, duration, makeham(age) * loading * share)
        for name, loading in (("smoker", 2), ("non-smoker", 1))
        for duration, share in ((0, 0.5), (None, 1))
        for age in range(60, 105)
    ]
    path = book(tmp_path, ("scenarios", 40), records=BY_CLASS, policy=COVER | {"class": "smoker"}, Life_table=table)
    result = xlmort.run(path)
    alone = xlmort.study(BY_CLASS, pd.DataFrame(table[1:], columns=table[0]), end=END, exposure="central")
    (row,) = alone.by("sex", "class").query("sex == 'male' and `class` == 'smoker'").itertuples()
    factor = (25 + row.deaths) / (25 + row.expected)
    assert factor < 0.9 and result.bel == approx(1000 * (1 - (1 - 2 * makeham(80)) ** factor))
    assert "Internal model" in values(path) and result.passed


@pytest.mark.parametrize(
    ("settings", "options", "duration"),
    [
        ({}, {}, 9),
        ({"graduation": "makeham", "study_weight": "amounts"}, {"method": "makeham", "weight": "amounts"}, 9),
        ({"graduation": "p-spline", "graduation_ages": "60-100"}, {"method": "p-spline", "ages": (60, 100)}, 9),
        (
            {"graduate_by": "age and policy year", "select_period": 2},
            {"by": "age and policy year", "select_period": 2},
            1,
        ),
        (
            {"graduate_by": "age and year", "graduation_smoothing": 1e4, "smoothing_across": 50},
            {"by": "age and year", "smoothing": (1e4, 50)},
            9,
        ),
    ],
)
def test_a_valuation_on_the_graduated_table(tmp_path, study, settings, options, duration):
    path = book(tmp_path, ("experience", "graduated"), policy=COVER | {"duration": duration})
    result = xlmort.run(path, settings={name.replace("_", " "): each for name, each in settings.items()})
    assert result.bel == approx(1000 * study.graduate(**options)["male"].table().qx(80, 2025, duration=duration))
    sheets = values(path)
    assert table_under(sheets["Study"], "Policies")["A/E"] == [approx(study.actual_to_expected)]
    assert "Experience factors" not in sheets and "Graduated, in place of" in str(sheets["Summary"])


def test_the_graduated_table_is_improved_from_the_middle_of_its_deaths(tmp_path, study):
    middle = round(RECORDS["termination date"][RECORDS.status == "death"].dt.year.mean())
    q = study.graduate()["male"].table().qx(80)
    scale = [("age", "improvement"), (60, 0.02), (61, 0.02)]
    result = run(book(tmp_path, ("experience", "graduated"), Improvement=scale), base_year=2010)
    assert result.bel == approx(1000 * q * 0.98 ** (2025 - middle))
    assert f"The base year setting is not used: the graduated table is that of {middle}." in result.warnings

    path = book(tmp_path, ("experience", "graduated"), Mortality=population(range(60, 96), range(2010, 2025)))
    assert "set base to life table" in problems(path)["Settings!B5"]
    result = run(path, base="life table")
    model = run(path, experience="ignore").tables["male"]
    assert result.bel == approx(1000 * q * model.qx(80, 2025) / model.qx(80, middle))


def test_records_alone_are_a_whole_workbook_and_may_be_in_a_file(tmp_path, study):
    write_csv(tmp_path / "records.csv", as_rows(RECORDS))
    settings = [("name", "value"), ("study end", END), ("records file", "records.csv"), ("study exposure", "central")]
    path = write_book(tmp_path / "a.xlsx", {"Settings": settings})
    assert xlmort.run(path).tables["male"].qx(80) == approx(study.graduate()["male"].table().qx(80))
    assert table_under(values(path)["Study"], "Policies")["A/E"] == [approx(1)]
    write_csv(tmp_path / "records.csv", as_rows(RECORDS.assign(amount=7)))
    assert "out of date" in cli("check", path).stdout
    assert "no such file" in problems(path, settings={"records file": "lost.csv"})["--set!None"]


def test_an_experience_sheet_is_graduated_only_when_asked(tmp_path):
    experience = population(range(60, 91), [2022, 2023], ["male"], exposure=2000)
    path = book(tmp_path, records=None, Experience=experience)
    xlmort.run(path)
    assert not set(STUDY_SHEETS) & set(values(path))
    assert "needs this sheet" in problems(path, step="study")["Records!A1"]
    totals = pd.DataFrame(experience[1:], columns=experience[0]).groupby("age").sum()
    wanted = xlmort.graduate(totals.deaths, totals.exposure)
    xlmort.run(path, step="graduate")
    assert table_under(values(path)["Graduated table"], "Sex")["qx"] == approx(wanted.qx)
    assert run(path, experience="graduated").bel == approx(1000 * wanted.table().qx(80))


@pytest.mark.parametrize(
    "own",
    [
        [("event", "time"), ("mile", "3:43")],
        [("issue date", "status", "date of birth"), (date(2020, 1, 1), "active", date(1960, 1, 1))],
        [("issue date", "status", "termination date"), (date(2020, 1, 1), "signed", None)],
    ],
)
def test_a_users_own_sheet_called_records_stays_theirs(tmp_path, own):
    path = valuation_book(tmp_path, [COVER], Records=own)
    before, result = values(path)["Records"], xlmort.run(path)
    assert result.bel == approx(1000 * makeham(80)) and "sheet of your own" in str(result.warnings)
    assert values(path)["Records"] == before and not set(STUDY_SHEETS) & set(values(path))
    assert all(place.startswith("Records!") for place in problems(path, settings={"study end": END}))


def test_faults_are_reported_by_cell(tmp_path):
    rows = as_rows(RECORDS.head(40))
    rows[3][1], rows[5][4], rows[7][4:6] = "31/02/2019", "asleep", ["death", date(2001, 1, 1)]
    assert list(problems(book(tmp_path, Records=rows))) == ["Records!B4", "Records!E6", "Records!F8"]
    path = book(tmp_path, records=RECORDS.head(40), Life_table=life_table(first=66))
    assert list(problems(path)) == [f"Records!C{row + 2}" for row in np.flatnonzero(RECORDS["age at entry"][:40] < 66)]
    for setting, value, message in [
        ("study start", "2030-01-01", "before the study's end"),
        ("study labels", "chanel", "did you mean 'channel'"),
        ("study end", "2010-01-01", "no policy is in force"),
    ]:
        assert message in problems(path, settings={"study ages": "66+", setting: value})["--set!None"]
    assert "is needed" in str(problems(path, settings={"valuation date": None}))


def test_too_few_deaths_give_a_warning_unless_the_basis_needs_them(tmp_path):
    path = book(tmp_path, records=RECORDS[RECORDS.status != "death"].head(100))
    result = xlmort.run(path)
    assert result.bel == approx(1000 * makeham(80))
    assert "the study has no deaths" in str(result.warnings) and "no male graduation" in str(result.warnings)
    assert "no deaths to graduate" in str(problems(path, settings={"experience": "graduated"}))


def test_a_basis_by_lives_is_questioned_where_amounts_differ(tmp_path):
    rich_survive = RECORDS.assign(amount=np.where(RECORDS.status == "death", 1, 2))
    path = book(tmp_path, records=rich_survive)
    assert "by amounts" in str(xlmort.run(path, step="study", settings={"study weight": None}).warnings)
    assert "by amounts" not in str(xlmort.run(path, step="study").warnings)


def test_records_are_imported_by_their_header(tmp_path):
    part = RECORDS.head(30).rename(columns={"termination date": "Exit date", "sex": "Gender"})
    part.to_csv(tmp_path / "extract.csv", index=False, sep=";", date_format="%d.%m.%Y")
    sheets = values(imported(tmp_path / "a.xlsx", tmp_path / "extract.csv"))
    written = pd.DataFrame(sheets["Records"][1:], columns=sheets["Records"][0])
    assert xlmort.study(written, end=END).by("channel").equals(xlmort.study(part, end=END).by("channel"))
    assert not any(sheets["Portfolio"][1])


def test_the_example_recovers_what_it_was_simulated_from():
    held = example.records(1)
    found = xlmort.study(pd.DataFrame(held), pd.DataFrame(example.standard_table()), example.STUDY_START, "2025-12-31")
    adviser, direct = found.by("group").itertuples()
    assert adviser.upper < 1 < direct.lower and not found.warnings
    lapses = found.lapses_by("policy year").head(len(example.LAPSE_RATES))
    assert lapses.rate.tolist() == approx(example.LAPSE_RATES, abs=0.01)
    assert sum(example.in_force(held)["count"]) == held["status"].count("active")


@pytest.mark.parametrize("experience", ["factors", "graduated"])
def test_a_case_keeps_the_records_in_its_basis(tmp_path, experience):
    other = "graduated" if experience == "factors" else "factors"
    changes = {"seed": 2, "study ages": "70-85", "experience": other, "graduation order": 3}
    cases = [("name", "setting", "value"), *((name, name, value) for name, value in changes.items())]
    result = run(book(tmp_path, ("experience", experience), Cases=cases))
    assert "no experience to graduate" not in str(result.warnings)
    bels = result.to_dict()["sensitivities"]
    plain = book(tmp_path, ("experience", experience))
    for name, value in changes.items():
        assert bels[name] == approx(run(plain, **{name: value}).bel), name
