import re

import xlmort
from tests.support import ROOT
from tests.support.books import cli, population, write_csv
from tests.support.populations import by_cause
from xlmort.addin.reference import reference_page
from xlmort.examples.manual import with_tables
from xlmort.steps.settings import SECTIONS
from xlmort.steps.sheets.input_sheets import COLUMNS

PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def test_the_manual_has_each_setting_and_column_as_it_is_defined():
    manual = "".join(PAGES.values())
    assert with_tables(manual) == manual
    marked = set(re.findall(r"<!-- (?:columns|settings): (.+) -->", manual))
    assert marked == {*SECTIONS, *COLUMNS} - {"Experience"}  # which has the columns of Mortality


def test_the_function_reference_is_up_to_date():
    assert PAGES[ROOT / "docs/functions.md"] == reference_page()


def test_links_lead_somewhere():
    links = [(path, link) for path, text in PAGES.items() for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    assert [link for path, link in links if not (path.parent / link).exists()] == []


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = population(years=range(1980, 2020), sexes=["male"])[1:]
    for name, column in (("Deaths", 4), ("Exposures", 3)):
        lines = ["Year Age Female Male Total", *(f"{row[0]} {row[1]} 0 {row[column]} {row[column]}" for row in rows)]
        (tmp_path / f"{name}_1x1.txt").write_text("\n".join(lines))
    write_csv(tmp_path / "own-lives.csv", population(range(60, 80), range(2015, 2020), ["male"], exposure=500))
    by_cause().to_csv(tmp_path / "causes.csv", index=False)
    cli("new", "life-book.xlsx", "--template", "life-book")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGES[ROOT / "docs/python.md"], re.DOTALL):
        exec(example, names)
    assert names["fit"].converged and names["result"].passed

    page = PAGES[ROOT / "docs/python.md"]
    members = {
        name
        for key in ("data", "fit", "table", "paths", "factors", "causes", "loss", "both", "result")
        for name in dir(names[key])
    }
    public = {name for name in members | {*xlmort.__all__} if not name.startswith("_")} - {"Problem"}
    assert [name for name in public if not re.search(rf"[`.]{name}\b", page)] == []
