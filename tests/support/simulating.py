"""A year's deaths, simulated life by life, sharing no code or method with the aggregation."""

import numpy as np

YEARS = 200_000


def cause_levels(random, variances, dependence=None, years=YEARS):
    """Year by cause. `variances` leave out the constant."""
    s = np.maximum([0, *variances], 1e-16)
    factors = random.gamma(1 / s, s, (years, len(s)))
    if dependence is None:
        return factors
    picked = random.choice(len(dependence), years, p=[chance for chance, _ in dependence])
    return np.einsum("ycf,yf->yc", np.array([matrix for _, matrix in dependence])[picked], factors)


def together(random, chances, amounts):
    """A group meets Poisson shocks. Each has a uniform strength, and kills all whose chance lies above it."""
    shocks, paid = random.poisson(chances.max(axis=1)), np.zeros(len(chances))
    for turn in range(shocks.max()):
        strength = random.random(len(chances)) * chances.max(axis=1)
        paid += (shocks > turn) * ((chances > strength[:, None]) @ amounts)
    return paid


def assert_agree(exact, simulated, levels=(0.05, 0.5, 0.95, 0.995)):
    """Each exact quantile must lie among the simulated ones within four standard errors of its level."""
    for level in levels:
        error = 4 * (level * (1 - level) / len(simulated)) ** 0.5
        low, high = np.quantile(simulated, [level - error, level + error])
        assert low - 2 * exact.unit <= exact.quantile(level) <= high + 2 * exact.unit, level
    assert abs(exact.mean - simulated.mean()) < 4 * exact.std / len(simulated) ** 0.5
