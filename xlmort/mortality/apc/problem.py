"""A model on a set of cells: all that the fitter needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError, OptionError
from xlmort.mortality.apc import cells
from xlmort.mortality.apc.families import Binomial, LeastSquares, NegativeBinomial, Poisson
from xlmort.mortality.apc.information import Information
from xlmort.mortality.apc.models import LOGIT, Spec
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.apc.predictor import Parameters, Predictor
from xlmort.mortality.surface import Surface
from xlmort.spans import listed


@dataclass(frozen=True, eq=False)
class Problem:
    predictor: Predictor
    family: Poisson
    loadings: Floats | None  # of the period indexes, unless they are estimated
    cohort_loading: Floats  # by age

    @classmethod
    def of(cls, surface: Surface, weights: Floats, model: Spec, options: ApcOptions) -> Problem:
        x, weighted = surface.middles, weights > 0
        loadings = model.period(x, options) if model.period and len(x) > 1 else None
        cells.require_estimable(surface, model, weighted, 1 if loadings is None else len(loadings))
        pinned = options.constrain_jump_off
        if pinned and len(empty := surface.ages[~(weighted[:, -1] & (surface.deaths[:, -1] > 0))]):
            message = f"the last year has no weighted deaths at age {listed(empty)} to jump off from"
            raise OptionError("constrain_jump_off", message)

        loading = model.cohort(x, options)[0] if model.cohort else np.zeros(len(x))
        born, loaded = cells.birth_years(surface, surface.years), loading[:, None] * weighted
        cohorts = np.unique(born[loaded != 0])
        place = np.searchsorted(cohorts, born) * (loaded != 0)
        free_a, unaliased = model.static and not pinned, np.zeros((0, len(cohorts)))
        predictor = Predictor(free_a, not model.period, pinned, cohorts, place, loaded, unaliased)
        if len(predictor.cohorts):
            predictor = replace(predictor, aliased=_aliased(predictor, loadings, weighted.astype(np.float64), options))
        return cls(predictor, _family(surface, weights, model, options), loadings, loading)


def _aliased(predictor: Predictor, loadings: Floats | None, weights: Floats, options: ApcOptions) -> Floats:
    """Found from the cells. For single ages these are the powers of the birth year that StMoMo constrains."""
    count = len(predictor.cohorts)
    if loadings is None:  # Renshaw-Haberman: the level of g, and its trend only on request
        level, trend = np.ones(count), predictor.cohorts - predictor.cohorts.mean()
        return np.array([level, trend] if options.trendless_cohorts else [level])
    zero = Parameters(np.zeros(len(weights)), loadings, np.zeros((len(loadings), weights.shape[1])), np.zeros(count))
    try:
        return Information(predictor, zero, weights).aliased_cohorts()
    except np.linalg.LinAlgError:
        raise InputError("some year has too few cells with weight for this model") from None


def _family(surface: Surface, weights: Floats, model: Spec, options: ApcOptions) -> Poisson:
    deaths, exposure = (np.where(weights > 0, grid, 0.0) for grid in (surface.deaths, surface.exposure))
    if options.link_of(model) == LOGIT:
        return Binomial(deaths, exposure + deaths / 2, weights)
    if model.dispersion:
        return NegativeBinomial(
            deaths, exposure, weights, np.zeros((len(deaths) if model.dispersion == "age" else 1, 1))
        )
    if model.estimator != "likelihood":
        return LeastSquares(deaths, exposure, weights, by_deaths=model.estimator == "wls")
    return Poisson(deaths, exposure, weights)
