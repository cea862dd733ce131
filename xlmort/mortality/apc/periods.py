"""The same model fitted to other periods, to show how far its parameters rest on the choice of years."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlmort.arrays import aligned
from xlmort.errors import InputError
from xlmort.mortality.apc.exhibits import AXES, terms_along
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.exhibits import (
    PLAIN,
    RATE,
    Chart,
    Column,
    Exhibits,
    Heading,
    Line,
    Note,
    Scale,
    Table,
    whole_scale,
)
from xlmort.mortality.usual_exhibits import in_rows
from xlmort.parallel.blas import one_thread


def overlaid(fit: ApcFitted, periods: Sequence[tuple[int, int]]) -> Exhibits:
    yield Heading(f"Parameters on other periods: {fit.sex}")
    yield Note("Each fit has its own constraints, which alone may shift or stretch a curve.")
    fits = {f"{fit.years[0]}-{fit.years[-1]}": fit}
    for first, last in periods:
        try:
            fits[f"{first}-{last}"] = _refitted(fit, (first, last))
        except InputError as error:
            yield Note(f"{first}-{last} cannot be fitted: {error.problems[0].message}.")
    charts, tables = list[Chart](), list[Table]()
    for axis, (heading, _) in enumerate(AXES):
        terms = {period: terms_along(each, axis) for period, each in fits.items()}
        for name in terms_along(fit, axis):
            places = np.unique(np.concatenate([own[name][0] for own in terms.values()]))
            x, lines = Column(heading, places, PLAIN), list[Line]()
            for period, own in terms.items():
                y = Column(f"{name}\n{period}", aligned(places, *own[name]), RATE)
                lines.append(Line(period, x, y, len(lines), "dashes" if lines else "line"))
            charts.append(Chart(f"{name} by period: {fit.sex}", whole_scale(heading, places), Scale(name), lines))
            tables.append(Table([x, *(line.y for line in lines)]))
    yield from in_rows(charts)
    for chart, table in zip(charts, tables, strict=True):
        yield Heading(chart.title)
        yield table


def _refitted(fit: ApcFitted, years: tuple[int, int]) -> ApcFitted:
    with one_thread():
        other = ApcFitted(fit.data.select(years=years), fit.model, replace(fit.options, period_drift=None))
    if other.failure:
        raise InputError(other.failure)
    return other
