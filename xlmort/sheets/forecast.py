"""The Forecast sheet: bands and fan charts."""

import numpy as np

from xlmort.arrays import Floats, Ints, aligned
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.settings.models import USUAL_SAMPLES
from xlmort.inputs.settings.text import percent
from xlmort.mortality.exhibits import CHARTED_AGE, Topic
from xlmort.mortality.fitted import fit_for
from xlmort.sheets import exhibits
from xlmort.sheets.layout.axes import rate_axis, round_axis
from xlmort.sheets.layout.look import CENTS, FOUR, PLAIN, RATE, SEX_COLOURS, money_format, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import COHORT_YEARS, FAN, Outlook, Results
from xlmort.tables.sexes import for_each_sex, sex_of
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

_COHORT_AGES = (40, CHARTED_AGE)
_PROFILE_TOP = 100  # the oldest age in the chart of q by age
_ROUNDING = 1e-12


def fill(page: Page, results: Results) -> None:
    if results.outlooks:
        _bootstrapped(page, results)
    else:
        exhibits.fill(Topic.FORECAST, page, results)


def _bootstrapped(page: Page, results: Results) -> None:
    samples, year = results.inputs.settings.bootstrap or USUAL_SAMPLES, results.inputs.year
    assert results.inputs.basis.to_fit and year
    page.note(
        f"Quantiles of {samples:,} samples. {results.inputs.basis.to_fit.sampling}"
        + (" and its own experience factors." if results.experience else ".")
        + " They cover the whole future, so they are wider than a one-year SCR."
    )
    if results.valued and results.bel_paths is not None:
        page.heading("Best estimate liability")
        figures = [results.valued.bel, *np.quantile(results.bel_paths, FAN).tolist()]
        headings, money = ["Best estimate", *map(percent, FAN)], money_format(figures)
        page.table(*(Field(heading, [figure], money) for heading, figure in zip(headings, figures, strict=True)))
    charts, outlooks = page.chart_space(), results.outlooks
    for name, heading, number_format in (
        ("expectancy", f"Curtate life expectancy in {year}, along the cohort", CENTS),
        ("annuity", f"Annuity of 1 a year in arrears, from {year}", FOUR),
    ):
        if getattr(next(iter(outlooks.values())), name) is not None:
            page.heading(heading)
            quantiles = np.hstack([getattr(outlook, name) for outlook in outlooks.values()])
            page.table(
                Field("Sex", [sex for sex, outlook in outlooks.items() for _ in outlook.ages]),
                Field("Age", np.concatenate([outlook.ages for outlook in outlooks.values()]), PLAIN),
                *(Field(percent(level), row, number_format) for level, row in zip(FAN, quantiles, strict=True)),
            )
    _widths(page, results)
    for sex, outlook in outlooks.items():
        charted = int(np.abs(outlook.ages - CHARTED_AGE).argmin())
        fans = [_fan(page, results, sex, outlook, place) for place in range(len(outlook.ages))]
        charts.append(fans[charted])
    for sex, outlook in outlooks.items():
        for place in sorted({int(np.abs(outlook.ages - age).argmin()) for age in _COHORT_AGES}):
            _cohort(page, sex, outlook, place, year)
        _profile(page, sex, outlook)


def _widths(page: Page, results: Results) -> None:
    """Kan's Table 7.2."""
    rows: list[tuple[str, int, float]] = []
    for sex, outlook in results.outlooks.items():
        if (unadjusted := outlook.unadjusted_q) is not None:
            own, plain = outlook.q[-1] - outlook.q[0], unadjusted[-1] - unadjusted[0]
            # Up to then the rates have no shocks, and their band may be no more than rounding.
            ahead = outlook.years > fit_for(sex, results.fits)[0].certain_until
            for age, wider, width in zip(outlook.ages.tolist(), own[:, ahead], plain[:, ahead], strict=True):
                has_band = width.size and (width > _ROUNDING).all()
                rows.append((sex, age, float(np.mean(wider / width)) - 1 if has_band else np.nan))
    if rows:
        page.heading("What the experience factors do to the bands")
        page.note(
            "How much wider the 90% band of q is with them than without, on average over the projected years. "
            "A factor below 100% lowers the rates, and so may narrow their band."
        )
        sexes, ages, wider_by = zip(*rows, strict=True)
        page.table(Field("Sex", sexes), Field("Age", ages, PLAIN), Field("Wider by", np.array(wider_by), "0.0%"))


def _profile(page: Page, sex: str, outlook: Outlook) -> None:
    shown, title = outlook.all_ages <= max(_PROFILE_TOP, outlook.all_ages[0]), f"q by age in {outlook.years[-1]}: {sex}"
    ages, fan = outlook.all_ages[shown], outlook.last_q[:, shown]
    page.heading(title)
    charts = page.chart_space()
    page.row += 1
    x, *columns = page.table(
        Field("Age", ages, PLAIN), *(Field(percent(level), q, RATE) for level, q in zip(FAN, fan, strict=True))
    )
    charts.append(
        Chart(title, round_axis("Age", ages[0], ages[-1]), rate_axis("q", fan), _quantile_lines(sex, x, columns))
    )


def _cohort(page: Page, sex: str, outlook: Outlook, place: int, year: int) -> None:
    years, whose = year + np.arange(COHORT_YEARS), f"{sex}, aged {outlook.ages[place]} in {year}"
    page.heading(f"Along the cohort: {whose}")
    page.note("The share alive at the end of each year is that expected on each path, as in a large cohort.")
    charts = page.chart_space()
    page.row += 1
    x, *columns = page.table(
        Field("Year", years, PLAIN),
        *(
            Field(f"{name}\n{percent(level)}", row, number_format)
            for name, fan, number_format in (("q", outlook.cohort_q, RATE), ("Alive", outlook.alive, FOUR))
            for level, row in zip(FAN, fan[:, place], strict=True)
        ),
    )
    axis, q, alive = round_axis("Year", years[0], years[-1]), columns[: len(FAN)], columns[len(FAN) :]
    share = round_axis("Share alive", outlook.alive[:, place].min(), 1, "0%", 0.01)
    charts.append(Chart(f"q of the cohort: {whose}", axis, Axis("q", "0.0#%"), _quantile_lines(sex, x, q)))
    charts.append(Chart(f"Size of the cohort: {whose}", axis, share, _quantile_lines(sex, x, alive)))


def _fan(page: Page, results: Results, sex: str, outlook: Outlook, place: int) -> Chart:
    (fit, fitted_sex), age = fit_for(sex, results.fits), int(outlook.ages[place])
    surface = fit.surfaces[fitted_sex]
    years = np.union1d(surface.years, outlook.years)
    crude = -np.expm1(-surface.crude_rates[surface.row_of(np.array(age))])
    if age < surface.ages[0]:  # of a base table
        crude = np.full(len(crude), np.nan)
    outside = _outside_rates(results, sex, age, years)
    others = [] if outside is None else [(Field(LIFE_TABLE, outside, RATE), palette.GOLD)]
    if (unadjusted := outlook.unadjusted_q) is not None:
        for level in (0, -1):
            edge = aligned(years, outlook.years, unadjusted[level, place])
            others.append((Field(f"No factors\n{percent(FAN[level])}", edge, RATE), palette.GREY))
    page.heading(f"Probability of death: {sex}, age {age}")
    x, seen, *fan = page.table(
        Field("Year", years, PLAIN),
        Field("Population, crude", aligned(years, surface.years, crude), RATE),
        *(
            Field(percent(level), aligned(years, outlook.years, q), RATE)
            for level, q in zip(FAN, outlook.q[:, place], strict=True)
        ),
        *(field for field, _ in others),
    )
    series = [Series("Population" if results.inputs.basis.base_tables else "Crude", x, seen, palette.GREY, "points")]
    series += _quantile_lines(sex, x, fan[: len(FAN)])
    for (field, colour), cells in zip(others, fan[len(FAN) :], strict=True):
        series.append(Series(str(field.heading).replace("\n", ", "), x, cells, colour))
    return Chart(f"Fan of q: {sex}, age {age}", round_axis("Year", years[0], years[-1]), Axis("q", "0.0#%"), series)


def _outside_rates(results: Results, sex: str, age: int, years: Ints) -> Floats | None:
    """Blank outside the table's own years."""
    table = for_each_sex(results.inputs.basis.outside_tables or {}).get(sex)
    if table is None or age not in table.ages:
        return None
    rates = table.q[age - table.ages[0]]
    if table.years is None:
        return np.full(len(years), rates[0])
    shown = np.isin(table.years, years)
    return aligned(years, table.years[shown], rates[shown])


def _quantile_lines(sex: str, x: Cells, fan: list[Cells]) -> list[Series]:
    colour = SEX_COLOURS[sex_of(sex)]
    return [
        Series(
            percent(level),
            x,
            y,
            colour if level == 0.5 else paler(colour),
            "dashes" if level in (FAN[0], FAN[-1]) else "line",
        )
        for level, y in zip(FAN, fan, strict=True)
    ]
