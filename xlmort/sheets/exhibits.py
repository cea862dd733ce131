"""Laying out what a model shows of itself."""

from collections.abc import Iterable, Mapping
from typing import assert_never

import numpy as np

from xlmort.inputs.settings.kinds import span
from xlmort.mortality import exhibits
from xlmort.mortality.exhibits import Column, Digits, Exhibit, Line, Outset, Scale, Topic
from xlmort.sheets.layout.axes import rate_axis, round_axis
from xlmort.sheets.layout.look import SEX_COLOURS, paler
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

_COLOURS = SEX_COLOURS | {"neutral": palette.GREY, "strong": palette.NAVY}


def fill(topic: Topic, page: Page, results: Results) -> None:
    inputs = results.inputs
    assert inputs.basis.to_fit and inputs.year
    settings = inputs.settings
    outset = Outset(inputs.year, settings.forecast_years, settings.model_detail, tuple(map(span, settings.refit_years)))
    lay_out(page, inputs.basis.to_fit.exhibits(topic, results.distinct_fits, outset))


def lay_out(page: Page, shown: Iterable[Exhibit]) -> None:
    cells: dict[Column, Cells] = {}
    spaces, charts_end = [], 0
    for each in shown:
        match each:
            case exhibits.Heading():
                page.heading(each.text)
            case exhibits.Note():
                page.note(each.text)
            case exhibits.Detail():
                page.detail(each.label, each.text)
            case exhibits.Figure():
                page.row += 1
                page.fact(each.label, each.value, number_format(each.digits), each.comment)
            case exhibits.Table():
                if page.row == charts_end:
                    page.row += 1  # or its header would touch the charts' legends
                placed = page.table(*map(_field, each.columns), remarks=_field(each.remarks) if each.remarks else None)
                cells |= zip(each.columns, placed, strict=True)
            case exhibits.HeatMap():
                page.heat_map(each.corner, each.rows, each.headings, each.values)
            case exhibits.Charts():
                spaces.append((page.chart_space(), each))
                charts_end = page.row
            case _:
                assert_never(each)
    # A chart may stand above the table that it draws.
    for space, charts in spaces:
        space += [_chart(chart, cells) for chart in charts.row]


def number_format(digits: Digits | None) -> str:
    if digits is None:
        return "General"
    decimals = "0" * digits.decimals + "#" * digits.optional
    return ("#,##0" if digits.grouped else "0") + f".{decimals}" * bool(decimals) + "%" * digits.percent


def _field(column: Column) -> Field:
    return Field(column.heading, column.values, number_format(column.digits))


def _chart(chart: exhibits.Chart, cells: Mapping[Column, Cells]) -> Chart:
    series = [Series(line.name, cells[line.x], cells[line.y], _colour(line), line.look) for line in chart.lines]
    x, y = _axis(chart.x, [line.x for line in chart.lines]), _axis(chart.y, [line.y for line in chart.lines])
    return Chart(chart.title, x, y, series)


def _axis(scale: Scale, columns: list[Column]) -> Axis:
    if scale.logarithmic:
        return rate_axis(scale.title, np.concatenate([np.asarray(column.values) for column in columns]))
    if scale.covers:
        return round_axis(scale.title, *scale.covers, number_format(scale.digits), scale.least_step)
    return Axis(scale.title, number_format(scale.digits), scale.span, scale.step)


def _colour(line: Line) -> str:
    given = line.colour
    colour = _COLOURS[given] if isinstance(given, str) else palette.SERIES[given % len(palette.SERIES)]
    return paler(colour) if line.pale else colour
