"""What is shown of one sex's backtests: each model's band against the rates that followed."""

from collections.abc import Mapping

import numpy as np

from xlmort.arrays import Floats
from xlmort.mortality.backtest import Backtest
from xlmort.mortality.exhibits import (
    PLAIN,
    RATE,
    Chart,
    Charts,
    Column,
    Digits,
    Exhibits,
    Heading,
    Line,
    Note,
    Table,
    rate_scale,
    whole_scale,
)

_CHARTED_AGES, _COMPARED_AGES = (65, 85), (25, 45, 65, 85)
_YEARS_BEFORE = 15


def of_backtests(sex: str, backtests: Mapping[str, Backtest]) -> Exhibits:
    if not backtests:
        return
    first = next(iter(backtests.values()))
    surface, shown = first.surface, first.surface.years >= first.years[0] - _YEARS_BEFORE
    yield from _widths(sex, backtests)
    rows, crude = surface.rows_near(_CHARTED_AGES), np.where(surface.observed, surface.crude_rates, np.nan)[:, shown]
    year, ages = Column("Year", surface.years[shown], PLAIN), [surface.labels[row] for row in rows]
    actual = [Column(f"Crude rate\nat {age}", crude[row], RATE) for row, age in zip(rows, ages, strict=True)]
    x = whole_scale("Year", surface.years[shown])
    # One scale for every model, so that their bands can be compared by eye.
    drawn = np.hstack([crude, *(part for each in backtests.values() for part in _parts(each))])
    for model, each in backtests.items():
        yield Heading(f"Backtest of {model}: {sex}")
        yield (charts := Charts())
        columns = [later := Column("Year", each.years, PLAIN)]
        for row, age, seen in zip(rows, ages, actual, strict=True):
            forecast, lower, upper = own = [
                Column(f"{name}\nat {age}", part[row], RATE)
                for name, part in zip(("Forecast", "5%", "95%"), _parts(each), strict=True)
            ]
            columns += own
            lines = [Line("Crude", year, seen, "neutral", "points"), Line("Forecast", later, forecast, sex)]
            if np.isfinite(each.lower[row]).any():
                lines += [Line("5%", later, lower, sex, "dashes"), Line("95%", later, upper, sex, "dashes")]
            charts.row.append(Chart(f"{model}: {sex}, age {age}", x, rate_scale("Central rate", drawn[row]), lines))
        yield Table(columns)
    yield Heading(f"What happened: {sex}")
    yield Table([year, *actual])


def _parts(each: Backtest) -> tuple[Floats, Floats, Floats]:
    return each.forecast, each.lower, each.upper


def _widths(sex: str, backtests: Mapping[str, Backtest]) -> Exhibits:
    """How much wider each model's band is than the first's: Kan (2012), equations 5.6 and 5.7."""
    shared = min(len(each.years) for each in backtests.values())  # a fit may end early, before a year without data
    widths = {
        model: (each.upper - each.lower)[:, -shared:]
        for model, each in backtests.items()
        if np.isfinite(each.upper).any()
    }
    if len(widths) < 2:
        return
    (first, *others), surface = widths, next(iter(backtests.values())).surface
    columns = [Column("Model", others)]
    for row in surface.rows_near(_COMPARED_AGES):
        years = widths[first][row] > 0
        ratios = [np.mean(widths[m][row, years] / widths[first][row, years]) if years.any() else np.nan for m in others]
        columns.append(Column(f"Age {surface.labels[row]}", np.array(ratios) - 1, Digits(percent=True)))
    yield Heading(f"Width of the backtest's bands: {sex}")
    yield Note(f"How much wider each is than that of {first}, on average over the held-out years.")
    yield Table(columns)
