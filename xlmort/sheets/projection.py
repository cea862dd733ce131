"""The Projection sheet."""

from collections.abc import Callable, Iterator

import numpy as np

from xlmort.arrays import Floats, aligned
from xlmort.inputs.reading import Inputs
from xlmort.mortality.exhibits import YEARS_SHOWN, key_ages
from xlmort.sheets.layout.axes import rate_axis, round_axis
from xlmort.sheets.layout.look import PLAIN, RATE, SEX_COLOURS, WHOLE, darker, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.projecting import base_year
from xlmort.steps.results import Results
from xlmort.tables.closure import OMEGA
from xlmort.tables.life_table import LifeTable, life_columns, q_paths
from xlmort.tables.sexes import class_of, classes_of, sex_of
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

_PENSION_AGE = 65
_YEARS = "0.00"
_Tables = dict[str, LifeTable]
_Figure = Callable[[LifeTable, int], float | Floats]


def is_called_for(inputs: Inputs) -> bool:
    """Not where it would only repeat the Life table sheet beside a valuation."""
    basis = inputs.basis
    by_year = any(table.years is not None for table in (basis.own_tables or {}).values())
    return bool(basis.fit_data or basis.experience or inputs.graduated or by_year or not inputs.portfolio)


def fill(page: Page, results: Results) -> None:
    """Each class has tables of its own, one under another, so that the sheet is no wider for them."""
    tables = results.tables
    by_year = all(table.years is not None for table in tables.values())
    year = results.inputs.year if by_year else None
    classes = {
        name: {key: table for key, table in tables.items() if class_of(key) == name} for name in classes_of(tables)
    }

    for place, (name, own) in enumerate(classes.items()):
        page.heading(_titled(f"Life expectancy in {year}" if year else "Life expectancy", name))
        if place == 0:
            page.note(_method(results, year))
        _life_expectancy(page, own, year)
    charts = page.chart_space()
    youngest, oldest = _common_ages(tables)
    if year and youngest <= oldest:
        charts += _by_year(page, classes, year, min(max(_PENSION_AGE, youngest), oldest))

    q, e = list[Series](), list[Series]()
    for name, own in classes.items():
        page.heading(_titled(f"Period life table, {year}" if year else "Life table", name))
        age, *columns = _life_tables(page, own, year, cohort=False)
        q += _series(own, age, columns[0::3], list(classes))
        e += _series(own, age, columns[2::3], list(classes))
    if not charts:
        x = round_axis(
            "Age", min(table.ages[0] for table in tables.values()), max(table.ages[-1] for table in tables.values())
        )
        rates = np.concatenate([np.asarray(one.y.values) for one in q])
        charts.append(Chart("Probability of death", x, rate_axis("q", rates), q))
        charts.append(Chart("Life expectancy by age", x, Axis("Years", PLAIN), e))
    if year:
        for name, own in classes.items():
            page.heading(_titled(f"Cohort life table: the youngest age in {year}, followed through the years", name))
            _life_tables(page, own, year, cohort=True)


def _common_ages(tables: _Tables) -> tuple[int, int]:
    return max(int(each.ages[0]) for each in tables.values()), min(int(each.ages[-1]) for each in tables.values())


def _life_expectancy(page: Page, tables: _Tables, year: int | None) -> None:
    views = {"period": False, "cohort": True} if year else {"": False}
    if len(ages := key_ages(*_common_ages(tables))):
        page.table(
            Field("Age", ages, PLAIN),
            *(
                Field(_label(sex_of(key), view), np.asarray(table.life_expectancy(ages, year, cohort=cohort)), _YEARS)
                for key, table in tables.items()
                for view, cohort in views.items()
            ),
        )


def _method(results: Results, year: int | None) -> str:
    text = "Curtate: whole years lived. Add half a year for the complete expectation."
    if year:
        text += " A period figure uses one year's rates; a cohort figure follows the life through the years."
    if results.inputs.basis.base_tables:
        base = "the graduated table" if results.inputs.graduated else "the Life table sheet"
        text += (
            f" The rates of {base_year(results.inputs)} are those of {base}, and other years' move in "
            "proportion to the model's q. Any select rates move alike, and are not shown here."
        )
    elif results.fits:
        text += (
            f" The projection starts from the {results.inputs.settings.jump_off} rates of the last fitted year, and a "
            f"Kannisto curve extends it to age {OMEGA}."
        )
    return text + " The tables include the portfolio's own experience." * bool(results.experience)


def _by_year(page: Page, classes: dict[str, _Tables], year: int, age: int) -> list[Chart]:
    held = [table.years for own in classes.values() for table in own.values() if table.years is not None]
    years = np.arange(max(year - YEARS_SHOWN, *(each[0] for each in held)), year + YEARS_SHOWN + 1)

    def fields(tables: _Tables, name: str, figure: _Figure, number_format: str) -> Iterator[Field]:
        for key, table in tables.items():
            yield Field(_label(sex_of(key), name), [figure(table, y) for y in years.tolist()], number_format)

    rates, expectancy = list[Series](), list[Series]()
    for name, own in classes.items():
        page.heading(_titled(f"Age {age}, year by year", name))
        x, *columns = page.table(
            Field("Year", years, PLAIN),
            *fields(own, "q", lambda table, y: table.qx(age, y), RATE),
            *fields(own, "period e", lambda table, y: table.life_expectancy(age, y, cohort=False), _YEARS),
            *fields(own, "cohort e", lambda table, y: table.life_expectancy(age, y), _YEARS),
        )
        q, period, cohort = (columns[start : start + len(own)] for start in range(0, len(columns), len(own)))
        rates += _series(own, x, q, list(classes))
        # Both views of several classes would be too many lines to tell apart.
        views = {"period": period, "cohort": cohort} if len(classes) == 1 else {"cohort": cohort}
        expectancy += [
            Series(_label(key, view), x, cells, _colour(key, list(classes)), "dashes" if view == "cohort" else "line")
            for view, group in views.items()
            for key, cells in zip(own, group, strict=True)
        ]
    spread = np.array([one.y.values for one in expectancy])
    axis = round_axis("Year", years[0], years[-1])
    return [
        Chart("Projected probability of death", axis, Axis(f"q at age {age}", "0.0#%"), rates),
        Chart(
            "Projected life expectancy",
            axis,
            round_axis(f"Years at age {age}", spread.min(), spread.max(), least_step=1),
            expectancy,
        ),
    ]


def _life_tables(page: Page, tables: _Tables, year: int | None, *, cohort: bool) -> list[Cells]:
    ages, fields = np.unique(np.concatenate([table.ages for table in tables.values()])), []
    for key, table in tables.items():
        columns = life_columns(q_paths(table, table.ages[0], year, len(table.ages), cohort=cohort).ravel())
        fields += [
            Field(_label(sex_of(key), name), aligned(ages, table.ages, columns[name]), number_format)
            for name, number_format in (("qx", RATE), ("lx", WHOLE), ("ex", _YEARS))
        ]
    return page.table(Field("Age", ages, PLAIN), *fields)


def _series(tables: _Tables, x: Cells, columns: list[Cells], classes: list[str]) -> list[Series]:
    return [
        Series(_label(key, ""), x, cells, _colour(key, classes)) for key, cells in zip(tables, columns, strict=True)
    ]


def _titled(title: str, life_class: str) -> str:
    return f"{title} ({life_class})" if life_class else title


def _label(whose: str, what: str) -> str:
    return f"{whose.capitalize()} {what}".strip()


def _colour(key: str, classes: list[str]) -> str:
    """That of the sex, in another shade for each further class."""
    colour = SEX_COLOURS[sex_of(key)]
    shades = colour, paler(colour), darker(colour)
    return shades[classes.index(class_of(key)) % len(shades)]
