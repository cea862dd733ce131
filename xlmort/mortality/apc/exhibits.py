"""What is shown of age-period-cohort fits."""

from collections.abc import Sequence

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.columns import by_sex
from xlmort.mortality import usual_exhibits
from xlmort.mortality.apc import diagnostics
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.exhibits import FIVE, THREE, Chart, Column, Exhibits, Heading, Table

AXES = (("Age", "By age"), ("Year", "Period index"), ("Year of birth", "Cohort effect"))


def of_fit(fits: Sequence[ApcFitted]) -> Exhibits:
    yield Heading("Time series")
    series = by_sex({fit.sex: diagnostics.time_series(fit.projection) for fit in fits})
    if not np.isfinite(series["ljung_box"]).any():
        del series["ljung_box"]
    table = Table.of(
        series,
        sex="Sex",
        index="Index",
        drift=("Drift", FIVE),
        volatility=("Volatility", FIVE),
        ljung_box=("Ljung-Box p", THREE),
    )
    yield Table(table.columns, remarks=Column("Model", series["model"]))
    charts: list[Chart] = []
    tables = [*usual_exhibits.rates(fits, charts), *_parameters(fits, charts)]
    yield from usual_exhibits.in_rows(charts)
    yield from tables


def of_residuals(fits: Sequence[ApcFitted]) -> Exhibits:
    return usual_exhibits.of_residuals({fit.sex: (fit.surface, fit.residuals) for fit in fits})


def _parameters(fits: Sequence[ApcFitted], charts: list[Chart]) -> Exhibits:
    for axis, (heading, title) in enumerate(AXES):
        terms = {fit.sex: terms_along(fit, axis) for fit in fits}
        if terms[fits[0].sex]:
            yield from usual_exhibits.curves(heading, title, terms, charts)


def terms_along(fit: ApcFitted, axis: int) -> dict[str, tuple[Ints, Floats]]:
    """The parameters along one of the AXES, each with its places."""
    places = (fit.ages, fit.years, fit.problem.predictor.cohorts)[axis]
    return {name: (places, values) for name, values in _terms(fit)[axis].items()}


def _terms(fit: ApcFitted) -> list[dict[str, Floats]]:
    """The estimated parameters by age, by year and by year of birth."""
    p = fit.solution.parameters
    by_age = {"a(x)": fit.ax, "b(x)": None if fit.spec.period else p.b[0], "dispersion": fit.dispersion}
    by_year = {f"k{n + 1 if len(p.k) > 1 else ''}(t)": k for n, k in enumerate(p.k)}
    return [{name: v for name, v in each.items() if v is not None} for each in (by_age, by_year, {"g(c)": fit.gc})]
