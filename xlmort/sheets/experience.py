"""The Experience factors sheet."""

import numpy as np

from xlmort.columns import by_sex
from xlmort.inputs.settings.definitions import PRIOR
from xlmort.inputs.settings.text import shown
from xlmort.mortality.experience import (
    POPULATION,
    PRIORS,
    ExperienceFactors,
    deaths_by_year,
    factor_columns,
    under_priors,
)
from xlmort.sheets.layout.axes import round_axis
from xlmort.sheets.layout.look import CENTS, PLAIN, SEX_COLOURS, WHOLE, count_format, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.tables.sexes import sex_of
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Chart, Series

_PERCENT = "0.0%"
_CHARTED_PRIORS = (0.0, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5)
_CHARTED_BANDS = 6


def fill(page: Page, results: Results) -> None:
    experience, settings = results.experience, results.inputs.settings
    page.note(
        "These factors are for information: the tables come from refitting the model to the experience."
        if settings.experience == PRIOR
        else "Each factor multiplies the force of mortality in the life tables, the valuation and the bootstrap."
    )
    spread = (
        "as in the population's fit" if settings.experience_prior == POPULATION else shown(settings, "experience_prior")
    )
    page.heading("Actual against expected deaths")
    text = f"The prior is gamma, with mean 100% and standard deviation {spread}. A band without exposure keeps it."
    if settings.exclude_years:
        text += f" Any experience of {shown(settings, 'exclude_years')} is left out."
    page.note(text)
    columns = by_sex({sex: factor_columns(factors) for sex, factors in experience.items()})
    cells = page.columns(
        columns,
        sex="Sex",
        age="Ages",
        exposure=("Exposure", WHOLE),
        actual=("Actual", count_format(columns["actual"])),
        expected=("Expected", CENTS),
        ratio=("A/E", _PERCENT),
        credibility=("Credibility", _PERCENT),
        factor=("Factor", _PERCENT),
        lower=("5%", _PERCENT),
        upper=("95%", _PERCENT),
    )
    charts, first = page.chart_space(), 0
    for sex, factors in experience.items():
        age, ratio, factor = (cells[name].part(first, first + len(factors.ages)) for name in ("age", "ratio", "factor"))
        colour = SEX_COLOURS[sex_of(sex)]
        series = [Series("Factor", age, factor, paler(colour), "bars"), Series("A/E", age, ratio, colour, "points")]
        charts.append(Chart(f"Experience: {sex}", Axis("Ages"), Axis("Share of the basis", "0%"), series))
        first += len(factors.ages)

    page.heading("The factors under other priors")
    others = by_sex({sex: under_priors(factors, PRIORS) for sex, factors in experience.items()})
    page.table(
        Field("Sex", others.pop("sex")),
        Field("Ages", others.pop("age")),
        *(Field(f"Deviation\n{name}", values, _PERCENT) for name, values in others.items()),
    )
    for sex, factors in experience.items():
        page.heading(f"By year, and by prior: {sex}")
        charts = page.chart_space()
        page.row += 1
        charts += [_by_year(page, sex, factors), _by_prior(page, sex, factors)]


def _by_year(page: Page, sex: str, factors: ExperienceFactors) -> Chart:
    """Kan's Figure 7.1."""
    deaths = deaths_by_year(factors)
    year, actual, expected = page.columns(
        deaths, year=("Year", PLAIN), actual=("Actual", count_format(deaths["actual"])), expected=("Expected", CENTS)
    ).values()
    colour = SEX_COLOURS[sex_of(sex)]
    series = [
        Series("Expected", year, expected, paler(colour), "bars"),
        Series("Actual", year, actual, colour, "points"),
    ]
    y = round_axis("Deaths", 0, max(deaths["actual"].max(), deaths["expected"].max()), WHOLE, least_step=1)
    return Chart(f"Deaths by year: {sex}", Axis("Year"), y, series)


def _by_prior(page: Page, sex: str, factors: ExperienceFactors) -> Chart:
    """Kan's Figure 7.2, for the bands that expect the most deaths."""
    ages, *columns = under_priors(factors, _CHARTED_PRIORS).values()
    expected = factor_columns(factors)["expected"]
    bands = np.sort(np.argsort(-expected, kind="stable")[: np.clip(np.count_nonzero(expected), 1, _CHARTED_BANDS)])
    curves, names = np.transpose(columns)[bands], [f"Ages {ages[band]}" for band in bands]
    page.row += 1
    prior, *cells = page.table(
        Field("Prior deviation", _CHARTED_PRIORS, "0%"),
        *(Field(name, curve, _PERCENT) for name, curve in zip(names, curves, strict=True)),
    )
    series = [
        Series(name, prior, each, colour) for name, each, colour in zip(names, cells, palette.SERIES, strict=False)
    ]
    x = round_axis("Standard deviation of the prior", 0, _CHARTED_PRIORS[-1], "0%")
    return Chart(f"Factor by prior: {sex}", x, round_axis("Factor", curves.min(), curves.max(), "0%", 0.01), series)
