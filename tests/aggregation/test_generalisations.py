"""Amounts by cause, random amounts, risk groups, dependence and joint sums; contributions and sensitivities."""

import numpy as np
import pytest
from scipy import stats

import xlmort
from tests.support.simulating import YEARS, assert_agree, cause_levels, together

Q, COUNTS = np.array([0.02, 0.05, 0.03, 0.04]), np.array([300, 120, 2, 1])
AMOUNTS, VARIANCES = np.array([10.0, -6.5, 24.2, 31.0]), [0.05, 0.2]
WEIGHTS = np.array([[0.2, 0.5, 0.3], [0.5, 0.1, 0.4], [0.3, 0.3, 0.4], [0.1, 0.6, 0.3]])
BOOK = {"amounts": AMOUNTS, "probabilities": Q, "counts": COUNTS, "weights": WEIGHTS, "variances": VARIANCES}
OPPOSED = [(0.3, [[1, 0, 0], [0, 1.7, 0], [0.1, 0.1, 0.1]]), (0.7, [[1, 0, 0], [0.2, 0.5, 0], [0, 0.3, 1]])]
CASES = {
    "plain": {},
    "by cause": {"amounts": np.outer(AMOUNTS, [1, 1, 3])},
    "random": {"amounts": np.outer(AMOUNTS, [0.5, 4]), "chances": [0.8, 0.2]},
    "groups": {"groups": [None, "", "couple", "couple"]},
    "linear dependence": {"dependence": np.array([[1, 0, 0], [0.2, 0.8, 0], [0, 0.6, 0.4]])},
    "dependence scenarios": {"dependence": OPPOSED},
}


def simulated(case):
    """What each row is paid in each year; a group's is in its first row."""
    random, options = np.random.default_rng(1), BOOK | CASES[case]
    dependence = options.get("dependence")
    levels = cause_levels(random, VARIANCES, [(1, dependence)] if isinstance(dependence, np.ndarray) else dependence)
    chances = levels[:, None] * (Q[:, None] * WEIGHTS)
    deaths = random.poisson(chances * COUNTS[:, None])
    if case == "random":
        large = random.binomial(deaths.sum(axis=2), 0.2)
        return AMOUNTS * (0.5 * deaths.sum(axis=2) + 3.5 * large)
    paid = (deaths * options["amounts"].reshape(4, -1)).sum(axis=2)
    if case == "groups":
        paid[:, 2:] = np.outer(
            sum(together(random, chances[:, 2:, k], (AMOUNTS * COUNTS)[2:]) for k in range(3)), [1, 0]
        )
    return paid


@pytest.mark.parametrize("case", CASES)
def test_the_distribution_and_the_contributions_against_a_simulation(case):
    loss, paid = xlmort.aggregate(**BOOK | CASES[case], unit=0.1), simulated(case)
    assert_agree(loss, paid.sum(axis=1))
    parts = loss.contributions(0.95)
    tail = paid[paid.sum(axis=1) > loss.quantile(0.95)]
    assert parts.es[:2].to_numpy() == pytest.approx(
        tail.mean(axis=0)[:2], abs=4 * tail.std(axis=0).max() / (0.05 * YEARS) ** 0.5
    )
    assert parts.es[2:].sum() == pytest.approx(tail[:, 2:].sum(axis=1).mean(), rel=0.08)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("by", ["row", "cause"])
def test_contributions_add_up_even_where_amounts_are_rounded(case, by):
    loss = xlmort.aggregate(**BOOK | CASES[case], unit=0.7)
    assert loss.contributions(0.995, by).sum().to_list() == pytest.approx(
        [loss.quantile(0.995), loss.expected_shortfall(0.995)], rel=1e-9
    )


def measures(options):
    """The VaR with each point's probability spread over the unit below it, and the expected shortfall."""
    loss = xlmort.aggregate(**options, unit=0.7)
    return np.array([np.interp(0.99, loss.probabilities.cumsum(), loss.values), loss.expected_shortfall(0.99)])


@pytest.mark.parametrize("case", CASES)
def test_sensitivities_match_finite_differences(case):
    options = BOOK | CASES[case] | {"probabilities": Q + np.array([0, 0, 0, 0.001])}
    loss = xlmort.aggregate(**options, unit=0.7)

    def slope(name, direction, h=1e-6):
        ahead, behind = (measures(options | {name: options[name] + size * direction}) for size in (h, -h))
        return pytest.approx((ahead - behind) / (2 * h), rel=1e-4, abs=1e-4)

    for row in range(4):
        assert loss.sensitivities(0.99).loc[row].to_numpy() == slope("probabilities", np.eye(4)[row])
        by_weight = loss.sensitivities(0.99, "weights").loc[row].to_numpy()
        assert by_weight[2] - by_weight[0] == slope("weights", np.outer(np.eye(4)[row], [-1, 0, 1]))
    for factor in range(2):
        assert loss.sensitivities(0.99, "variances").loc[factor].to_numpy() == slope("variances", np.eye(2)[factor])


def test_the_sensitivity_to_a_variance_of_zero():
    at_zero, nearby = (BOOK | {"variances": [s, 0.2]} for s in (0, 1e-8))
    found = xlmort.aggregate(**at_zero, unit=0.7).sensitivities(0.99, "variances").loc[0].to_numpy()
    assert found == pytest.approx((measures(nearby) - measures(at_zero)) / 1e-8, rel=1e-3)


def test_two_policies_on_one_life_are_one_claim():
    both, one = xlmort.aggregate([3, 4], 0.1, groups=["x", "x"], unit=1), xlmort.aggregate(7, 0.1, unit=1)
    assert both.cdf(one.values) == pytest.approx(one.cdf(one.values), abs=1e-14)


def test_the_joint_distribution_of_a_trivariate_poisson_reduction():
    both = xlmort.aggregate_joint([1, 1, 0], [1, 0, -1], 0.5, [2, 3, 4])
    shared = np.arange(30)
    exact = stats.poisson.pmf(shared, 1) @ (stats.poisson.cdf(3 - shared, 1.5) * stats.poisson.sf(shared, 2))
    assert (both.cdf(3, -1), both.correlation) == pytest.approx((exact, 1 / np.sqrt(2.5 * 3)))
    assert both.to_frame().probability.sum() == pytest.approx(1)


@pytest.mark.parametrize("case", ["groups", "dependence scenarios"])
def test_a_joint_distribution_has_the_margins_and_the_covariance_of_its_sums(case):
    options, second = BOOK | CASES[case], np.array([1.0, 1, 2, 5])
    one, other, total = (
        xlmort.aggregate(**options | {"amounts": each}) for each in (AMOUNTS, second, AMOUNTS + second)
    )
    both = xlmort.aggregate_joint(options.pop("amounts"), second, **options)
    assert both.first.quantile(0.99) == pytest.approx(one.quantile(0.99), abs=2 * both.first.unit)
    assert both.second.quantile(0.99) == other.quantile(0.99)
    assert 2 * both.correlation * both.first.std * both.second.std == pytest.approx(
        total.std**2 - one.std**2 - other.std**2
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"amounts": np.ones((4, 2))}, "a column for each of the 3 causes"),
        ({"chances": [0.5, 0.6], "amounts": np.ones((4, 2))}, "chances must add up to 1"),
        ({"groups": ["a"]}, "same number of rows"),
        ({"dependence": np.ones((3, 3))}, "loadings must add up to 1"),
        ({"dependence": [(0.5, np.eye(3))]}, "probabilities must add up to 1"),
    ],
)
def test_bad_generalisations(options, message):
    with pytest.raises(xlmort.InputError, match=message):
        xlmort.aggregate(**BOOK | options)


def test_contributions_where_the_var_is_the_greatest_possible_loss():
    loss = xlmort.aggregate(-10, 0.02, counts=10)
    assert loss.contributions(0.995).loc[0].tolist() == pytest.approx([0, 0], abs=1e-9)
    # The spread quantile is −10 (1 − 0.995) / P(0), with P(0) = exp(−10 q).
    assert loss.sensitivities(0.995).loc[0].tolist() == pytest.approx([-0.5 * np.exp(0.2), 0], abs=1e-9)
