"""Which cells count in a fit, and with what weight."""

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, finite
from xlmort.errors import InputError, OptionError, counted
from xlmort.mortality.apc.models import LOGIT, Spec
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.surface import Surface
from xlmort.spans import listed


def birth_years(surface: Surface, years: Ints) -> Ints:
    """Age by year. A band takes the cohort of its middle."""
    return years - surface.cohort_ages[:, None]


def cell_weights(surface: Surface, model: Spec, options: ApcOptions) -> tuple[Floats, list[str]]:
    """The weights, and a warning for each kind of cell that the model cannot take."""
    weights, warnings = surface.weights * surface.observed, []
    if options.weights is not None:
        given = finite(options.weights, "weights")
        if given.shape != weights.shape or (given < 0).any():
            raise OptionError(
                "weights", f"they must be {len(weights)} ages by {len(surface.years)} years, none negative"
            )
        weights *= given
    born = birth_years(surface, surface.years)
    if options.clip:
        weights *= (born >= born.min() + options.clip) & (born <= born.max() - options.clip)
    beyond = (surface.deaths > 2 * surface.exposure) & (weights > 0)  # initial exposure is central + deaths / 2
    if options.link_of(model) == LOGIT and beyond.any():
        weights[beyond] = 0
        warnings.append(f"no weight is given to {counted(int(beyond.sum()), 'cell')} with more deaths than lives.")
    if model.cohort:
        deaths = np.bincount((born - born.min()).ravel(), np.where(weights > 0, surface.deaths, 0).ravel())
        if (empty := (deaths[born - born.min()] == 0) & (weights > 0)).any():
            weights[empty] = 0
            warnings.append(f"no weight is given to cohorts without deaths: {listed(np.unique(born[empty]))}.")
    return weights, warnings


def require_estimable(surface: Surface, model: Spec, weighted: Flags, indexes: int) -> None:
    if len(surface.ages) < max(2, indexes) or len(surface.years) < 3:
        raise InputError(f"the fit needs at least {max(2, indexes)} ages and three years")
    with_deaths = weighted & (surface.deaths > 0)
    parameters_an_age = model.static + (model.period is None)  # a(x), and an estimated b(x)
    thin_ages = surface.ages[with_deaths.sum(axis=1) < parameters_an_age]
    thin_years = surface.years[with_deaths.sum(axis=0) < indexes]
    problems = [
        f"too few deaths to fit {name} {listed(thin)}; choose a narrower range"
        for name, thin in (("age", thin_ages), ("year", thin_years))
        if len(thin)
    ]
    if problems:
        raise InputError(*problems)


def require_determined(parameters: int, cells: int) -> None:
    """With more parameters than cells, many fits are perfect, and each projects differently."""
    if parameters > cells:
        raise InputError(f"the model has {parameters} parameters for only {cells} cells; use more ages or years")
