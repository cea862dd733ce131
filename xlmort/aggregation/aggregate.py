"""The public entries to the aggregation."""

from numpy.typing import ArrayLike

from xlmort.aggregation.arguments import Dependence, as_risks
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.engine import METHODS
from xlmort.aggregation.joint import JointDistribution, joint
from xlmort.aggregation.total import DEATHS, total
from xlmort.arrays import finite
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
    *,
    chances: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    dependence: Dependence | None = None,
) -> LossDistribution:
    """The distribution of the sum paid on deaths in a year, under extended CreditRisk+.

    Row i is `counts[i]` lives, each paid `amounts[i]` (negative for a release of reserves) with
    probability `probabilities[i]`. `weights[i]` splits that probability between the idiosyncratic
    risk, in column 0, and gamma factors with mean 1 and these `variances`. One factor may be given
    without weights, and then drives every death.

    Amounts may have a column for each cause. With `chances`, their last axis lists what a death may pay.
    Rows with the same label in `groups` die together. `dependence` is a matrix of cause by factor, with
    the constant first, or a list of scenarios, each a probability and such a matrix.

    >>> loss = aggregate(1, 0.05, counts=10_000, variances=[0.1])
    >>> loss.quantile(0.99)
    944.0
    """
    for name, value, known in (("method", method, METHODS), ("deaths", deaths, DEATHS)):
        if value not in known:
            raise InputError(f"{name} '{value}' is not available; {name} must be one of: {', '.join(known)}")
    if unit is not None:
        given = finite(unit, "unit")
        if given.ndim or given <= 0:
            raise InputError("unit must be one positive number")
        unit = float(given)
    risks = as_risks(amounts, probabilities, counts, weights, variances, chances, groups, dependence)
    loss, checks = total(risks, unit, method, deaths)
    for check in checks:
        if not check.passed:
            raise ArithmeticError(check.failure)
    return loss


def aggregate_joint(
    first: ArrayLike,
    second: ArrayLike,
    probabilities: ArrayLike,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    variances: ArrayLike | None = None,
    *,
    chances: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    dependence: Dependence | None = None,
) -> JointDistribution:
    """The joint distribution of two sums, where each Poisson death adds an amount to both. See `aggregate`."""
    one, other = (
        as_risks(each, probabilities, counts, weights, variances, chances, groups, dependence)
        for each in (first, second)
    )
    if one.size != other.size:
        raise InputError("first and second must have the same number of rows")
    return joint(one, other)
