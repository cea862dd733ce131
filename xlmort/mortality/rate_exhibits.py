"""Any model's fitted rates against the crude ones, through all the years."""

from collections.abc import Sequence

import numpy as np

from xlmort.arrays import aligned
from xlmort.mortality.exhibits import (
    LOG_RATES,
    PLAIN,
    RATE,
    Chart,
    Column,
    Exhibits,
    Heading,
    HeatMap,
    Line,
    Note,
    Table,
    whole_scale,
)
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.usual_exhibits import in_rows

_AGES = (25, 45, 65, 75, 85)
_YEARS_AHEAD = 30
_DEEPEST = 3  # the value at which a heat map's shade is full


def over_time(fits: Sequence[Fitted]) -> Exhibits:
    charts: list[Chart] = []
    tables = [each for fit in fits for sex in fit.sexes for each in _of_sex(fit, sex, charts)]
    yield Heading("Rates over time")
    yield Note("Points are crude central rates. Lines are the model's, without any jump-off or experience factor.")
    yield from in_rows(charts)
    yield from tables


def _of_sex(fit: Fitted, sex: str, charts: list[Chart]) -> Exhibits:
    surface = fit.surfaces[sex]
    years = np.arange(surface.years[0], surface.years[-1] + _YEARS_AHEAD + 1)
    fitted, crude = fit.central_rates(sex, years), np.where(surface.crude_rates > 0, surface.crude_rates, np.nan)
    by_year = {
        f"Age {surface.labels[row]}": (aligned(years, surface.years, crude[row]), fitted[row])
        for row in surface.rows_near(_AGES)
    }
    by_age = {
        str(surface.years[column]): (crude[:, column], fitted[:, surface.years[column] - years[0]])
        for column in (0, len(surface.years) // 2, -1)
    }
    for axis, places, curves in (("Year", years, by_year), ("Age", surface.ages, by_age)):
        x, lines, title = Column(axis, places, PLAIN), list[Line](), f"Rates by {axis.lower()}: {sex}"
        for colour, (name, (seen, model)) in enumerate(curves.items()):
            lines.append(Line(f"{name}, crude", x, Column(f"{name}\ncrude", seen, RATE), colour, "points", pale=True))
            lines.append(Line(name, x, Column(f"{name}\nmodel", model, RATE), colour))
        charts.append(Chart(title, whole_scale(axis, places), LOG_RATES, lines))
        yield Heading(title)
        yield Table([x, *(line.y for line in lines)])


def heat_maps(fits: Sequence[Fitted]) -> Exhibits:
    """Each sex's two maps share a logarithmic scale, on which the fitted rates span all the shades."""
    for fit in fits:
        for sex, surface in fit.surfaces.items():
            fitted = np.log(fit.central_rates(sex, surface.years))
            crude = np.log(np.where(surface.crude_rates > 0, surface.crude_rates, np.nan))
            middle, step = (fitted.max() + fitted.min()) / 2, max(np.ptp(fitted) / (2 * _DEEPEST), 0.01)
            for kind, logs in (("Crude", crude), ("Fitted", fitted)):
                yield Heading(f"{kind} rates: {sex}")
                yield Note(
                    f"0 is a central rate of {np.exp(middle):.4g}, and each 1 more is {np.exp(step):.4g} times that."
                )
                yield HeatMap("Age", surface.labels, surface.years.tolist(), ((logs - middle) / step).round(3))
