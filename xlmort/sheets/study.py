"""The sheets of an experience study: Study, Lapse study and Exposure."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from xlmort.columns import Columns
from xlmort.errors import counted
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.text import in_words, shown
from xlmort.sheets.layout.axes import round_axis
from xlmort.sheets.layout.look import CENTS, PLAIN, RATE, WHOLE, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.steps.studying import expected_tables
from xlmort.studies.records import AGE, AGE_BAND, CLASS, LAPSE, POLICY_YEAR, SEX, YEAR
from xlmort.studies.study import Study, deaths_by, lapses_by
from xlmort.workbook.palette import BLUE, NAVY, ORANGE
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

_Shown = Mapping[str, tuple[str, str]]  # each figure's heading and number format
_PERCENT, _SHARE = "0.0%", "0.00%"
_RATIOS = {
    "exposure": ("Exposure", WHOLE),
    "deaths": ("Deaths", WHOLE),
    "expected": ("Expected", "#,##0.0"),
    "actual_to_expected": ("A/E", _PERCENT),
    "lower": ("2.5%", _PERCENT),
    "upper": ("97.5%", _PERCENT),
    "credibility": ("Credibility", "0%"),
    "actual_to_expected_by_amounts": ("Amounts:\nA/E", _PERCENT),
    "lower_by_amounts": ("Amounts:\n2.5%", _PERCENT),
    "upper_by_amounts": ("Amounts:\n97.5%", _PERCENT),
    "credibility_by_amounts": ("Amounts:\ncredibility", "0%"),
}
_RATES = {
    "exposure": ("Exposure", WHOLE),
    "deaths": ("Deaths", WHOLE),
    "lapses": ("Lapses", WHOLE),
    "rate": ("Rate", _SHARE),
    "lower": ("2.5%", _SHARE),
    "upper": ("97.5%", _SHARE),
    "credibility": ("Credibility", "0%"),
    "rate_by_amounts": ("Rate by\namounts", _SHARE),
}
_HEADINGS = {AGE_BAND: "Ages", YEAR: "Calendar year"}
_HEADROOM = 1.5  # of a chart, over its largest ratio: the limits of a thin band would flatten the rest


def has_lapses(inputs: Inputs) -> bool:
    return bool(inputs.own_lives and (inputs.own_lives.records.status == LAPSE).any())


def fill(page: Page, results: Results) -> None:
    study, own = results.study, results.inputs.own_lives
    assert study and own
    page.heading("The study")
    _describe(page, results.inputs, study)
    page.detail("Expected deaths", expected_tables(results)[1])
    page.detail(
        "Exposure",
        "Central: it ends at a death, and is set against the force of mortality."
        if own.scope.central
        else "Initial: a death is exposed to the end of its year of age, and the exposure is set against q.",
    )
    page.detail(
        "Limits", "95%, for a Poisson count. Credibility is full where the ratio is within 5% with that chance."
    )
    figure, title = ("rate", "Rate") if study.expected is None else ("actual_to_expected", "Actual over expected")
    figures = _RATES if study.expected is None else _RATIOS
    _splits(page, study, deaths_by, (*own.labels, AGE_BAND, POLICY_YEAR, YEAR), figures, figure, title)


def fill_lapses(page: Page, results: Results) -> None:
    study, own = results.study, results.inputs.own_lives
    assert study and own
    page.heading("The study")
    _describe(page, results.inputs, study)
    page.detail(
        "Exposure", "Initial: a lapse is exposed to the end of its policy year. The limits are binomial, at 95%."
    )
    page.detail("Use", "The valuation does not take these rates by itself. Copy those you adopt to the Lapses sheet.")
    _splits(page, study, lapses_by, (POLICY_YEAR, YEAR, *own.labels, AGE_BAND), _RATES, "rate", "Lapse rate")


def fill_exposure(page: Page, results: Results) -> None:
    study, own = results.study, results.inputs.own_lives
    assert study and own
    by = (*(name for name in (SEX, CLASS) if name in own.labels), YEAR, AGE, POLICY_YEAR)
    deaths, lapses = deaths_by(study, by), lapses_by(study, by)
    page.note("Age is age last birthday, and exposure is in years.")
    page.sheet.frozen = page.row + 1, 0
    page.columns(
        deaths | {"lapse_exposure": lapses["exposure"], "lapses": lapses["lapses"]},
        **{name: name.capitalize() if name in (SEX, CLASS) else (name.capitalize(), PLAIN) for name in by},
        central_exposure=("Central\nexposure", CENTS),
        **({} if own.scope.central else {"exposure": ("Initial\nexposure", CENTS)}),
        deaths=("Deaths", WHOLE),
        expected=("Expected", RATE),
        deaths_amount=("Amount\nof deaths", WHOLE),
        expected_amount=("Expected\namount", CENTS),
        lapse_exposure=("Exposure\nto lapse", CENTS),
        lapses=("Lapses", WHOLE),
    )


def _describe(page: Page, inputs: Inputs, study: Study) -> None:
    own, settings = inputs.own_lives, inputs.settings
    assert own
    scope = own.scope
    period = f"From {in_words(scope.start) if scope.start else 'issue'} to {in_words(scope.end)}"
    period += f", without {shown(settings, 'exclude_years')}" * bool(scope.excluded_years)
    period += f", at ages {shown(settings, 'study_ages')}" * bool(scope.ages)
    page.detail("Period", period + ", without part policy years at its start" * bool(scope.start and scope.whole_years))
    taken = counted(int(scope.takes(own.records).sum()), "policy", "policies")
    years = counted(study.policy_years, "policy year")
    page.detail("Records", f"{taken} from {own.found.table.grid.name}, seen in all or part of {years}")


def _splits(
    page: Page,
    study: Study,
    split: Callable[[Study, Sequence[str]], Columns],
    labels: Sequence[str],
    figures: _Shown,
    charted: str,
    title: str,
) -> None:
    """The whole, and a table for each label. The first two that are times get a chart."""

    def table(heading: str, names: Sequence[object], columns: Columns) -> dict[str, Cells]:
        fields = {name: Field(text, columns[name], kind) for name, (text, kind) in figures.items() if name in columns}
        return dict(zip(("label", *fields), page.table(Field(heading, names), *fields.values()), strict=True))

    page.heading("In all")
    table("Policies", ["All"], split(study, ()))
    charts = page.chart_space()
    for label in labels:
        columns, heading = split(study, (label,)), _HEADINGS.get(label, label[:1].upper() + label[1:])
        by = "age" if label == AGE_BAND else heading.lower()
        page.heading(f"By {by}")
        cells = table(heading, next(iter(columns.values())).tolist(), columns)
        if label in (AGE_BAND, POLICY_YEAR, YEAR) and len(charts) < 2:
            charts.append(_chart(title, by, heading, cells, charted))


def _chart(title: str, by: str, across: str, cells: Mapping[str, Cells], figure: str) -> Chart:
    x = cells["label"]
    series = [
        Series("By lives", x, cells[figure], paler(BLUE), "bars"),
        Series("2.5%", x, cells["lower"], NAVY, "dashes"),
        Series("97.5%", x, cells["upper"], NAVY, "dashes"),
    ]
    if f"{figure}_by_amounts" in cells:
        series.append(Series("By amounts", x, cells[f"{figure}_by_amounts"], ORANGE, "points"))
    highest, limit = (
        float(np.nan_to_num(np.array(cells[name].values, dtype=float)).max()) for name in (figure, "upper")
    )
    top = min(limit, _HEADROOM * highest) or 1.0
    y = round_axis(title, 0, top, "0%" if top > 0.07 else "0.0#%")
    return Chart(f"{title} by {by}", Axis(across), y, series)
