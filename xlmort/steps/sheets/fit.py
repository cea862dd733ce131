"""The Fit sheet."""

import numpy as np

from xlmort.arrays import aligned
from xlmort.steps.calculate import Results
from xlmort.steps.settings import shown
from xlmort.steps.sheets.look import CENTS, PLAIN, RATE, SEX_COLOURS, WHOLE, paler, rate_axis, round_axis
from xlmort.steps.sheets.page import Field, Page
from xlmort.workbook.sheet import Axis, Chart, Series


def fill(page: Page, results: Results) -> None:
    fits, settings = list(results.fits.values()), results.inputs.settings
    page.heading("Poisson Lee-Carter: log m(x, t) = a(x) + b(x) k(t)")
    page.detail("Data", results.inputs.source or "The Mortality sheet")
    page.detail("Fit ages", shown(settings, "fit_ages"))
    page.detail("Fit years", shown(settings, "fit_years"))
    page.row += 1
    page.table(
        Field("Sex", [fit.sex for fit in fits]),
        Field("Log-likelihood", [fit.loglik for fit in fits], CENTS),
        Field("Parameters", [fit.npar for fit in fits], WHOLE),
        Field("Cells", [fit.nobs for fit in fits], WHOLE),
        Field("Deviance", [fit.deviance for fit in fits], CENTS),
        Field("AIC", [fit.aic for fit in fits], CENTS),
        Field("BIC", [fit.bic for fit in fits], CENTS),
        Field("Drift of k", [fit._walk.drift for fit in fits], "0.0000"),
        Field("Volatility of k", [fit._walk.volatility for fit in fits], "0.0000"),
    )
    charts = page.chart_space()

    ages = np.unique(np.concatenate([fit.ages for fit in fits]))
    fields = []
    for fit in fits:
        crude, last = fit._surface.crude_rates[:, -1], fit.years[-1]
        columns = {
            "a(x)": (fit.ax, "0.0000"),
            "b(x)": (fit.bx, RATE),
            f"crude {last}": (np.where(crude > 0, crude, np.nan), RATE),
            f"fitted {last}": (fit._rates(fit.years[-1:])[:, 0], RATE),
        }
        fields += [
            Field(f"{fit.sex.capitalize()}\n{name}", aligned(ages, fit.ages, values), number_format)
            for name, (values, number_format) in columns.items()
        ]
    page.heading("By age")
    page.note("b sums to 1 and k to 0. The rates are central; a crude rate is blank where there were no deaths.")
    age, *by_age = page.table(Field("Age", ages, PLAIN), *fields)
    series = []
    for fit, crude_cells, fitted_cells in zip(fits, by_age[2::4], by_age[3::4], strict=True):
        name, colour = fit.sex.capitalize(), SEX_COLOURS[fit.sex]
        series += [
            Series(f"{name}, crude", age, crude_cells, paler(colour), "points"),
            Series(f"{name}, fitted", age, fitted_cells, colour),
        ]
    rates = rate_axis("Central death rate", np.array([one.y.values for one in series]))
    x = round_axis("Age", ages[0], ages[-1], least_step=1)
    charts.append(Chart("Fitted against crude rates, last fitted year", x, rates, series))

    years = np.unique(np.concatenate([fit.years for fit in fits]))
    page.heading("By year")
    year, *indexes = page.table(
        Field("Year", years, PLAIN),
        *(Field(f"{fit.sex.capitalize()} k(t)", aligned(years, fit.years, fit.kt), "0.0000") for fit in fits),
    )
    series = [Series(fit.sex.capitalize(), year, k, SEX_COLOURS[fit.sex]) for fit, k in zip(fits, indexes, strict=True)]
    charts.append(Chart("Period index", round_axis("Year", years[0], years[-1], least_step=1), Axis("k(t)"), series))
