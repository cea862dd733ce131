"""Gaussian priors: for smoothness, for what the data barely determine, and from a population's fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlmort.arrays import Flags, Floats, Ints
from xlmort.mortality.additive.curves import straight_lines
from xlmort.mortality.additive.layout import FEW_DEATHS, Layout
from xlmort.mortality.additive.panel import Panel

# Standard deviations. Without these priors the likelihood may have no maximum.
_THIN_TREND = 0.02  # of the v of a cause with few deaths in its group
_CENTRE, _LOG_REDUCTION = 30.0, 1.0  # of ζ and φ, in years; and of log η and log ψ
_COHORT = 0.1
_CONSTRAINT = 1e-4  # of what should be 0
_BASIS_AGES = 20.0  # over which the correlation of a portfolio's departures falls to 1/e
_BASIS_YEARS = 50.0  # over which its trend may move it as far again


@dataclass(frozen=True, eq=False)
class Prior:
    """The log density is −½ (v − mean)' precision (v − mean), over the layout's whole vector."""

    mean: Floats
    precision: sparse.csr_array

    def rounding_error(self, values: Floats) -> float:
        """Of the log density. Under heavy smoothing it is a small difference of very large terms."""
        apart = np.abs(values - self.mean)
        return float(np.finfo(float).eps * (apart @ (abs(self.precision) @ apart)))


def usual_prior(layout: Layout, order: int = 0, weights: Mapping[str, float] | None = None) -> Prior:
    """Flat on all that the data determine, but for a penalty of weight × Σ (differences across age² + ε value²)."""
    diagonal = np.zeros(layout.size)
    thin = layout.panel.deaths.sum(axis=2)[:, layout.panel.leaders] < FEW_DEATHS
    diagonal[layout.weight.slope[thin]] = _THIN_TREND**-2
    for trend in (layout.rate, layout.weight):
        diagonal[trend.centre], diagonal[trend.log_reduction] = _CENTRE**-2, _LOG_REDUCTION**-2
    diagonal[layout.gamma] = _COHORT**-2
    precision = sparse.csr_array(sparse.diags_array(diagonal * layout.free))
    if layout.free[layout.gamma].any():
        # A level or a slope across cohorts belongs to α and β.
        line = straight_lines(layout.cohorts)
        for places in np.unique(layout.gamma, axis=0):
            precision = precision + _placed(line @ line.T / _CONSTRAINT**2, places, layout.size)
    for name, weight in (weights or {}).items():
        precision = precision + weight * roughness(layout, name, order)
    return Prior(layout.start, precision)


def smoothable(layout: Layout) -> dict[str, list[Ints]]:
    """For each estimated parameter that runs across ages or cohorts, each sex's places."""
    panel = layout.panel
    leading = {
        sex: places for sex, places in zip(panel.surfaces, layout.gamma, strict=True) if sex not in panel.follows
    }
    # Infant mortality belongs to no smooth curve.
    rows = [np.flatnonzero((panel.sex == sex) & (panel.middles > 0)) for sex in leading]
    runs = {name: [places[each, 0] for each in rows] for name, places in layout.by_age.items()}
    runs["gamma"] = list(leading.values())
    return {name: places for name, places in runs.items() if layout.free[places[0]].any()}


def roughness(layout: Layout, name: str, order: int) -> sparse.csr_array:
    total = sparse.csr_array((layout.size, layout.size))
    for places in smoothable(layout).get(name, []):
        total = total + _placed(smoothing_precision(len(places), order, layout.smoothing_epsilon), places, layout.size)
    return total


def smoothing_precision(size: int, order: int, epsilon: float) -> Floats:
    """Hirz's equation 13, for a weight of 1."""
    differences = np.diff(np.eye(size), order, axis=0)
    return np.asarray(2 * (differences.T @ differences + epsilon * np.eye(size)))


def population_prior(layout: Layout, values: Floats, free: Ints, covariance: Floats, basis_risk: float) -> Prior:
    """A population's estimates, widened by how far a portfolio's log rates and their trend may lie from them."""
    own, widened = np.isin(layout.panel.sex, layout.panel.sexes), covariance.copy()
    related = _related(layout.panel, own)
    level, slope = (np.searchsorted(free, places[own, 0]) for places in (layout.rate.level, layout.rate.slope))
    # The level is that of the last year, and the slope turns about it.
    departures = np.zeros((2, len(free), len(level)))
    departures[0, level] = basis_risk * np.eye(len(level))
    departures[1, slope] = departures[0, level] / _BASIS_YEARS
    departures[1, level] = -departures[1, slope] * (layout.span[1] - layout.span[0])
    for departure in departures:
        widened += departure @ related @ departure.T
    return Prior(values, _placed(np.asarray(np.linalg.inv(widened)), free, layout.size))


def tied_to_population(prior: Prior, layout: Layout, basis_risk: float) -> Prior:
    """The same departures as in `population_prior`, between a portfolio and a population that are fitted together."""
    own, identity = layout.panel.in_portfolio, sparse.eye_array(layout.size, format="csr")
    level, slope = (
        identity[places[own, 0]] - identity[places[layout.panel.leaders[own], 0]]
        for places in (layout.rate.level, layout.rate.slope)
    )
    inverse = sparse.csr_array(np.linalg.inv(_related(layout.panel, own)) / max(basis_risk, _CONSTRAINT) ** 2)
    departures = level + (layout.span[1] - layout.span[0]) * slope, _BASIS_YEARS * slope
    return Prior(prior.mean, sparse.csr_array(sum((each.T @ inverse @ each for each in departures), prior.precision)))


def _related(panel: Panel, groups: Flags) -> Floats:
    """The correlation between these groups' departures from their population."""
    ages, sexes = panel.middles[groups], panel.sex[groups]
    return np.asarray(np.exp(-np.abs(ages - ages[:, None]) / _BASIS_AGES) * (sexes == sexes[:, None]))


def _placed(block: Floats, places: Ints, size: int) -> sparse.csr_array:
    rows, columns = np.nonzero(block)
    return sparse.csr_array((block[rows, columns], (places[rows], places[columns])), shape=(size, size))
