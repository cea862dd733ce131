"""The Loss sheet."""

import math

import numpy as np

from xlmort.aggregation.distribution import LossDistribution
from xlmort.arrays import Floats
from xlmort.capital.one_year_loss import OneYearLoss
from xlmort.inputs.settings.text import percent
from xlmort.sheets.layout.axes import money_axis, round_axis
from xlmort.sheets.layout.distributions import BANDS
from xlmort.sheets.layout.look import CENTS, FOUR, RATE, WHOLE, money_format
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.workbook import palette
from xlmort.workbook.sheet import Chart, Series

_ENGINES = {"panjer": "Panjer", "fft": "FFT"}
_LEVELS = (0.001, 0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999)


def fill(page: Page, results: Results) -> None:
    assert results.loss
    loss, confidence = results.loss.distribution, results.inputs.settings.confidence
    var, shortfall = loss.quantile(confidence), loss.expected_shortfall(confidence)
    money = money_format([var, shortfall, loss.std])
    has_couples = results.inputs.portfolio and results.inputs.portfolio.on_two_lives.any()
    given = ", given the common factors of the Factors sheet" if results.loss.risks.variances.any() else ""
    text = (
        "What the coming year's deaths cost beyond those expected, discounted, with the assumptions held fixed. "
        f"A loss is positive. Deaths are {results.inputs.settings.deaths.capitalize()}{given}."
    )
    if has_couples:
        text += " A couple is one risk, in which either life dies or both do."
    page.note(text)
    page.heading("Risk measures")
    page.fact("Value at risk", var, money, f"At {percent(confidence)}", key=True)
    page.fact("Expected shortfall", shortfall, money, f"The mean of the worst {percent(1 - confidence)}", key=True)
    page.fact("Mean", round(loss.mean, 4) + 0.0, money, "Zero by definition")
    page.fact("Standard deviation", loss.std, money)
    page.fact(
        "Expected deaths",
        results.loss.risks.expected_deaths,
        CENTS,
        "With those of second lives" if has_couples else "",
    )
    page.fact(
        "Unit",
        loss.unit,
        WHOLE if loss.unit.is_integer() else "0.00####",
        "Sums at risk are rounded to it, keeping their mean",
    )
    page.fact("Engine", _ENGINES[loss.method], "General", f"On {len(loss.probabilities):,} points")
    charts = page.chart_space()

    page.heading("Quantiles")
    levels = sorted({*_LEVELS, confidence})
    page.table(
        Field("Level", levels, "0.0###%"),
        Field("Value at risk", loss.quantile(levels), money),
        Field("Expected shortfall", loss.expected_shortfall(levels), money),
    )
    if loss is not results.loss.poisson:
        _against_poisson(page, results.loss, levels, money)

    page.heading("Distribution")
    edges = _band_edges(loss, shortfall)
    cumulative = loss.cdf(edges)
    shares = np.diff(cumulative)
    _, _, middle, probability, _ = page.table(
        Field("Loss above", edges[:-1], money),
        Field("Up to", edges[1:], money),
        Field("Middle", (edges[:-1] + edges[1:]) / 2, money),
        Field("Probability", shares, RATE),
        Field("Cumulative", cumulative[1:], RATE),
    )
    y = round_axis("Probability of the band", 0, shares.max(), "0.0%")
    assert y.span
    page.heading("Lines on the chart")
    height, at_var, at_shortfall = page.table(
        Field("Height", y.span, RATE),
        Field("Value at risk", [var, var], money),
        Field("Expected shortfall", [shortfall, shortfall], money),
    )
    series = [
        Series("Loss", middle, probability, palette.NAVY),
        Series(f"VaR {percent(confidence)}", at_var, height, palette.RED),
        Series("Expected shortfall", at_shortfall, height, palette.ORANGE, "dashes"),
    ]
    charts.append(Chart("One-year loss distribution", money_axis("Loss", edges[0], edges[-1]), y, series))


def _against_poisson(page: Page, loss: OneYearLoss, levels: list[float], money: str) -> None:
    """Hirz's Table 5."""
    page.heading("Against Poisson deaths")
    page.fact("Total variation", loss.total_variation, FOUR, "The most by which any event's probability differs")
    page.row += 1
    page.table(
        Field("Quantile", levels, "0.0###%"),
        Field("Bernoulli", loss.distribution.quantile(levels), money),
        Field("Poisson", loss.poisson.quantile(levels), money),
    )


def _band_edges(loss: LossDistribution, shortfall: float) -> Floats:
    """Bands that each hold the same number of grid points, or the curve would look jagged."""
    low, high = loss.quantile(1e-4), max(loss.quantile(1 - 1e-4), shortfall)
    width = loss.unit * max(1, math.ceil((high - low) / loss.unit / BANDS))
    return low - loss.unit / 2 + width * np.arange(-1.0, math.ceil((high - low) / width) + 2)
