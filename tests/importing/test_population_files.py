"""Publishers' deaths and populations: Eurostat, the Human Cause-of-Death Database, GRIM books, and the HMD's gaps."""

import numpy as np
import pandas as pd
import pytest

import xlmort
from tests.importing.refusing import refusal_in
from tests.support.books import values, write_book, write_csv
from tests.support.running import cli, imported


def sheet(folder, name, *arguments):
    """What the import told, and the sheet by year, age and sex."""
    (book := folder / "new.xlsx").unlink(missing_ok=True)
    done = cli("import", book, *arguments)
    assert done.exit_code == 0, done.stderr
    header, *rows = values(book)[name]
    return done.stdout, pd.DataFrame(rows, columns=header).astype({"age": str}).set_index(["year", "age", "sex"])


def eurostat_figures(what):
    """Austria has single ages to 2 in 2020 and 2021, and only to 1 in 2019."""
    figures = {}
    for geo, size in (("AT", 1), ("BE", 2)):
        for sex, share in (("F", 1), ("M", 2), ("T", 3)):
            for year in (2019, 2020, 2021):
                first = 1000 + 100 * (year - 2019) if what == "pjan" else 10 + year - 2019
                by_age = {"Y_LT1": first, "Y1": first + 2, "Y2": first + 4, "Y_OPEN": 5 * first, "UNK": 1}
                if year == 2019:
                    by_age["Y_OPEN"] += by_age.pop("Y2")
                for age, value in (by_age | {"TOTAL": sum(by_age.values())}).items():
                    figures[sex, age, geo, year] = size * share * value
    return figures


def eurostat_file(folder, what, layout, without=()):
    figures = {at: value for at, value in eurostat_figures(what).items() if at[1] not in without}
    flags = {2021: "bp" if what == "pjan" else "", 2020: "e" if what == "magec" else ""}
    if layout == "tsv":
        lines = ["freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \t2021 "]
        for codes in dict.fromkeys(at[:3] for at in figures):
            cells = (f"{figures.get((*codes, year), ':')} {flags.get(year, '')}" for year in (2019, 2020, 2021))
            lines.append("\t".join([",".join(["A", "NR", *codes]), *cells]))
        (path := folder / f"estat_demo_{what}.tsv").write_text("\r\n".join(lines))
        return path
    labels = {"F": "Females", "M": "Males", "T": "Total", "TOTAL": "Total", "UNK": "Unknown", "Y1": "1 year"}
    labels |= {"Y2": "2 years", "Y_LT1": "Less than 1 year", "Y_OPEN": "Open-ended age class"}
    labels |= {"bp": "break in time series, provisional", "e": "estimated"}
    said = labels if layout == "labels" else {}
    header = ["DATAFLOW", "LAST UPDATE", "freq", "unit", "age", "sex", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    start = f"ESTAT:DEMO_{what.upper()}(1.0)", "01/01/25 23:00:00", "A", "NR"
    rows = [
        (*start, said.get(age, age), said.get(sex, sex), geo, year, value, said.get(flag := flags.get(year), flag))
        for (sex, age, geo, year), value in figures.items()
    ]
    return write_csv(folder / f"download {len(what)}.csv", [header, *rows])


@pytest.mark.parametrize("layout", ["tsv", "codes", "labels"])
def test_eurostat(tmp_path, layout):
    files = [eurostat_file(tmp_path, what, layout) for what in ("pjan", "magec")]
    told, found = sheet(tmp_path, "Mortality", *files, "--table", "AT")
    women = found.xs("female", level="sex")[["exposure", "deaths"]]
    assert dict(zip(women.index, women.to_numpy().tolist(), strict=True)) == {
        (2019, "0"): [1050, 10],
        (2019, "1"): [1052, 12],
        (2019, "2+"): [(6004 + 6604) / 2, 64],
        (2020, "0"): [1150, 11],
        (2020, "1"): [1152, 13],
        (2020, "2"): [1154, 15],
        (2020, "3+"): [5750, 55],
    }
    assert (len(found), found.loc[(2020, "0", "male"), "exposure"]) == (14, 2300)
    said = (
        "deaths of 2021 are left out",
        "distort the rates of 2020",
        "2020 as estimated",
        "unknown age are left out: 6",
    )
    assert [text for text in said if text not in told] == []
    assert "1: AT" in refusal_in(tmp_path, *files)


def test_eurostats_open_class_is_not_placed_after_ages_that_were_not_downloaded(tmp_path):
    files = [eurostat_file(tmp_path, what, "codes", without=["Y2"]) for what in ("pjan", "magec")]
    _, found = sheet(tmp_path, "Mortality", *files, "--table", "AT")
    assert list(found.xs((2020, "male"), level=["year", "sex"]).index) == ["0", "1"]


def test_eurostat_files_that_cannot_be_read(tmp_path):
    deaths = eurostat_file(tmp_path, "magec", "tsv")
    assert "give its population on 1 January (demo_pjan) too" in refusal_in(tmp_path, deaths)
    assert "put that code in the file's name" in refusal_in(tmp_path, deaths.rename(tmp_path / "deaths.tsv"))
    assert "only its deaths (demo_magec)" in refusal_in(tmp_path, eurostat_file(tmp_path, "mager", "codes"))


HCD_AGES = ["0", "1", "5", "10p", "10", "15p"]


def hcd_file(folder, letter, causes=(0,), country="UTO"):
    """Ages to 10+ in 2000, and to 15+ in 2001."""
    rows = [["country", "year", "sex", "list", "agf", "cause", "total", *(letter + age for age in HCD_AGES)]]
    for year in (2000, 2001):
        for sex in (1, 2, 3):
            for cause in causes:
                size = (cause or sum(causes) + 1) * sex * (1000 if letter == "e" else 1)
                counts = [size, 2 * size, 3 * size, 9 * size, *([".", "."] if year == 2000 else [4 * size, 5 * size])]
                counts = [7000 if count != "." else count for count in counts] if letter == "m" else counts
                rows.append([country, year, sex, "short", year - 1999, cause, 15 * size, *counts])
    rows = [row[:5] + row[6:] for row in rows] if letter == "e" else rows
    return write_csv(folder / f"{country}_{letter}.csv", rows)


def hmd_exposures(path, years, top):
    lines = ["Utopia, Exposure to risk (period 1x1), \tLast modified: 1 Jan 2020", "", "Year Age Female Male Total"]
    lines += [f"{year} {age}{'+' * (age == top)} 20000 10000 30000" for year in years for age in range(top + 1)]
    path.write_text("\n".join(lines))
    return path


def test_the_human_cause_of_death_database(tmp_path):
    deaths, exposure = hcd_file(tmp_path, "d", (0, 1, 5)), hcd_file(tmp_path, "e")
    _, found = sheet(tmp_path, "Causes", deaths, exposure)
    assert list(found.xs((2001, "male"), level=["year", "sex"]).index) == ["0", "1-4", "5-9", "10+"]
    assert (len(found), list(found.columns[:4])) == (16, ["exposure", "other", "cause 1", "cause 5"])
    assert found.loc[(2001, "10+", "female")].tolist()[:4] == [18_000, 18, 18, 90]
    assert found.loc[(2000, "1-4", "male")].tolist()[:4] == [2000, 2, 2, 10]
    assert xlmort.read_mortality(deaths, exposure).to_frame()["deaths"].sum() == 2 * 3 * 7 * 15

    _, found = sheet(tmp_path, "Mortality", deaths, hcd_file(tmp_path, "m"), "--as", "mortality")
    assert (found["deaths"] / found["exposure"]).tolist() == pytest.approx([0.007] * 16)
    _, found = sheet(tmp_path, "Causes", deaths, hmd_exposures(tmp_path / "UTO.Exposures_1x1.txt", [2000], 12))
    assert found.xs("male", level="sex")["exposure"].tolist() == [10_000, 40_000, 50_000, 30_000]


@pytest.mark.parametrize("mark", ".,")
def test_a_file_saved_with_semicolons_keeps_its_decimals(tmp_path, mark):
    deaths = hcd_file(tmp_path, "d")
    text = deaths.read_text().replace(",", ";").replace(";15;1;2;", f";15;1{mark}125;2{mark}5;")
    deaths.write_text(text)
    found = xlmort.read_mortality(deaths, hcd_file(tmp_path, "e")).select("male").to_frame()
    assert found["deaths"].tolist()[:2] == [1.125, 2.5]


def test_its_files_that_do_not_belong_together(tmp_path):
    deaths = hcd_file(tmp_path, "d", (0, 1))
    assert "give its UTO_e.csv too" in refusal_in(tmp_path, deaths)
    assert "deaths are needed too" in refusal_in(tmp_path, hcd_file(tmp_path, "e"))
    assert "different populations" in refusal_in(tmp_path, deaths, hcd_file(tmp_path, "e", country="ERE"))
    assert "different populations" in refusal_in(
        tmp_path, deaths, hmd_exposures(tmp_path / "ERE.Exposures.txt", [2000], 12)
    )


def test_a_long_list_of_causes_keeps_the_large_ones(tmp_path):
    told, found = sheet(tmp_path, "Causes", hcd_file(tmp_path, "d", range(71)), hcd_file(tmp_path, "e", [99]))
    assert list(found.columns[2:-1]) == [f"cause {n}" for n in range(25, 71)] and "its 70 causes are more" in told
    assert found.loc[(2000, "0", "male"), "other"] == 1 + sum(range(25))


def test_estonias_deaths_by_cause(shared, tmp_path):
    """Its exposures are not at hand, so they are invented."""
    source = shared / "data/published/EST_d_interm_idr.csv.gz"
    assert "give its EST_e.csv too" in refusal_in(tmp_path, source)
    _, found = sheet(
        tmp_path, "Causes", source, hmd_exposures(tmp_path / "EST.Exposures_1x1.txt", range(1955, 2013), 110)
    )
    published = pd.read_csv(source, na_values=".").dropna(axis=1).set_index(["cause", "sex", "year"]).loc[:, "d0":]
    causes = [name for name in found.columns if name.startswith("cause ")]
    assert len(found) == 58 * 19 * 2 and len(causes) > 10
    for code, sex in ((1, "male"), (2, "female")):
        own = found.xs(sex, level="sex")
        for name in causes:
            np.testing.assert_allclose(own[name], published.loc[int(name[6:])].loc[code].to_numpy().ravel(), rtol=1e-14)
        every = published.loc[0].loc[code].to_numpy().ravel()
        np.testing.assert_allclose(own[["other", *causes]].sum(axis=1), every, atol=1e-3)


def grim_book(folder, title, deaths, *, women=True, factor=1):
    def blocks(figures, second):
        header = ["Year", "0–4", "5+", "Missing", "Total"]
        rows = [[year, *figures, None, year, *second, None, year, 9, 9, 9, 9] for year in (2000, 2001)]
        return [["Males", *[None] * 5, "Females", *[None] * 5, "Persons"], [*header, None] * 3, [1999], *rows]

    dead, living = [deaths, 2 * deaths, 1, 0], [1000, 2000, None, 0]
    sheets = {
        "Explanatory notes": [["Comparability factor:"], [factor]],
        "Deaths": [[f"{title}, 2000–2001"], ["Deaths"], *blocks(dead, dead if women else [None] * 4)],
        "Populations": [[title], ["Standard populations"], *blocks(living, [1500, 2500, None, 0])],
    }
    return write_book(folder / f"{title.split(' (')[0]}.xlsx", sheets)


def test_grim_books(tmp_path):
    every = grim_book(tmp_path, "All causes combined (ICD-10 all)", 100)
    cancer = grim_book(tmp_path, "All neoplasms (ICD-10 C00–D48)", 30, factor=1.25)
    prostate = grim_book(tmp_path, "Prostate cancer (ICD-10 C61)", 5, women=False)
    told, found = sheet(tmp_path, "Causes", cancer, every)
    assert (len(found), found.loc[(2001, "5+", "female")].tolist()[:3]) == (8, [2500, 140, 60])
    assert "comparability factor of 1.25" in told and "not all causes" not in told
    _, found = sheet(tmp_path, "Causes", prostate, every)
    assert found.sort_index().xs((2000, "0-4"))[["other", "prostate cancer"]].to_numpy().tolist() == [[100, 0], [95, 5]]
    assert sheet(tmp_path, "Mortality", every)[1].loc[(2000, "0-4", "male")].tolist()[:2] == [1000, 100]
    assert "counted twice" in refusal_in(tmp_path, cancer, prostate, every)
    with pytest.warns(UserWarning, match="neoplasms, not all causes"):
        xlmort.read_mortality(cancer)


def test_the_grim_book_of_neoplasms_and_every_run_says_that_it_is_not_all_causes(shared, tmp_path):
    _, found = sheet(tmp_path, "Causes", shared / "data/workbooks/grim-all-neoplasms-2017.xlsx")
    tidy = pd.read_csv(shared / "data/causes/australia.csv").set_index(["year", "age_group", "sex"])
    assert len(found) == 110 * 18 * 2
    assert found.loc[tidy.index, ["exposure", "neoplasms"]].to_numpy().tolist() == (
        tidy[["population", "neoplasms"]].to_numpy().tolist()
    )
    assert "neoplasms, not all causes" in cli("check", tmp_path / "new.xlsx").stdout


def hmd_life_table(folder, years, unknown, ages=("0", "1", "2+")):
    lines = [
        "Utopia, Life tables (period 1x1), Males\tLast modified: 1 Jan 2020",
        "",
        "Year Age mx qx ax lx dx Lx Tx ex",
    ]
    for year in years:
        for age, q in zip(ages, (0.25, 0.5, 1), strict=True):
            lines.append(f"{year} {age} " + " ".join(["."] * 8 if year in unknown else [str(q)] * 8))
    (folder / "a.txt").write_text("\n".join(lines))
    return folder / "a.txt"


@pytest.mark.parametrize(
    ("unknown", "kept"), [([1914, 1915], [1916, 1917]), ([1912], range(1913, 1918)), ([1913, 1917], [1914, 1915, 1916])]
)
def test_an_hmd_life_table_with_unknown_years(tmp_path, unknown, kept):
    told = cli("import", tmp_path / "a.xlsx", hmd_life_table(tmp_path, range(1912, 1918), unknown)).stdout
    assert f"are not known, so the table is for {kept[0]}-{kept[-1]}." in told
    whole = imported(tmp_path / "b.xlsx", hmd_life_table(tmp_path, kept, []))
    assert values(tmp_path / "a.xlsx")["Life table"] == values(whole)["Life table"]


def test_an_abridged_hmd_life_table_is_one_refusal_in(tmp_path):
    said = refusal_in(tmp_path, hmd_life_table(tmp_path, range(1900, 1950), [], ("0", "1-4", "5+")))
    assert "1 problem" in said and "groups of ages" in said
