"""A native chart's XML. It holds a copy of its values, for viewers that do not calculate."""

import math

from xlmort.workbook.markup import DECLARATION, escaped
from xlmort.workbook.sheet import Axis, Cells, Chart, Series

CHART = "http://schemas.openxmlformats.org/drawingml/2006/chart"
DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/main"

_INK, _FAINT, _GRID = "404040", "BFBFBF", "E7E7E7"
_AXES = '<c:axId val="1"/><c:axId val="2"/>'
_POINT = 12_700  # in the format's own unit of length


def chart_xml(chart: Chart) -> bytes:
    categories = chart.has_bars
    legend = f'<c:legend><c:legendPos val="b"/><c:overlay val="0"/>{_text_style()}</c:legend>'
    markup = (
        f'<c:chartSpace xmlns:c="{CHART}" xmlns:a="{DRAWING}"><c:roundedCorners val="0"/>'
        f'<c:chart>{_title(chart.title, size=11, bold=True)}<c:autoTitleDeleted val="0"/><c:plotArea><c:layout/>'
        f"{_bar_plot(chart) if categories else _scatter_plot(chart)}"
        f"{_axis(chart.x, vertical=False, categories=categories)}"
        f"{_axis(chart.y, vertical=True, categories=categories)}"
        f"<c:spPr><a:noFill/></c:spPr></c:plotArea>{legend * (len(chart.series) > 1)}"
        '<c:plotVisOnly val="0"/><c:dispBlanksAs val="gap"/></c:chart>'
        f"<c:spPr>{_fill('FFFFFF')}{_line(_GRID)}</c:spPr></c:chartSpace>"
    )
    return DECLARATION + markup.encode()


def _scatter_plot(chart: Chart) -> str:
    series = "".join(
        f"<c:ser>{_identity(n, one)}{_stroke(one)}<c:xVal>{_values(one.x)}</c:xVal>"
        f'<c:yVal>{_values(one.y)}</c:yVal><c:smooth val="0"/></c:ser>'
        for n, one in enumerate(chart.series)
    )
    return f'<c:scatterChart><c:scatterStyle val="lineMarker"/><c:varyColors val="0"/>{series}{_AXES}</c:scatterChart>'


def _bar_plot(chart: Chart) -> str:
    bars = lines = ""
    for n, one in enumerate(chart.series):
        data = f"<c:cat>{_values(one.x)}</c:cat><c:val>{_values(one.y)}</c:val>"
        if one.look in ("bars", "columns"):
            shape = f'<c:spPr>{_fill(one.colour)}</c:spPr><c:invertIfNegative val="0"/>'
            bars += f"<c:ser>{_identity(n, one)}{shape}{data}</c:ser>"
        else:
            lines += f'<c:ser>{_identity(n, one)}{_stroke(one)}{data}<c:smooth val="0"/></c:ser>'
    grouping, overlap = ("clustered", 0) if chart.series[0].look == "columns" else ("stacked", 100)
    plot = (
        f'<c:barChart><c:barDir val="col"/><c:grouping val="{grouping}"/><c:varyColors val="0"/>{bars}'
        f'<c:gapWidth val="40"/><c:overlap val="{overlap}"/>{_AXES}</c:barChart>'
    )
    if lines:
        plot += (
            f'<c:lineChart><c:grouping val="standard"/><c:varyColors val="0"/>{lines}'
            f'<c:marker val="1"/>{_AXES}</c:lineChart>'
        )
    return plot


def _identity(number: int, series: Series) -> str:
    return f'<c:idx val="{number}"/><c:order val="{number}"/><c:tx><c:v>{escaped(series.name)}</c:v></c:tx>'


def _stroke(series: Series) -> str:
    if series.look == "points":
        return (
            '<c:spPr><a:ln><a:noFill/></a:ln></c:spPr><c:marker><c:symbol val="circle"/><c:size val="3"/>'
            f"<c:spPr>{_fill(series.colour)}{_line(series.colour)}</c:spPr></c:marker>"
        )
    line = _line(series.colour, width=1.5, dashed=series.look == "dashes")
    return f'<c:spPr>{line}</c:spPr><c:marker><c:symbol val="none"/></c:marker>'


def _values(cells: Cells) -> str:
    points = f'<c:ptCount val="{len(cells.values)}"/>' + "".join(
        f'<c:pt idx="{n}"><c:v>{escaped(str(value))}</c:v></c:pt>'
        for n, value in enumerate(cells.values)
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    )
    reference = f"<c:f>{escaped(cells.reference)}</c:f>"
    if isinstance(cells.values[0], str):
        return f"<c:strRef>{reference}<c:strCache>{points}</c:strCache></c:strRef>"
    return f"<c:numRef>{reference}<c:numCache><c:formatCode>General</c:formatCode>{points}</c:numCache></c:numRef>"


def _axis(axis: Axis, *, vertical: bool, categories: bool) -> str:
    scaling = '<c:logBase val="10"/>' * axis.logarithmic + '<c:orientation val="minMax"/>'
    if axis.span:
        scaling += f'<c:max val="{axis.span[1]:.12g}"/><c:min val="{axis.span[0]:.12g}"/>'
    gridlines = f"<c:majorGridlines><c:spPr>{_line(_GRID)}</c:spPr></c:majorGridlines>"
    common = (
        f'<c:axId val="{1 + vertical}"/><c:scaling>{scaling}</c:scaling><c:delete val="0"/>'
        f'<c:axPos val="{"l" if vertical else "b"}"/>{gridlines * vertical}{_title(axis.title, upright=vertical)}'
        f'<c:numFmt formatCode="{escaped(axis.number_format)}" sourceLinked="0"/><c:majorTickMark val="out"/>'
        f'<c:minorTickMark val="none"/><c:tickLblPos val="low"/><c:spPr>{_line(_FAINT)}</c:spPr>{_text_style()}'
        f'<c:crossAx val="{2 - vertical}"/><c:crosses val="{"autoZero" if categories else "min"}"/>'
    )
    if categories and not vertical:
        step = f'<c:tickLblSkip val="{axis.step:.0f}"/><c:tickMarkSkip val="{axis.step:.0f}"/>' if axis.step else ""
        return f'<c:catAx>{common}<c:auto val="0"/><c:lblAlgn val="ctr"/><c:lblOffset val="100"/>{step}</c:catAx>'
    step = f'<c:majorUnit val="{axis.step:.12g}"/>' if axis.step else ""
    return f'<c:valAx>{common}<c:crossBetween val="{"between" if categories else "midCat"}"/>{step}</c:valAx>'


def _title(text: str, *, size: int = 9, bold: bool = False, upright: bool = False) -> str:
    body = '<a:bodyPr rot="-5400000" vert="horz"/>' if upright else "<a:bodyPr/>"
    run = f"<a:r>{_font('rPr', size, bold)}<a:t>{escaped(text)}</a:t></a:r>"
    return f'<c:title><c:tx><c:rich>{body}<a:p>{run}</a:p></c:rich></c:tx><c:overlay val="0"/></c:title>'


def _text_style() -> str:
    return f"<c:txPr><a:bodyPr/><a:p><a:pPr>{_font('defRPr', 9, False)}</a:pPr></a:p></c:txPr>"


def _font(tag: str, size: int, bold: bool) -> str:
    return f'<a:{tag} sz="{100 * size}" b="{bold:d}">{_fill(_INK)}<a:latin typeface="Calibri"/></a:{tag}>'


def _line(colour: str, *, width: float = 0.75, dashed: bool = False) -> str:
    dash = '<a:prstDash val="dash"/>' * dashed
    return f'<a:ln w="{width * _POINT:.0f}">{_fill(colour)}{dash}</a:ln>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'
