"""Charts of an additive fit's parameters across ages and cohorts, of the rates that they give, and of their prior."""

from collections.abc import Sequence

import numpy as np

from xlmort.arrays import Floats, aligned
from xlmort.mortality.additive.fitted import AdditiveFitted
from xlmort.mortality.additive.priors import smoothable, smoothing_precision
from xlmort.mortality.exhibits import (
    FOUR,
    LOG_RATES,
    PLAIN,
    RATE,
    THREE,
    YEARS_SHOWN,
    Chart,
    Column,
    Digits,
    Exhibits,
    Heading,
    Line,
    Note,
    Scale,
    Table,
    whole_scale,
)

_Curves = dict[str, tuple[Floats, Floats]]  # by sex: places and values
_BY_AGE = {  # each one's title, and its digits in the table and on the axis
    "alpha": ("Level of the death rates", FOUR, None),
    "beta": ("Trend of the death rates", Digits(2, percent=True), Digits(1, percent=True)),
    "zeta": ("Year of the steepest trend", Digits(1), PLAIN),
    "eta": ("Trend reduction", FOUR, None),
}


def shown(fits: Sequence[AdditiveFitted], charts: list[Chart]) -> Exhibits:
    """The tables. Their charts are added to `charts`."""
    yield from _later_rates(fits, charts)
    yield from _by_age(fits, charts)
    yield from _by_cohort(fits, charts)
    yield from _prior(fits[0], charts)


def _by_age(fits: Sequence[AdditiveFitted], charts: list[Chart]) -> Exhibits:
    terms: dict[str, _Curves] = {}
    for fit in fits:
        layout = fit.estimate.layout
        values = layout.as_published(fit.estimate.values)
        for name, places in layout.by_age.items():
            if not layout.free[places].any():
                continue
            for sex, surface in fit.surfaces.items():
                terms.setdefault(name, {})[sex] = surface.middles, values[places[fit.estimate.panel.rows(sex), 0]]
    ages = np.unique(np.concatenate([middles for middles, _ in terms["alpha"].values()]))
    columns, x = [age := Column("Middle age", ages, Digits(1))], whole_scale("Age", ages)
    for name, curves in terms.items():
        title, digits, on_axis = _BY_AGE[name]
        lines = _lines(age, curves, name, digits)
        columns += [line.y for line in lines]
        every = np.concatenate([values for _, values in curves.values()])
        y = Scale(name, on_axis, (every.min(), every.max()), least_step=1) if name == "zeta" else Scale(name, on_axis)
        charts.append(Chart(title, x, y, lines))
    yield Heading("Trend by age")
    yield Note("beta is about the yearly change in the death rate, at the start of the data.")
    yield Table(columns)


def _by_cohort(fits: Sequence[AdditiveFitted], charts: list[Chart]) -> Exhibits:
    curves = {
        sex: (fit.estimate.layout.cohorts.astype(np.float64), fit.estimate.values[places])
        for fit in fits
        for sex, places in zip(fit.estimate.layout.panel.surfaces, fit.estimate.layout.gamma, strict=True)
        if fit.estimate.layout.free[places].any() and sex in fit.sexes
    }
    if not curves:
        return
    years = np.unique(np.concatenate([cohorts for cohorts, _ in curves.values()]))
    lines = _lines(born := Column("Year of birth", years, PLAIN), curves, "gamma", FOUR)
    yield Heading("Cohort effect")
    yield Table([born, *(line.y for line in lines)])
    charts.append(Chart("Cohort effect", Scale("Year of birth", PLAIN, (years[0], years[-1])), Scale("gamma"), lines))


def _later_rates(fits: Sequence[AdditiveFitted], charts: list[Chart]) -> Exhibits:
    ages = np.unique(np.concatenate([surface.middles for fit in fits for surface in fit.surfaces.values()]))
    age, lines = Column("Middle age", ages, Digits(1)), []
    for fit in fits:
        years = fit.years[-1] + np.array([0, YEARS_SHOWN])
        for sex, surface in fit.surfaces.items():
            for year, rates in zip(years, fit.central_rates(sex, years).T, strict=True):
                column = Column(f"{sex.capitalize()}\n{year}", aligned(ages, surface.middles, rates), RATE)
                name = f"{sex.capitalize()}, {year}"
                lines.append(Line(name, age, column, sex, "line" if year == years[0] else "dashes"))
    yield Heading(f"Death rates {YEARS_SHOWN} years on")
    yield Table([age, *(line.y for line in lines)])
    charts.append(Chart(f"Fitted rates, and {YEARS_SHOWN} years on", whole_scale("Age", ages), LOG_RATES, lines))


def _prior(fit: AdditiveFitted, charts: list[Chart]) -> Exhibits:
    """As in Hirz's Figure 2. Without ε the prior is improper, and has no correlations."""
    layout = fit.estimate.layout
    if not layout.smoothing_epsilon:
        return
    places = smoothable(layout)["alpha"][0]
    ages = np.unique(layout.panel.middles[np.isin(layout.rate.level[:, 0], places)])
    age, lines, middle = Column("Middle age", ages, Digits(1)), [], len(ages) // 2
    for order in (1, 2, 3):
        covariance = np.linalg.inv(smoothing_precision(len(ages), order, layout.smoothing_epsilon))
        correlations = covariance[middle] / np.sqrt(covariance[middle, middle] * np.diag(covariance))
        lines.append(Line(f"Order {order}", age, Column(f"Order {order}", correlations, THREE), order - 1))
    yield Heading("The smoothing prior")
    yield Note(f"Its correlation between a parameter at age {ages[middle]:g} and at each other age, for each order.")
    yield Table([age, *(line.y for line in lines)])
    x = whole_scale("Age", ages)
    charts.append(Chart(f"Prior correlation with age {ages[middle]:g}", x, Scale("Correlation", Digits(1)), lines))


def _lines(x: Column, curves: _Curves, name: str, digits: Digits) -> list[Line]:
    places = np.asarray(x.values)
    return [
        Line(sex.capitalize(), x, Column(f"{sex.capitalize()}\n{name}", aligned(places, *curve), digits), sex)
        for sex, curve in curves.items()
    ]
