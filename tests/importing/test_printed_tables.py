"""Life tables and scales in their publishers' layouts, imitated with generated rates."""

import numpy as np
import pytest

from tests.importing.refusing import refusal_in
from tests.support.books import values, write_book, write_csv
from tests.support.imported_rates import on_sheet
from tests.support.inputs import POLICIES, makeham, rows_of
from tests.support.running import cli, imported

AGES = range(60, 90)
MALE, FEMALE = ({x: round(level * makeham(x), 6) for x in range(120)} for level in (1, 0.6))
BOTH = {"male": [MALE[x] for x in AGES], "female": [FEMALE[x] for x in AGES]}


def living(q, age, first=60):
    return 100_000 * float(np.prod([1 - q[x] for x in range(first, age)]))


def comma(number):
    return f"{number:.6f}".replace(".", ",")


@pytest.fixture
def source(tmp_path):
    def write(rows, name="a.csv", **options):
        return (
            write_book(tmp_path / "a.xlsx", rows)
            if isinstance(rows, dict)
            else write_csv(tmp_path / name, rows, **options)
        )

    return write


@pytest.fixture
def take(source, tmp_path):
    """Imports these rows into a new book, and reads its sheet."""
    books = (tmp_path / f"{n}.xlsx" for n in range(99))

    def read(rows, *flags, sheet="Life table", **options):
        return on_sheet(imported(next(books), source(rows, **options), *flags), sheet)

    return read


@pytest.fixture
def refusal(source, tmp_path):
    return lambda rows, *flags, **options: refusal_in(tmp_path, source(rows, **options), *flags)


def rates(tables):
    return {key: pytest.approx(table.q[:, 0].tolist(), rel=1e-12) for key, table in tables.items()}


def by_age(*header, row=lambda x: (x, MALE[x], FEMALE[x]), ages=AGES):
    return [*header, *map(row, ages)]


BOTH_SEXES = {
    "x and y": by_age(("age", "qx", "qy")),
    "x and y, per mille": by_age(("Alter", "1000 qx", "1000 qy"), row=lambda x: (x, 1e3 * MALE[x], 1e3 * FEMALE[x])),
    "German": by_age(("Alter", "Männer", "Frauen")),
    "Dutch initials": by_age(("Leeftijd", "qx M", "qx V")),
    "Spanish initials": by_age(("Edad", "qx_H", "qx_M")),
    "a total beside them": by_age(
        ("age", "male", "female", "total"), row=lambda x: (x, MALE[x], FEMALE[x], MALE[x] * 0.8)
    ),
    "a note below": [*by_age(("age", "male", "female")), (), ("Source: invented",)],
    "numbered columns": by_age(("Wiek", "Mężczyźni", "Kobiety"), (1, 2, 3)),
    "falling ages": by_age(("Ålder", "Män", "Kvinnor"), ages=AGES[::-1]),
    "the SSA's web page": by_age(
        ("Exact age", "Male", None, "Female", None),
        (None, "Death probability a", "Number of lives b", "Death probability a", "Number of lives b"),
        row=lambda x: (x, MALE[x], f"{living(MALE, x):,.0f}", FEMALE[x], f"{living(FEMALE, x):,.0f}"),
    ),
    "Destatis": by_age(
        ("Tabelle: 1",),
        (None, "männlich", None, None, "weiblich"),
        (
            None,
            "Sterbewahrscheinlichkeit [q(x)]",
            None,
            "Überlebenswahrscheinlichkeit [p(x)]",
            "Sterbewahrscheinlichkeit [q(x)]",
        ),
        (None, "Ziffer", "Ziffer", "Ziffer", "Ziffer"),
        ("2022/24",),
        row=lambda x: (f"{x} Jahre", comma(MALE[x]), "e", comma(1 - MALE[x]), comma(FEMALE[x])),
    ),
    "stacked": [
        *by_age(("Life tables",), ("Hommes",), ("Âge", "qx"), row=lambda x: (x, MALE[x])),
        *by_age((), ("Femmes",), ("Âge", "qx"), row=lambda x: (x, FEMALE[x])),
    ],
    "Istat": [
        ("Provincia", "Sesso", "Età", "Sopravviventi", "Probabilità di morte (per mille)"),
        *(("A", sex, x, living(q, x), 1e3 * q[x]) for x in AGES for sex, q in (("Maschi", MALE), ("Femmine", FEMALE))),
    ],
    "Eurostat": [
        ("indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE"),
        *(
            (figure, sex, f"Y{x}", "XX", 2020, q[x] if figure == "PROBDEATH" else 100 - x)
            for figure in ("LIFEXP", "PROBDEATH")
            for sex, q in (("M", MALE), ("F", FEMALE))
            for x in AGES
        ),
    ],
    "the INSEE's, per 100,000": by_age(
        ("Âge x", "Sexe masculin", "Sexe féminin", "Les deux sexes"),
        (None, *["Quotient de mortalité pour 100 000"] * 3),
        row=lambda x: (x, *(f"{1e5 * q:_.1f}".replace("_", " ") for q in (MALE[x], FEMALE[x], 0.8 * MALE[x]))),
    ),
    "per mille in the title": by_age(
        ("Sterblichkeit in ‰",),
        ("Alter", "M", "F", "U"),
        row=lambda x: (x, *(f"{1e3 * q[x]:.3f}" for q in (MALE, FEMALE, MALE))),
    ),
    "this year's generations": by_age(
        ("age", "male", "female", "year of birth"), row=lambda x: (x, MALE[x], FEMALE[x], 2025 - x)
    ),
    "sexes above a blank row": by_age((None, "Males", "Females"), (), ("age", "qx", "qx")),
    "merged cells": [
        ("Geschlecht", "Alter", "qx"),
        *((sex * (x == 60), x, q[x]) for sex, q in (("m", MALE), ("w", FEMALE)) for x in AGES),
    ],
    "survivors under codes": by_age(
        ("Age", "TH 00-02", "TF 00-02"), row=lambda x: (x, living(MALE, x), living(FEMALE, x)), ages=range(60, 91)
    ),
    "survivors under sexes": by_age(
        ("age", "male", "female"), row=lambda x: (x, living(MALE, x), living(FEMALE, x)), ages=range(60, 91)
    ),
    "a sheet each": {
        name: by_age(("age", "qx"), row=lambda x, q=q: (x, q[x])) for name, q in (("Males", MALE), ("Females", FEMALE))
    },
    "on a sheet called mortality": {"mortality": by_age(("age", "male", "female")), "notes": [("a",), ("b",)]},
}


@pytest.mark.parametrize("layout", BOTH_SEXES)
def test_both_sexes_are_found(take, layout):
    assert rates(take(BOTH_SEXES[layout], delimiter=";")) == BOTH


@pytest.mark.parametrize(
    ("title", "name", "key"),
    [
        ("Sterbetafel weiblich", "a.csv", "female"),
        ("Tablas de mortalidad, varones", "a.csv", "male"),
        ("Livslängdstabell", "kvinnor2020.csv", "female"),
        ("Table", "MaleLives.csv", "male"),
        ("Table B (80% Male Blend)", "male_blend.csv", "unisex"),
        ("Unisex, from the male table", "a.csv", "unisex"),
        ("Male, smoker and non-smoker blended", "a.csv", "male"),
        ("Male, 80% of the standard", "a.csv", "male"),
    ],
)
@pytest.mark.parametrize("ages", ["age", "Alter"])
def test_the_sex_in_a_title_or_a_name(take, title, name, key, ages):
    assert list(take(by_age((title,), (ages, "qx"), row=lambda x: (x, MALE[x])), name=name)) == [key]


def test_a_sex_column_is_kept_when_a_table_is_chosen(take):
    rows = [("age", "sex", "crude", "loaded")]
    rows += [(x, code, q[x] / 2, q[x]) for code, q in ((1, MALE), (2, FEMALE)) for x in AGES]
    assert rates(take(rows, "--table", "loaded", "--set", "sex codes=1=male, 2=female")) == BOTH
    assert list(take([("Geslacht", "age", "qx"), *(("Vrouw", x, FEMALE[x]) for x in AGES)])) == ["female"]


def test_unisex_reaches_the_table_beside_a_portfolio(tmp_path, source):
    table, policies = source(by_age(("age", "male"), row=lambda x: (x, MALE[x]))), source(rows_of(POLICIES), "p.csv")
    book = imported(tmp_path / "b.xlsx", table, policies, "--fill", "sex=unisex")
    assert (list(on_sheet(book)), values(book)["Portfolio"][1][2]) == (["unisex"], "male")


def twice(x):
    return x, MALE[x] / 2, FEMALE[x] / 2, MALE[x], FEMALE[x]


SEVERAL = {
    "qbar": by_age(
        ("Tafel Männer", None, None, "Tafel Frauen"),
        ("Alter", "q_x", "qbar_x^a", "Alter", "q_y", "qbar_y^a"),
        row=lambda x: (x, MALE[x] / 2, MALE[x], x, FEMALE[x] / 2, FEMALE[x]),
    ),
    "reserving": by_age(
        (None, "Basic", None, "Reserving Male", None, "Reserving Female", None),
        ("Age", "Male", "Female", "qx1994", "AAx", "qy1994", "AAy"),
        row=lambda x: (*twice(x)[:4], 0.01, FEMALE[x], 0.02),
    ),
    "1. Ordnung": by_age(
        (None, *["qx(1999)"] * 4),
        (None, *["2. Ordnung"] * 2, *["1. Ordnung"] * 2),
        ("Alter", *["Männer", "Frauen"] * 2),
        row=twice,
    ),
    "loaded": by_age(("age", "male", "female", "male loaded (130%)", "female loaded (130%)"), row=twice),
    "north": [
        ("region", "age", "male", "female"),
        *(("South", *twice(x)[:3]) for x in AGES),
        *(("North", x, *twice(x)[3:]) for x in AGES),
    ],
    "2020": by_age((None, 2010, None, 2020), ("age", *["male", "female"] * 2), row=twice),
}


@pytest.mark.parametrize("wanted", SEVERAL)
def test_one_of_several_tables_is_never_taken_unasked(take, refusal, wanted):
    listing = refusal(SEVERAL[wanted])
    assert "say which table" in listing and "\n    2: " in listing and "\n    3: " not in listing
    assert rates(take(SEVERAL[wanted], "--table", wanted)) == BOTH


def test_the_latest_of_stacked_periods_is_taken(take):
    rows = by_age((None, "männlich", "weiblich"), ("2020/22",), row=lambda x: (f"{x} Jahre", *twice(x)[1:3]))
    rows += by_age(("2021/23",), row=lambda x: (f"{x} Jahre", *twice(x)[3:]))
    assert rates(take(rows)) == BOTH
    assert take(rows, "--table", "2020/22")["male"].q[0, 0] == MALE[60] / 2


def test_no_advice_names_a_flag_that_was_given(refusal):
    assert "--table" not in refusal(SEVERAL["qbar"], "--table", "other")
    assert "--as" not in refusal({"a": [("a", "b"), (1, 2)], "b": [("a",), (1,)]}, "--as", "life-table")


@pytest.mark.parametrize("dash", "–-?")
def test_nchs_ages_are_single_years_and_the_open_band_is_left_out(take, dash):
    header = (
        ("Table 3. Life table for females",),
        (
            "Age (years)",
            "Probability of dying between ages x and x + 1",
            "Number surviving to age x",
            "Person-years lived",
        ),
        (None, "qx", "lx", "Lx"),
    )
    rows = by_age(*header, row=lambda x: (f"{x}{dash}{x + 1}", FEMALE[x], living(FEMALE, x), living(FEMALE, x + 1)))
    found = take([*rows, ("90 and over", 1, living(FEMALE, 90), 5), ("SOURCE: invented",)])
    assert ({"female": BOTH["female"]}, found["female"].ages[0]) == (rates(found), 60)


def falling(age, year):
    return MALE[age] * 0.98 ** (year - 2020)


def ssa(title):
    rows = [(title,), ("Males",), ("Year", "x", "q(x)", "l(x)", "L(x)", "A(x)")]
    return rows + [(y, x, falling(x, y), 9, 9, x / 100) for y in (1960, 1961, 1962) for x in AGES]


@pytest.mark.parametrize(
    "rows",
    [
        ssa("Life table functions"),
        [row if len(row) < 6 or row[0] == "Year" else (f"{row[0]}.0", *row[1:]) for row in ssa("Years as floats")],
        [("Males",), ("Year", *AGES), *((y, *(falling(x, y) for x in AGES)) for y in (1960, 1961, 1962))],
    ],
)
def test_years_down_the_rows(take, rows):
    assert take(rows)["male"].closed().qx(70, 1961) == falling(70, 1961)


def generations(*header, figure=falling, name="age"):
    return [*header, (name, 1960, 1961, 1962), *((x, *(figure(x, g) for g in (1960, 1961, 1962))) for x in AGES)]


def survivors(age, born, first=60):
    return living({x: falling(x, born) for x in AGES}, age, first) if age >= first else 0


@pytest.mark.parametrize(
    ("rows", "name", "flags"),
    [
        (generations(("Sterblichkeit nach Geburtsjahr",)), "a.csv", ()),
        (generations(name="Alter/Geburtsjahr"), "a.csv", ()),
        (generations(), "by_year_of_birth.csv", ()),
        (generations(("Cohort table",)), "a.csv", ("--table", "birth")),
        (generations(), "a.csv", ("--table", "by year of birth")),
        (generations(figure=survivors), "generations.csv", ()),
        (generations(figure=lambda x, g: survivors(x, g, 2022 - g)), "a.csv", ()),
        (ssa("Life table functions"), "CohLifeTables.csv", ()),
        ([("cohort", "age", "qx"), *((g, x, falling(x, g)) for g in (1960, 1961, 1962) for x in AGES)], "a.csv", ()),
    ],
)
def test_a_generation_is_followed_along_the_diagonal(take, rows, name, flags):
    (table,) = take(rows, *flags, name=name).values()
    found = [table.closed().qx(x, born + x) for born in (1960, 1961, 1962, 1970) for x in (62, 80)]
    assert found == pytest.approx([falling(x, born) for born in (1960, 1961, 1962, 1962) for x in (62, 80)], rel=1e-12)


def test_years_that_may_be_either_kind_are_asked_about(take, refusal):
    for rows in (generations(("Cohort table",)), generations(figure=survivors)):
        assert "by year of birth\n" in refusal(rows)
        assert take(rows, "--table", "calendar")["unisex"].closed().qx(70, 1961) == pytest.approx(falling(70, 1961))
    projected = [("Generational table",), ("age", 2030, 2031), *((x, MALE[x], FEMALE[x]) for x in AGES)]
    assert take(projected)["unisex"].years.tolist() == [2030, 2031]


@pytest.mark.parametrize("label", ["{0}", "{0}-{1}"])
def test_an_abridged_table_is_interpolated_from_its_survivors(take, refusal, label):
    starts = [0, 1, *range(5, 101, 5)]
    bands = [
        (label.format(x, y - 1), living(MALE, x, 0), living(MALE, y, 0))
        for x, y in zip(starts, [*starts[1:], 105], strict=True)
    ]
    rows = [("age", "qx", "lx"), *((band, 1 - end / start, start) for band, start, end in bands)]
    q = take(rows)["unisex"].q[:, 0]
    assert np.prod(1 - q[60:65]) == pytest.approx(living(MALE, 65) / 1e5, rel=1e-12)
    assert q[20:].tolist() == pytest.approx([MALE[x] for x in range(20, 100)], rel=0.02)
    message = refusal([row[:2] for row in rows])
    assert "1 problem" in message and "those of bands" in message


def test_blanks_and_padding_outside_a_tables_ages(take):
    rows = by_age(
        ("Age", "Employee", "Annuitant"), row=lambda x: (x, MALE[x] if x < 70 else None, MALE[x] if x > 64 else "-")
    )
    assert take(rows, "--table", "annuitant")["unisex"].ages.tolist() == list(range(65, 90))
    padded = by_age(("Alter", "qx"), row=lambda x: (x, MALE[x] * (x < 110)), ages=range(60, 115))
    assert take(padded)["unisex"].ages[-1] == 109


@pytest.mark.parametrize(
    ("header", "shifts"),
    [
        ([("x", "q[x]", "q[x]+1", "qx+2")], (0, 1, 2)),
        ([("x", "q[x]", "q[x-1]+1", "qx")], (0, 0, 0)),
        ([(None, "Tafel"), ("issue age", "Duration 1", "Duration 2", "Ultimate"), ("Quelle",)], (0, 1, 2)),
    ],
)
def test_select_columns_are_one_table(take, header, shifts):
    rows = by_age(*header, row=lambda x: (x, *(MALE[x + n] * k for n, k in zip(shifts, (0.5, 0.75, 1), strict=True))))
    table = take(rows)["unisex"].closed()
    assert [table.qx(70 + t, duration=t) for t in range(3)] == [MALE[70] * 0.5, MALE[71] * 0.75, MALE[72]]


def scale(title, corner=None, youngest="≤ 20"):
    rows = [(x, (x - 30) / 4000, 0.01, 0.012) for x in range(20, 50)]
    return [(title,), (corner, 2020, 2021, "2022+"), (youngest, *rows[0][1:]), *rows[1:]]


@pytest.mark.parametrize(
    "rows", [scale("Scale MP-2099, Males"), scale("Males", "age", 20), scale("Males", None, "<= 20")]
)
def test_a_scale_is_known_by_its_title_or_its_signs(take, rows):
    found = take(rows, sheet="Improvement")["male"]
    assert (found.ages[0], found.years.tolist(), found.rates[0].tolist()) == (
        20,
        [2020, 2021, 2022],
        [-0.0025, 0.01, 0.012],
    )


def test_a_scale_beside_a_life_table_is_pointed_out_and_taken_on_request(take, source, tmp_path):
    sheets = {"Base": BOTH_SEXES["German"], "A": scale("Scale, Males"), "B": scale("Scale, Females")}
    assert "also holds an improvement scale" in cli("import", tmp_path / "b.xlsx", source(sheets)).stdout
    assert "Improvement" not in values(tmp_path / "b.xlsx")
    assert list(take(sheets, "--as", "improvement", sheet="Improvement")) == ["male", "female"]
    beside = take(SEVERAL["reserving"], "--as", "improvement", sheet="Improvement")
    assert {sex: found.rates[0, 0] for sex, found in beside.items()} == {"male": 0.01, "female": 0.02}


def test_a_table_projected_by_a_scale_is_no_scale(take):
    assert rates(take(by_age(("Projected with Scale MP-2099",), ("age", "male", "female")))) == BOTH


@pytest.mark.parametrize(
    ("age", "message"), [("#VALUE!", "the cell holds the error #VALUE!"), ("7o", "'7o' is not an age")]
)
def test_a_bad_age_is_reported_at_its_own_cell(refusal, age, message):
    assert f"T!A32: {message}" in refusal({"T": [*BOTH_SEXES["German"], (age, 0.2, 0.1)]})


@pytest.mark.parametrize(("heading", "labels"), [("smoker", ("yes", "no")), ("status", ("Smoker", "Nonsmoker"))])
def test_a_column_of_smoker_status_gives_classes(take, heading, labels):
    rows = [
        ("age", heading, "qx"),
        *((x, label, q[x]) for label, q in zip(labels, (MALE, FEMALE), strict=True) for x in AGES),
    ]
    assert rates(take(rows)) == {"unisex smoker": BOTH["male"], "unisex non-smoker": BOTH["female"]}


def test_a_scale_in_percent(take):
    rows = by_age(("Improvement (%)",), ("age", "male", "female"), row=lambda x: (x, 1.5, 0.2))
    assert [each.rates[0, 0] for each in take(rows, sheet="Improvement").values()] == [0.015, 0.002]


def test_central_rates_do_not_pass_for_q(refusal, source, tmp_path):
    assert "say which table" in refusal(by_age(("Central death rates",), ("Alter", "Männer", "Frauen")))
    plain = source(by_age(("Central death rates",), ("age", "male", "female")))
    assert "Warning: a.csv: its title speaks of central rates" in cli("import", tmp_path / "b.xlsx", plain).stdout


def test_a_table_that_repeats_is_one_problem(refusal):
    message = refusal(by_age(("age", "male", "female"), ages=[*AGES, *AGES]))
    assert "1 problem" in message and "60 repeat in all" in message


def test_words_choose_a_sheet_for_each_sex(take):
    def sheet(q, level):
        return [(None, "Year 2030", "Year 2031"), *((x, level * q[x], q[x] / 4) for x in AGES)]

    levels, sexes = (("best estimate", 1), ("prudent", 0.5)), (("mannen", MALE), ("vrouwen", FEMALE))
    sheets = {f"{sex} {name}": sheet(q, level) for name, level in levels for sex, q in sexes}
    assert rates(take(sheets, "--table", "best estimate")) == BOTH
    assert list(take(sheets, "--table", "vrouwen prudent")) == ["female"]


def test_a_trend_that_is_left_aside_is_a_warning(source, tmp_path):
    rows = by_age(("Alter", "qx", "Trend", "Anteil"), row=lambda x: (x, MALE[x], 0.02, 0.3))
    said = cli("import", tmp_path / "b.xlsx", source(rows)).stdout
    assert "Warning: a.csv: the trend under 'Trend' is not imported" in said and "under 'Anteil' are not used" in said


def test_a_mistyped_first_age_is_no_heading(refusal):
    rows = by_age(("Alter", "Männer", "Frauen"), ("5g", MALE[59], FEMALE[59]))
    assert "a.csv!A2: '5g' is not an age" in refusal(rows)


def test_an_error_among_the_sexes_is_named_as_the_sheet_shows_it(refusal):
    rows = [("Geschlecht", "Alter", "qx"), *(("#N/A" if x == 70 else "m", x, MALE[x]) for x in AGES)]
    assert "sex: '#N/A' is not known" in refusal({"T": rows})
