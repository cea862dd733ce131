"""What is shown of a Li-Lee fit."""

import numpy as np

from xlmort.mortality import improvements, usual_exhibits
from xlmort.mortality.exhibits import FIVE, THREE, Chart, Column, Detail, Exhibits, Heading, Note, Table
from xlmort.mortality.li_lee.closure import TOP_AGES
from xlmort.mortality.li_lee.fitted import BOTH_SEXES, LiLeeFitted
from xlmort.spans import listed

_HEADINGS = ("Drift θ", "Volatility\nof K", "Constant c", "Persistence φ", "Volatility\nof κ")


def of_fit(fit: LiLeeFitted) -> Exhibits:
    yield from _assumptions(fit)
    yield from _time_series(fit)
    charts: list[Chart] = []
    tables = [*improvements.by_year([fit], charts)]
    for axis in ("Year", "Age"):
        terms = {sex: fit.terms(sex)[axis] for sex in fit.sexes}
        tables += usual_exhibits.curves(axis, f"By {axis.lower()}", terms, charts)
    tables += usual_exhibits.rates([fit], charts)
    yield from usual_exhibits.in_rows(charts)
    yield from tables


def _assumptions(fit: LiLeeFitted) -> Exhibits:
    options, top = fit.options, int(fit.ages[-1])
    yield Heading("Assumptions")
    if fit.home:
        yield Detail("Home country", fit.home)
    members = ", ".join(fit.countries)
    yield Detail("Group", "The two sexes together" if BOTH_SEXES in fit.trends else f"{members}, for each sex")
    yield Detail("Group years", listed(next(iter(fit.groups.values())).surface.years))
    yield Detail("Closure", f"{options.closure.capitalize()}, from ages {top - TOP_AGES + 1}-{top}")
    if options.excess_by_age:
        yield Detail(
            "Excess",
            f"By age, {options.excess_by_age}, from {options.excess_year}. Of that, {options.excess_permanent:.0%} is "
            f"permanent; of the rest, {options.excess_retained:.0%} is left after each year.",
        )


def _time_series(fit: LiLeeFitted) -> Exhibits:
    yield Heading("Time series")
    yield Note(
        "The group's K is a random walk with drift θ. The deviation is κ(t + 1) = c + φ κ(t) + a shock, and settles "
        "if φ is between −1 and 1. All are estimated together."
    )
    figures = np.array([list(fit.series_of(sex).values()) for sex in fit.sexes])
    yield Table([Column("Sex", fit.sexes), *(Column(*each, FIVE) for each in zip(_HEADINGS, figures.T, strict=True))])
    yield Heading("Correlation of the shocks")
    names = [*(f"K, {name}" for name in fit.trends), *(f"κ, {sex}" for sex in fit.deviations)]
    scale = np.sqrt(np.diag(fit.dynamics.covariance))
    correlation = fit.dynamics.covariance / np.outer(scale, scale)
    yield Table([Column("Index", names), *(Column(*each, THREE) for each in zip(names, correlation, strict=True))])
