"""What is shown of an additive model's future: death rates with their bands, and the leading causes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats, Ints, aligned
from xlmort.columns import Columns, stacked
from xlmort.mortality.additive import forecast
from xlmort.mortality.additive.fitted import AdditiveFitted
from xlmort.mortality.exhibits import (
    CENTS,
    CHARTED_AGE,
    PERCENT,
    PLAIN,
    RATE,
    SHARE,
    YEARS_SHOWN,
    Chart,
    Charts,
    Column,
    Digits,
    Exhibits,
    Heading,
    Line,
    Note,
    Outset,
    Scale,
    Table,
    Topic,
    key_ages,
    whole_scale,
)
from xlmort.mortality.fitted import FITTED

_RANKS = 5
_YEARS_AHEAD = 40
_LARGE_SHARE = 0.02
_PAST_AGES = np.array([65, 75])
_SIDES = (("5%", "lower"), ("95%", "upper"))


def _death_rates(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    departs = fits[0].bands_depart
    growth = "lasting departures from the trends (growth)" if departs else "the growth of the factors' variance"
    yield Note(
        "90% bands of the population's crude death rate, for its last known exposure. Three sources of risk add up: "
        f"the fluctuation of deaths and factors, {growth}, and the parameters. These "
        "figures start from the fitted rates, and leave out any experience factors."
    )
    if departs:
        yield Note("In backtests on national data, such bands held about four in five of the next 15 years' rates.")
    else:
        yield Note("These are the paper's bands. In backtests on national data they held about half of later rates.")
    yield (charts := Charts())
    yield Heading(f"Curtate life expectancy in {outset.year}, along the cohort")
    yield Note(f"The band shows the uncertainty of the parameters{', and the departures' * departs}.")
    yield Table.of(
        stacked([fit.expectancies(key_ages(_lowest_age(fit), 100), outset.year, FITTED) for fit in fits]),
        sex="Sex",
        age=("Age", PLAIN),
        expectancy=("Years", CENTS),
        lower=("5%", CENTS),
        upper=("95%", CENTS),
    )
    yield Heading("Central death rates")
    columns = stacked([fit.death_rates(_years_shown(fits[0], outset)) for fit in fits])
    shares = {f"{source}_share": (f"Variance:\n{source}", PERCENT) for source in forecast.SOURCES}
    columns |= {
        name: np.where(np.isfinite(columns["year"]), columns[name], np.nan) for name in (*shares, "lower", "upper")
    }
    yield Table.of(
        columns | {"year": _labels(columns["year"])},
        sex="Sex",
        age="Age",
        year="Year",
        rate=("Rate", RATE),
        lower=("5%", RATE),
        upper=("95%", RATE),
        **shares,
    )
    for fit in fits:
        years = np.arange(fit.years[-1] + 1, fit.years[-1] + YEARS_SHOWN // 2 + 1)
        yearly = fit.death_rates(years.astype(np.float64))
        for sex in fit.sexes:
            yield from _nested_bands(fit, sex, years, yearly, charts.row)


def _nested_bands(fit: AdditiveFitted, sex: str, future: Ints, yearly: Columns, charts: list[Chart]) -> Exhibits:
    surface = fit.surfaces[sex]
    row = max(int(surface.row_of(np.array(CHARTED_AGE))), 0)
    years, first = np.union1d(surface.years, future), (fit.estimate.panel.rows(sex).start + row) * len(future)
    year = Column("Year", years, PLAIN)
    crude = Column("Crude", aligned(years, surface.years, surface.crude_rates[row]), RATE)
    fitted = Column("Model", fit.central_rates(sex, years)[row], RATE)
    edges = [
        Column(f"{name}\n{level}", aligned(years, future, yearly[prefix + side][first : first + len(future)]), RATE)
        for name, prefix in (("Fluctuation", "fluctuation_"), ("With growth", "growth_"), ("With parameters", ""))
        for level, side in _SIDES
    ]
    yield Heading(f"Year by year: {sex}, age {surface.labels[row]}")
    yield Table([year, crude, fitted, *edges])
    lines = [Line("Crude", year, crude, "neutral", "points"), Line("Model", year, fitted, sex)]
    for name, band, colour, pale in (("fluctuation", edges[:2], sex, True), ("all risks", edges[4:], "strong", False)):
        for (level, _), edge in zip(_SIDES, band, strict=True):
            lines.append(Line(f"{level}, {name}", year, edge, colour, "dashes", pale))
    x, y = Scale("Year", PLAIN, (years[0], years[-1])), Scale("Central death rate", Digits(1, percent=True, optional=1))
    charts.append(Chart(f"Death rate: {sex}, age {surface.labels[row]}", x, y, lines))


def _causes(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    (fit,) = fits
    found = fit.estimate
    yield (charts := Charts())
    yield (past := Charts())
    yield Heading("By sex, age and year")
    yield Note(
        f"The {_RANKS} largest shares of deaths. The bands show the uncertainty of the parameters alone. In the long "
        "run the cause with the strongest trend takes nearly all, which shows the limits of so long a forecast."
    )
    columns = forecast.leading_causes(found, _years_shown(fit, outset))
    columns["year"] = _labels(columns["year"])
    yield Table.of(
        {name: column[columns["rank"] <= _RANKS] for name, column in columns.items()},
        sex="Sex",
        age="Age",
        year="Year",
        rank=("Rank", PLAIN),
        cause="Cause",
        weight=("Weight", SHARE),
        lower=("5%", SHARE),
        upper=("95%", SHARE),
    )

    years = np.arange(fit.years[0], fit.years[-1] + _YEARS_AHEAD + 1)
    deaths = found.layout.expected_deaths(found.values, found.panel.exposure[:, -1:], years)
    order = np.argsort(-deaths.sum(axis=(1, 2)))
    x, y = Scale("Year", PLAIN, step=10), Scale("Share", PERCENT, span=(0, 1), step=0.2)
    for sex in fit.sexes:
        totals = deaths[:, found.panel.rows(sex)].sum(axis=1)
        shares = totals / np.maximum(totals.sum(axis=0), 1e-300)
        year, series = Column("Year", years, PLAIN), [Column(fit.causes[k], shares[k], SHARE) for k in order]
        yield Heading(f"Shares of {sex} deaths, for the population of {fit.years[-1]}")
        yield Table([year, *series])
        lines = [Line(each.heading, year, each, place, "bars") for place, each in enumerate(series)]
        charts.row.append(Chart(f"Causes of {sex} deaths", x, y, lines))
    yield from _past_rates(fit, past.row)


def _past_rates(fit: AdditiveFitted, charts: list[Chart]) -> Exhibits:
    """Crude rates of the two large causes whose shares of all deaths have risen and fallen most, in proportion."""
    panel = fit.estimate.panel
    first, last = (panel.deaths[..., year].sum(axis=1) for year in (0, -1))
    large = np.maximum(first / max(first.sum(), 1), last / max(last.sum(), 1)) >= _LARGE_SHARE
    ratios = (last + 1) / (first + 1)
    ranked = sorted(np.flatnonzero(large).tolist() or [0], key=lambda cause: ratios[cause])
    rates = panel.deaths / np.where(panel.observed, panel.exposure, np.nan)
    year, x = Column("Year", panel.years, PLAIN), whole_scale("Year", panel.years)
    for cause, change in {ranked[-1]: "risen", ranked[0]: "fallen"}.items():
        lines = []
        for sex, surface in fit.surfaces.items():
            for place, row in enumerate(np.unique(surface.row_of(_PAST_AGES.clip(*surface.ages[[0, -1]])).clip(0))):
                name = f"{sex.capitalize()} {surface.labels[row]}"
                column = Column(name, rates[cause, panel.rows(sex).start + row], RATE)
                lines.append(Line(name, year, column, sex, "line" if place else "dashes"))
        yield Heading(f"Crude death rates from {fit.causes[cause]}, whose share has {change} most")
        yield Table([year, *(line.y for line in lines)])
        y = Scale("Crude death rate", Digits(2, percent=True))
        charts.append(Chart(f"Past death rates: {fit.causes[cause]}", x, y, lines))


def _lowest_age(fit: AdditiveFitted) -> int:
    return max(int(surface.ages[0]) for surface in fit.surfaces.values())


def _years_shown(fit: AdditiveFitted, outset: Outset) -> Floats:
    """Those asked for, and then any long-run limit."""
    years = outset.forecast_years or fit.years[-1] + np.array([0, 20, 40])
    return np.array([*years, np.inf] if fit.has_limit else years)


def _labels(years: Floats) -> NDArray[Any]:
    return np.array([int(year) if np.isfinite(year) else "long run" for year in years], dtype=object)


SHOWN = {Topic.FORECAST: _death_rates, Topic.CAUSES: _causes}
