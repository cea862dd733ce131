"""Plain workbooks and generated inputs, made and read without xlmort's own writer."""

import csv
import io
import math
import zipfile
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import xlmort
from xlmort.cli import app
from xlmort.readers.grid import Grid

RESULT_SHEETS = [
    "Summary",
    "Projection",
    "Valuation",
    "Cash flows",
    "Loss",
    "Contributions",
    "SCR",
    "Risk margin",
    "Checks",
    "Run log",
]
POLICIES = [
    {
        "id": "a",
        "product": "term",
        "sex": "male",
        "age": 40,
        "amount": 200_000,
        "term": 20,
        "premium": 450,
        "count": 900,
    },
    {"id": "b", "product": "annuity", "sex": "female", "age": 67, "amount": 12_000, "count": 400},
    {"id": "c", "product": "endowment", "sex": "female", "age": 35, "amount": 50_000, "term": 15, "count": 300},
]


def makeham(age):
    """The Standard Ultimate Life Table of Dickson, Hardy and Waters."""
    return 1 - math.exp(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / math.log(1.124))


def life_table(first=20, last=120):
    return [("age", "qx"), *((age, makeham(age)) for age in range(first, last)), (last, 1)]


def population(ages=range(30, 96), years=range(1995, 2020), sexes=("female", "male"), exposure=2e5, seed=1):
    """Poisson deaths under a known Lee-Carter model, as the rows of a Mortality sheet."""
    random = np.random.default_rng(seed)
    rows = [("year", "age", "sex", "exposure", "deaths")]
    for sex in sexes:
        for year in years:
            for age in ages:
                rate = (1.4 if sex == "male" else 1) * math.exp(
                    -10.5 + 0.095 * age - (110 - age) * (year - 2000) / 3000
                )
                rows.append((year, age, sex, exposure, int(random.poisson(exposure * rate))))
    return rows


def rows_of(records):
    headings = list(dict.fromkeys(name for record in records for name in record))
    return [headings, *([record.get(name) for name in headings] for record in records)]


def grid(rows, name="Sheet", **options):
    """As a reader gets it from a sheet."""
    cells = [["" if c is None else float(c) if type(c) is int else c for c in row] for row in rows]
    return Grid(name, cells, **options)


def write_book(path, sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        if rows is not None:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
    book.save(path)
    return path


def valuation_book(folder, policies=POLICIES, settings=(("interest", 0.03),), **sheets):
    """Policies on the Makeham table, unless `sheets` say otherwise. Scenarios are slow, so they must be asked for."""
    quick = [("scenarios", 0)] * all(name != "scenarios" for name, _ in settings)
    standard = {
        "Settings": [("name", "value"), *settings, *quick],
        "Portfolio": rows_of(policies) if policies else None,
    }
    if "Mortality" not in sheets:
        standard["Life table"] = life_table()
    return write_book(folder / "book.xlsx", standard | {name.replace("_", " "): rows for name, rows in sheets.items()})


def write_csv(path, rows, **options):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, **options).writerows(rows)
    return path


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


class values(Mapping):
    """Each sheet's rows as they are now, parsed only if they are asked for."""

    def __init__(self, path):
        book = openpyxl.load_workbook(io.BytesIO(Path(path).read_bytes()), data_only=True, read_only=True)
        self._sheets = {sheet.title: cache(partial(_rows, sheet)) for sheet in book.worksheets}

    def __getitem__(self, name):
        return self._sheets[name]()

    def __iter__(self):
        return iter(self._sheets)

    def __len__(self):
        return len(self._sheets)


def _rows(sheet):
    sheet.reset_dimensions()
    rows = list(sheet.values)
    width = max(map(len, rows), default=0)
    return [(*row, *[None] * (width - len(row))) for row in rows]


def named(path, name):
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True, read_only=True)
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell].value


def table_under(rows, heading):
    """The table whose header row starts with this heading, as a dictionary of columns."""
    start = next(n for n, row in enumerate(rows) if row[0] == heading)
    end = next((n for n in range(start, len(rows)) if rows[n][0] in (None, "Total")), len(rows))
    return {column[0]: list(column[1:]) for column in zip(*rows[start:end], strict=True) if column[0]}


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_parts(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def problems(path, **options):
    """What a run refuses, by place. The file must be left as it was."""
    before = path.read_bytes()
    with pytest.raises(xlmort.InputError) as caught:
        xlmort.run(path, **options)
    assert path.read_bytes() == before
    return by_place(caught.value.problems)


def by_place(found):
    return {f"{problem.sheet}!{problem.cell}": problem.message for problem in found}


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def imported(book, *arguments):
    done = cli("import", book, *arguments)
    assert done.exit_code == 0, done.stderr
    return book
