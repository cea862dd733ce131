import pytest

from tests.support.books import by_place, grid
from xlmort.readers.grid import Findings
from xlmort.readers.life_table import read_life_table

Q = {
    (sex, age, year): (age + 10 * (sex == "male") - year % 10) / 1000
    for sex in ("female", "male")
    for age in (60, 61)
    for year in (2030, 2031)
}
SEXES, AGES, YEARS = ("female", "male"), (61, 60), (2030, 2031)


def read(rows):
    findings = Findings()
    return read_life_table(grid(rows), findings).by_sex, by_place(findings.problems)


@pytest.mark.parametrize(
    "rows",
    [
        [("sex", "age", "year", "qx"), *((*at, q) for at, q in Q.items())],
        [("Age", "Sex", *YEARS), *((x, s[0], *(Q[s, x, y] for y in YEARS)) for s in SEXES for x in AGES)],
        [("year", "x", "qx Female", "Males"), *((y, x, *(Q[s, x, y] for s in SEXES)) for y in YEARS for x in AGES)],
        [
            ("age", *(f"{s} {y}" for s in SEXES for y in YEARS)),
            *((x, *(Q[s, x, y] for s in SEXES for y in YEARS)) for x in AGES),
        ],
    ],
)
def test_long_and_wide_layouts_agree(rows):
    tables, problems = read(rows)
    assert not problems
    assert {(sex, age, year): tables[sex].closed().qx(age, year) for sex, age, year in Q} == Q


def test_the_sexes_may_end_at_different_ages():
    tables, problems = read([("age", "male", "female"), (99, 0.5, 0.4), (100, 1, 0.5), (101, None, 1)])
    assert (problems, tables["male"].last_age, tables["female"].last_age) == ({}, 100, 101)


@pytest.mark.parametrize(
    ("rows", "place", "message"),
    [
        ([("age", "qx"), (60, 0.1), (61, 1.2)], "B3", "above 1"),
        ([("age", "qx"), (60, -0.1), (61, 1)], "B2", "negative"),
        ([("age", "qx"), (60, 0.1), (61, None)], "B3", "missing"),
        ([("age", "qx"), (60, 0.1), (63, 1)], "B2", "no rate for age 61-62"),
        ([("age", "qx"), (60, 0.1), (60, 1)], "B3", "second rate"),
        ([("age", 2030, 2035), (60, 0.1, 0.1)], "B2", "year 2031-2034"),
        ([("age", 2030, 2031), (60, 0.1, 0.1), (61, 0.2, None)], "C2", "age 61 in 2031"),
        ([("age", "qx", "sex"), (60, 0.1, "m"), (61, 1, None)], "C3", "sex is missing"),
        ([("age", "qx", "duration"), (60, 0.1, 0), (61, 0.2, 1)], "C1", "select tables"),
        ([("age", "qx", "male"), (60, 0.1, 0.2)], "B1", "one layout"),
        ([("age", "male", 2030), (60, 0.1, 0.2)], "B1", "by sex, by year"),
        ([("age", "lx"), (60, 1000)], "A1", "needs a column 'qx'"),
    ],
)
def test_faults(rows, place, message):
    ((found, text),) = read(rows)[1].items()
    assert found == f"Sheet!{place}"
    assert message in text
