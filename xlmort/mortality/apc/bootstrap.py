"""Random paths of the indexes, from the estimates or from a semiparametric bootstrap of them.

The bootstrap is that of Brouhns and others (2005), but draws its deaths about the fitted ones.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from xlmort.arrays import Ints
from xlmort.errors import InputError
from xlmort.mortality.apc.predictor import Parameters
from xlmort.mortality.apc.projection import Projection, Shocks
from xlmort.mortality.apc.refit import Refitter
from xlmort.parallel.executor import spread

_TASK = 250  # samples whose time series are refitted together
_CELLS = 60_000  # refitted at once: few enough to stay in the cache


def paths(projection: Projection, refitter: Refitter | None, years: Ints, shocks: Shocks) -> tuple[Parameters, int]:
    """The paths, and how many samples kept the first estimates because their own fit did not converge."""
    work = partial(_task, projection, refitter, years)
    parts, failures = zip(*spread(work, tasks(shocks), "Bootstrap", threads=True), strict=True)
    return Parameters.joined(parts), sum(failures)


def require_few(failures: int, count: int) -> None:
    if failures > 0.1 * count:
        raise InputError(f"the fit does not converge on {failures} of {count} samples of deaths; it is too fragile")


def tasks(shocks: Shocks) -> list[Shocks]:
    firsts = range(0, shocks.count, _TASK)
    return [replace(shocks, seed=[*shocks.seed, first], count=min(_TASK, shocks.count - first)) for first in firsts]


def batches(count: int, refitter: Refitter) -> list[slice]:
    size = max(_CELLS // refitter.eta.size, 4)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def noise(shocks: Shocks, refitter: Refitter) -> np.random.Generator:
    """For the deaths. The sexes share their seed, so their total deaths give each a stream of its own."""
    return np.random.default_rng([*shocks.seed, 2, int(refitter.family.deaths.sum())])


def _task(projection: Projection, refitter: Refitter | None, years: Ints, shocks: Shocks) -> tuple[Parameters, int]:
    if refitter is None:
        return projection.paths(years, shocks), 0
    family, random = refitter.family, noise(shocks, refitter)
    samples = (family.draw(random, refitter.eta, batch.stop - batch.start) for batch in batches(shocks.count, refitter))
    estimates, failures = zip(*(refitter(family.resampled(deaths)) for deaths in samples), strict=True)
    refitted = projection.refitted(Parameters.joined(estimates), projection.period.times)
    return refitted.paths(years, replace(shocks, drift_risk=True)), sum(failures)
