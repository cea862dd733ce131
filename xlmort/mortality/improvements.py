"""Any model's yearly improvements, as a scale, a heat map and a chart."""

from collections.abc import Sequence

import numpy as np

from xlmort.arrays import aligned
from xlmort.mortality.exhibits import (
    PLAIN,
    Chart,
    Column,
    Digits,
    Exhibits,
    Heading,
    HeatMap,
    Line,
    Note,
    Scale,
    Table,
    whole_scale,
)
from xlmort.mortality.fitted import FITTED, Fitted
from xlmort.tables import improvement
from xlmort.tables.life_table import q_grid

IMPROVEMENT = Digits(2, percent=True)
_YEARS_AHEAD, _TOP_AGE = 40, 110
_CHARTED_AGES = (45, 65, 85)


def scale_of(fit: Fitted, sex: str, last_year: int) -> improvement.Scale:
    """From the second fitted year, at every age but the last, which is certain death."""
    years = np.arange(fit.surfaces[sex].years[0], last_year + 1)
    table = fit.table(sex, years, FITTED)
    q = q_grid(table)[:-1].clip(1e-300)
    return improvement.Scale(table.ages[:-1], years[1:], 1 - q[:, 1:] / q[:, :-1])


def heat_maps(fits: Sequence[Fitted]) -> Exhibits:
    last = max(int(fit.years[-1]) for fit in fits)
    yield Note(
        f"The fall in q from the year before, in percent. The data end in {last}. Red is improvement and blue is "
        "worsening, at their deepest from 3%. Diagonal streaks follow a cohort."
    )
    for fit in fits:
        for sex in fit.sexes:
            scale = scale_of(fit, sex, last + _YEARS_AHEAD)
            shown, years = scale.ages <= _TOP_AGE, np.asarray(scale.years).tolist()
            yield Heading(sex.capitalize())
            yield HeatMap("Age", scale.ages[shown].tolist(), years, (100 * scale.rates[shown]).round(4))


def by_year(fits: Sequence[Fitted], charts: list[Chart]) -> Exhibits:
    """At a few ages. A chart for each sex is added to `charts`."""
    years = np.arange(min(fit.years[0] for fit in fits) + 1, max(fit.years[-1] for fit in fits) + _YEARS_AHEAD + 1)
    columns = [year := Column("Year", years, PLAIN)]
    x = whole_scale("Year", years)
    for fit in fits:
        for sex, surface in fit.surfaces.items():
            scale, lines = scale_of(fit, sex, int(years[-1])), list[Line]()
            for age in np.unique(np.clip(_CHARTED_AGES, surface.ages[0], surface.ages[-1])).tolist():
                rates = aligned(years, np.asarray(scale.years), scale.rates[age - scale.ages[0]])
                columns.append(Column(f"{sex.capitalize()}\nage {age}", rates, IMPROVEMENT))
                lines.append(Line(f"Age {age}", year, columns[-1], len(lines)))
            charts.append(Chart(f"Yearly improvement: {sex}", x, Scale("Fall in q", Digits(1, percent=True)), lines))
    yield Heading("Improvements by year")
    yield Note("The fall in q from the year before.")
    yield Table(columns)
