"""Forecasts of cause weights and of crude death rates, with their 90% bands."""

import numpy as np
from scipy.special import ndtri

from xlmort.arrays import Floats, last_in_rows
from xlmort.columns import Columns
from xlmort.mortality.additive.estimate import Estimate
from xlmort.mortality.simulation import BAND

DRAWS = 1000
SOURCES = ("fluctuation", "growth", "parameters")
_MAX_CELLS = 2**23  # held at once


def leading_causes(estimate: Estimate, years: Floats) -> Columns:
    """Each cause's weight by sex, age and year, the largest first. The bands show parameter risk alone."""
    layout, panel, draws = estimate.layout, estimate.panel, estimate.draws(DRAWS)
    weights = layout.weights(estimate.values, years)
    pieces = np.array_split(years, min(len(years), 1 + weights.size * len(draws) // _MAX_CELLS))
    bands = np.concatenate([np.quantile(layout.weights(draws, piece), BAND, axis=0) for piece in pieces], axis=-1)
    ranked = np.argsort(-weights, axis=0, kind="stable")
    group, year, rank = np.indices((*weights.shape[1:], len(weights))).reshape(3, -1)
    cell = ranked[rank, group, year], group, year
    return {
        "sex": panel.sex[group],
        "age": np.array(panel.labels, dtype=object)[group],
        "year": years[year],
        "rank": rank + 1,
        "cause": np.array(panel.causes, dtype=object)[cell[0]],
        "weight": weights[cell],
        "lower": bands[0][cell],
        "upper": bands[1][cell],
    }


def death_rates(estimate: Estimate, years: Floats, growth: float, departures: Floats) -> Columns:
    """Crude rates for the last known exposure. Each source of risk widens the band of the one before.

    Deaths are taken as negative binomial, with the exact mean and variance under the sources so far. The
    `departures` are variances of the log rates, group by year, and count as growth.
    """
    from scipy.stats import nbinom

    layout, panel, values = estimate.layout, estimate.panel, estimate.values
    rates = layout.rates(values, years)
    # Variances of the rate as a share of its square. The gamma factors give Σ σ² w².
    shared = np.einsum("k,kgt->gt", estimate.variances, layout.weights(values, years) ** 2)
    grown = shared * (1 + growth * (years - panel.years[-1]).clip(0)) ** 2
    draws = np.array_split(estimate.draws(DRAWS), 1 + rates.size * DRAWS // _MAX_CELLS)
    squares = sum(((layout.rates(piece, years) / rates - 1) ** 2).sum(axis=0) for piece in draws)
    uncertain = squares / sum(map(len, draws))
    relative = np.array([shared, grown, grown + uncertain + grown * uncertain])

    last_known = last_in_rows(panel.observed)
    exposure = np.where(panel.observed.any(axis=1), panel.exposure[last_known], np.nan)[:, None]
    mean = exposure * rates
    size = 1 / np.maximum(relative, 1e-7 / mean)  # the negative binomial's r, kept finite where deaths are Poisson
    lower, upper = (nbinom.ppf(level, size, size / (size + mean)) / exposure for level in BAND)
    for edges, level in zip((lower, upper), BAND, strict=True):
        edges[1:] = _widened(edges[1:], rates, ndtri(level) * np.sqrt(departures))
    variances = relative + 1 / mean
    variances[1:] += departures
    shares = np.diff(variances, axis=0, prepend=0) / variances[-1]

    group, year = np.indices(rates.shape).reshape(2, -1)
    columns: Columns = {"sex": panel.sex[group], "age": np.array(panel.labels, dtype=object)[group]}
    columns |= {"year": years[year], "rate": rates.ravel(), "lower": lower[-1].ravel(), "upper": upper[-1].ravel()}
    for place, source in enumerate(SOURCES[:-1]):
        columns |= {f"{source}_lower": lower[place].ravel(), f"{source}_upper": upper[place].ravel()}
    return columns | {f"{source}_share": share.ravel() for source, share in zip(SOURCES, shares, strict=True)}


def _widened(edges: Floats, rates: Floats, reach: Floats) -> Floats:
    """In logs, an edge's distance from the rate and the departures' own `reach` add as independent errors do."""
    with np.errstate(divide="ignore", invalid="ignore"):  # an edge may be no deaths at all
        distance = (np.sign(reach) * np.log(edges / rates)).clip(0)
    return np.where(reach == 0, edges, rates * np.exp(np.sign(reach) * np.hypot(distance, reach)))
