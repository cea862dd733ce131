"""Real life tables and scales, and small files that are easily misread, against their cells as pandas reads them."""

import numpy as np
import pandas as pd
import pytest

import xlmort
from tests.importing.refusing import refusal_in
from tests.support.imported_rates import on_sheet
from tests.support.running import imported


@pytest.fixture
def take(shared, tmp_path):
    books = (tmp_path / f"{n}.xlsx" for n in range(99))
    return lambda name, *flags, sheet="Life table": on_sheet(imported(next(books), shared / name, *flags), sheet)


@pytest.fixture
def refusal(shared, tmp_path):
    return lambda name, *flags: refusal_in(tmp_path, shared / name, *flags)


def by_age(table):
    return dict(zip(table.ages.tolist(), table.q[:, 0].tolist(), strict=True))


def by_key(tables):
    return {key: by_age(table) for key, table in tables.items()}


def read_csv(path, **options):
    return pd.read_csv(path, float_precision="round_trip", **options)


def columns(frame, **places):
    return {key: frame.iloc[:, at].dropna().astype(float).to_dict() for key, at in places.items()}


@pytest.mark.parametrize(
    ("table", "policy", "flags", "bel"),
    [
        ("crude_beside_loaded.csv", "term65.csv", ("--table", "q_x"), 3081.55),
        ("title_weiblich.csv", "term65f.csv", (), 1856.95),
        ("qx_qy.csv", "term65f.csv", (), 1856.95),
        ("qx_qy.csv", "term65.csv", (), 3081.55),
        ("gender_blend.xml", "term65f.csv", ("--fill", "sex=unisex"), 3081.55),
        ("gender_blend.xml", "term65f.csv", (), 3081.55),
        ("sheet_named_mortality.xlsx", "term65f.csv", (), 1856.95),
        ("destatis_layout.csv", "term65.csv", (), 3081.55),
        ("destatis_layout.csv", "term65f.csv", (), 1856.95),
    ],
)
def test_a_term_policy_on_each_small_table(shared, tmp_path, table, policy, flags, bel):
    book = imported(tmp_path / "b.xlsx", shared / "failing" / table, shared / "failing" / policy, *flags)
    assert xlmort.run(book, step="value", settings={"interest": 0.03}).bel == pytest.approx(bel, abs=0.005)


def test_the_other_small_tables(take, refusal):
    assert "1: q_x\n    2: qbar_x^a" in refusal("failing/crude_beside_loaded.csv")
    loaded = take("failing/crude_beside_loaded.csv", "--table", "qbar")
    assert (by_age(loaded["male"])[65], by_age(loaded["female"])[65]) == (0.013, 0.0078)
    assert list(take("failing/title_weiblich.csv")) == ["female"]
    assert take("failing/year_x_qx.csv")["male"].years.tolist() == [2020, 2021]
    assert list(by_age(take("failing/blank_ends.csv", "--table", "Annuitant")["male"])) == list(range(53, 80))
    assert take("failing/generations_lx.csv")["unisex"].closed().qx(65, 1959 + 65) == pytest.approx(1 - 97330 / 98220)
    scale = take("failing/scale_le20.csv", "--as", "improvement", sheet="Improvement")["male"]
    assert (scale.ages.tolist(), scale.rates[0].tolist()) == ([20, 21, 22], [0.01, 0.011, 0.012])
    assert "T!A32: the cell holds the error #VALUE!" in refusal("failing/error_in_age.xlsx", "--table", "1")


@pytest.mark.parametrize(
    ("name", "skipped", "tables"),
    [
        ("Germany_Endowments_DAV1994T.csv", 2, {"q_x": (2, 8), "q_x^a": (3, 9), "qbar": (4, 10)}),
        ("Germany_Annuities_DAV1994R.csv", 3, {"qbar": (0, 1), "Grundtafel": (4, 5), "Sterblichkeiten": (7, 8)}),
    ],
)
def test_the_dav_1994_tables(shared, take, refusal, name, skipped, tables):
    name = f"data/published/{name}"
    cells = read_csv(shared / name, skiprows=skipped, header=None, index_col=0)
    assert "\n    3: " in refusal(name) and "\n    4: " not in refusal(name)
    for wanted, (male, female) in tables.items():
        assert by_key(take(name, "--table", wanted)) == columns(cells, male=male, female=female)


def test_the_ssa_period_tables(shared, take):
    name = "data/published/PerLifeTables_M_Hist_TR2020.csv"
    cells = read_csv(shared / name, skiprows=4).pivot(index="x", columns="Year", values="q(x)")
    ((sex, table),) = take(name).items()
    assert (sex, table.years.tolist(), table.q.tolist()) == ("male", list(cells), cells.to_numpy().tolist())


def test_destatis(shared, take):
    name = "data/published/Sterbetafel2022-2024.csv"
    cells = read_csv(shared / name, sep=";", decimal=",", skiprows=10, nrows=101, header=None)
    assert by_key(take(name)) == columns(cells, male=1, female=15)


def test_tgh05_and_tgf05_give_each_generations_survivors(shared, take):
    name = "data/published/TGF05-TGH05.xls"
    tables = take(name)
    for sex, sheet in (("male", "TGH05"), ("female", "TGF05")):
        cells, table = pd.read_excel(shared / name, sheet, index_col=0, engine="calamine"), tables[sex]
        for born, living in cells.items():
            ages = living.index[living > 0].to_numpy()
            alive = 100_000 * np.cumprod(1 - table.q[ages - table.ages[0], born + ages - table.years[0]])
            assert alive == pytest.approx(living[ages + 1].to_numpy(), abs=1e-6)


def test_rp_2014_and_its_scales(shared, take, refusal):
    name = "data/published/USA_RP2014_MP2014_PensionPlan.xlsx"
    cells = pd.read_excel(shared / name, None, header=None, engine="calamine")
    rates = cells["RP2014"][4:].set_index(0)
    assert "\n    8: " in refusal(name) and "\n    9: " not in refusal(name)
    for wanted, male, female in [("Total Employee", 0, 3), ("Disabled", 2, 5), ("White Collar Annuitant", 13, 15)]:
        assert by_key(take(name, "--table", wanted)) == columns(rates, male=male, female=female)
    assert by_key(take(name, "--table", "Juvenile")) == columns(rates.set_index(18), male=17, female=18)
    scales = take(name, "--as", "improvement", sheet="Improvement")
    for sex, sheet in (("male", "Improvement Male"), ("female", "Improvement Femal")):
        assert scales[sex].rates.tolist() == cells[sheet].iloc[2:, 1:].to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "skipped"),
    [
        ("published/USA_PensionPlans_MP2014_Male.csv", 1),
        ("projection/mp2019_male.csv", 0),
        ("projection/mp2021_male.csv", 0),
    ],
)
def test_the_mp_scales(shared, take, name, skipped):
    cells = read_csv(shared / "data" / name, skiprows=skipped, index_col=0)
    ((sex, scale),) = take(f"data/{name}", sheet="Improvement").items()
    assert (sex, scale.ages[0], scale.years[0], scale.rates.tolist()) == ("male", 20, 1951, cells.to_numpy().tolist())


def test_lifelibs_workbook(shared, take, refusal):
    name = "data/published/basic_term_sample.xlsx"
    assert "select ages" in refusal(name)
    cells = pd.read_excel(shared / name, "mortality", skiprows=2, usecols="B:H", index_col=0, engine="calamine")
    table = take(name, "--set", "select ages=attained")["unisex"]
    assert np.hstack([*table.select, table.q]).tolist() == cells.to_numpy().tolist()


def test_the_tables_behind_the_projections(shared, take):
    folder = shared / "data/projection"
    pri = read_csv(folder / "pri2012_male.csv", index_col=0)
    assert by_key(take(folder / "pri2012_male.csv")) == columns(pri, **{"male employee": 0, "male retiree": 1})
    iam = read_csv(folder / "iam2012_basic.csv").pivot(index="age", columns="gender", values="qx")
    assert by_key(take(folder / "iam2012_basic.csv")) == columns(iam, female=0, male=1)
    ssa = read_csv(folder / "us_male_ssa.csv").pivot(index="age", columns="year", values="q")
    assert take(folder / "us_male_ssa.csv")["male"].q.tolist() == ssa.to_numpy().tolist()
    for name in ("ag2020_male_q.csv", "ag2024_male_q.csv"):
        cells, table = read_csv(folder / name, index_col=0), take(folder / name)["male"]
        assert (table.years[0], table.q.tolist()) == (int(cells.columns[0]), cells.to_numpy().tolist())
