"""The public entry to the aggregation."""

import numpy as np
from numpy.typing import ArrayLike

from xlmort.aggregation.claims import Claims
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.engine import METHODS, distribution
from xlmort.arrays import Floats, finite, require
from xlmort.errors import InputError


def aggregate(
    amounts: ArrayLike,
    probabilities: ArrayLike,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    variances: ArrayLike | None = None,
    unit: float | None = None,
    method: str = "auto",
    deaths: str = "poisson",
) -> LossDistribution:
    """The distribution of the sum paid on deaths in a year, under extended CreditRisk+.

    Row i is `counts[i]` lives, each paid `amounts[i]` (negative for a release of reserves) with
    probability `probabilities[i]`. `weights[i]` splits that probability between the idiosyncratic
    risk, in column 0, and gamma factors with mean 1 and these `variances`. One factor may be given
    without weights, and then drives every death.

    >>> loss = aggregate(1, 0.05, counts=10_000, variances=[0.1])
    >>> loss.quantile(0.99)
    944.0
    """
    if method not in METHODS:
        raise InputError(f"method must be one of: {', '.join(METHODS)}")
    if deaths != "poisson":
        raise InputError(f"deaths '{deaths}' is not available; this version has 'poisson'")
    if unit is not None:
        given = finite(unit, "unit")
        if given.ndim or given <= 0:
            raise InputError("unit must be one positive number")
        unit = float(given)
    loss, checks = distribution(_claims(amounts, probabilities, counts, weights, variances), unit, method)
    for check in checks:
        if not check.passed:
            raise ArithmeticError(check.failure)
    return loss


def _claims(
    amounts: ArrayLike,
    probabilities: ArrayLike,
    counts: ArrayLike | None,
    weights: ArrayLike | None,
    variances: ArrayLike | None,
) -> Claims:
    y, q = _column(amounts, "amounts"), _column(probabilities, "probabilities")
    lives = _column(1 if counts is None else counts, "counts")
    s = _column([] if variances is None else variances, "variances")
    require((q >= 0) & (q <= 1), q, "probabilities must lie between 0 and 1 (use counts for several lives)")
    require(lives >= 0, lives, "counts cannot be negative")
    require(s >= 0, s, "variances cannot be negative")
    w = _weights(weights, len(s))
    # Only a true scalar stands for every row: a list of one is more likely a mistake.
    given = ((amounts, y), (probabilities, q), (1 if counts is None else counts, lives))
    lengths = {len(column) for original, column in given if np.ndim(original)} | ({len(w)} - {1})
    if len(lengths) > 1:
        raise InputError("amounts, probabilities, counts and weights must have the same number of rows")
    rows = lengths.pop() if lengths else 1
    intensities = np.broadcast_to((q * lives)[:, None] * w, (rows, len(s) + 1))
    return Claims.collect(np.broadcast_to(y, rows), intensities.T, np.concatenate([[0.0], s]))


def _column(values: ArrayLike, name: str) -> Floats:
    array = np.atleast_1d(finite(values, name))
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a one-dimensional list")
    return array


def _weights(weights: ArrayLike | None, factors: int) -> Floats:
    if weights is None:
        if factors > 1:
            raise InputError("several variances need weights, to say which deaths each factor drives")
        return np.eye(factors + 1)[-1:]
    w = np.atleast_2d(finite(weights, "weights"))
    if w.ndim > 2 or w.shape[1] != factors + 1:
        raise InputError(f"weights need {factors + 1} columns: the idiosyncratic one, then one a variance")
    require(w >= 0, w, "weights cannot be negative")
    totals = w.sum(axis=1)
    require(np.abs(totals - 1) <= 1e-6, totals, "each row of weights must add up to 1")
    return np.asarray(w / totals[:, None])
