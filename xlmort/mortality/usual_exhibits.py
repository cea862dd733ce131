"""What can be shown of any model's fits."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlmort.arrays import Floats, Ints, aligned
from xlmort.columns import Columns, by_sex, stacked
from xlmort.mortality.exhibits import (
    CENTS,
    FOUR,
    LOG_RATES,
    PLAIN,
    RATE,
    Chart,
    Charts,
    Column,
    Exhibits,
    Heading,
    HeatMap,
    Line,
    Note,
    Scale,
    Table,
    whole_scale,
)
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.surface import Surface

_CHARTS_A_ROW = 2


def of_fit(fits: Sequence[Fitted]) -> Exhibits:
    yield (charts := Charts())
    yield from rates(fits, charts.row)
    yield Heading("Parameters")
    yield _table(parameters(fits))


def of_tests(fits: Sequence[Fitted]) -> Exhibits:
    yield Heading("Tests of the model's assumptions")
    yield _table(tests(fits))


def of_overdispersion(fits: Sequence[Fitted]) -> Exhibits:
    yield Heading("Overdispersion")
    yield Note(
        "Each statistic is standard normal if deaths are Poisson about these rates. A small p-value says that they "
        "vary more. All three add up the cells' excess variance: T1 scales that as the model would, and T2 and T3 by "
        "its own scatter."
    )
    yield Table.of(tests(fits), sex="Sex", test="Test", statistic=("Statistic", CENTS), p_value=("p-value", FOUR))


def of_residuals(found: Mapping[str, tuple[Surface, Floats]]) -> Exhibits:
    yield Note(
        "Red is more deaths than fitted, and blue fewer. Diagonal streaks are cohort effects that the model lacks."
    )
    for sex, (surface, residuals) in found.items():
        yield Heading(sex.capitalize())
        yield HeatMap("Age", surface.labels, surface.years.tolist(), residuals.round(3))


def curves(
    axis: str, title: str, terms: Mapping[str, Mapping[str, tuple[Ints, Floats]]], charts: list[Chart]
) -> Exhibits:
    """Parameters along one axis, given by sex and name with their places. A chart of each is added to `charts`."""
    x = np.unique(np.concatenate([places for own in terms.values() for places, _ in own.values()]))
    along, scale = Column(axis, x, PLAIN), whole_scale(axis, x)
    columns = [along]
    for name in next(iter(terms.values())):
        # A level, a period index or a cohort effect is large; loadings and dispersions need more decimals.
        lines, digits = [], FOUR if name[0].lower() in "akg" else RATE
        for sex, own in terms.items():
            columns.append(Column(f"{sex.capitalize()}\n{name}", aligned(x, *own[name]), digits))
            lines.append(Line(sex.capitalize(), along, columns[-1], sex))
        charts.append(Chart(f"{title}: {name}", scale, Scale(name), lines))
    yield Heading(f"Parameters by {axis.lower()}")
    yield Table(columns)


def in_rows(charts: list[Chart]) -> Exhibits:
    return (Charts(charts[first : first + _CHARTS_A_ROW]) for first in range(0, len(charts), _CHARTS_A_ROW))


def parameters(fits: Sequence[Fitted]) -> Columns:
    """A fit's own column of sexes is kept."""
    tables = {fit.sex: fit.parameters() for fit in fits}
    return stacked(list(tables.values())) if "sex" in tables[fits[0].sex] else by_sex(tables)


def tests(fits: Sequence[Fitted]) -> Columns:
    return by_sex({fit.sex: fit.tests() for fit in fits})


def rates(fits: Sequence[Fitted], charts: list[Chart]) -> Exhibits:
    """The last year's crude and fitted rates. Their chart is added to `charts`."""
    surfaces = [(fit, sex, surface) for fit in fits for sex, surface in fit.surfaces.items()]
    ages = np.unique(np.concatenate([surface.ages for _, _, surface in surfaces]))
    age, lines = Column("Age", ages, PLAIN), []
    for fit, sex, surface in surfaces:
        column = np.flatnonzero(surface.observed.any(axis=0))[-1:]  # a last year may have no weight
        name, seen, last = sex.capitalize(), surface.crude_rates[:, column[0]], surface.years[column]
        figures = {"crude": np.where(seen > 0, seen, np.nan), "fitted": fit.central_rates(sex, last)[:, 0]}
        crude, fitted = (
            Column(f"{name}\n{kind} {last[0]}", aligned(ages, surface.ages, values), RATE)
            for kind, values in figures.items()
        )
        lines += [
            Line(f"{name}, crude", age, crude, sex, "points", pale=True),
            Line(f"{name}, fitted", age, fitted, sex),
        ]
    banded = any(surface.banded for _, _, surface in surfaces)
    yield Heading("Central death rates")
    yield Note("A crude rate is blank where there were no deaths." + " A band is shown by its lowest age." * banded)
    yield Table([age, *(line.y for line in lines)])
    charts.append(Chart("Fitted against crude rates, last fitted year", whole_scale("Age", ages), LOG_RATES, lines))


def _table(columns: Columns) -> Table:
    return Table(
        [
            Column(name.replace("_", " ").capitalize(), values, RATE if values.dtype.kind == "f" else None)
            for name, values in columns.items()
        ]
    )
