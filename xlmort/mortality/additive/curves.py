"""The curves that the model is made of: the rate as a function of its predictor, and time with trend reduction.

Hirz's Definition 2 has the Laplace distribution function for the one, and the arctangent for the other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from xlmort.arrays import Floats, Ints
from xlmort.mortality.additive.options import ARCTANGENT, EXPONENTIAL, LAPLACE, LINEAR, LOGISTIC

_LOG_HALF = np.log(0.5)
_LOGISTIC_SCALE = 2 * np.arcsinh(1)  # so that, like the others, its slope halves at z = 1


class RateCurve(NamedTuple):
    """The log of the death rate at a predictor x, and the x that gives a rate."""

    log_rate: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    bend: Callable[[Floats], Floats]  # minus the second derivative
    inverse: Callable[[Floats], Floats]


def _log_laplace(x: Floats) -> Floats:
    if x.max() < 0:  # every rate below one half
        return np.asarray(x + _LOG_HALF)
    return np.where(x < 0, x + _LOG_HALF, np.log1p(-np.exp(-np.abs(x)) / 2))


def _laplace_slope(x: Floats) -> Floats:
    if x.max() < 0:
        return np.ones(x.shape)
    tail = np.exp(-x.clip(0)) / 2
    return np.asarray(tail / (1 - tail))


def _laplace_bend(x: Floats) -> Floats:
    slope = _laplace_slope(x)
    return np.asarray(slope * (1 + slope) * (x > 0))


def _laplace_quantile(p: Floats) -> Floats:
    return np.where(p < 0.5, np.log(2 * p), -np.log(2 * (1 - p)))


def _log_logistic(x: Floats) -> Floats:
    return np.asarray(-np.logaddexp(0, -x))


def _log_logistic_slope(x: Floats) -> Floats:
    return np.asarray(expit(-x))


def _log_logistic_bend(x: Floats) -> Floats:
    return np.asarray(expit(x) * expit(-x))


# Every function here has a name, so that a fit can be sent to a cluster.
RATE_CURVES = {
    LAPLACE: RateCurve(_log_laplace, _laplace_slope, _laplace_bend, _laplace_quantile),
    LOGISTIC: RateCurve(_log_logistic, _log_logistic_slope, _log_logistic_bend, logit),
    EXPONENTIAL: RateCurve(np.copy, np.ones_like, np.zeros_like, np.log),
}


class TimeCurve(NamedTuple):
    """A rising function of z = η (t − ζ), up to a constant, and its first two derivatives.

    `value` also takes the z of the first year, so that it can choose the constant that loses the fewest digits.
    """

    value: Callable[[Floats, Floats], Floats]
    slope: Callable[[Floats], Floats]
    bend: Callable[[Floats], Floats]


def _arctangent(z: Floats, first: Floats) -> Floats:
    return np.asarray(np.arctan(z))


def _arctangent_slope(z: Floats) -> Floats:
    return 1 / (1 + z * z)


def _arctangent_bend(z: Floats) -> Floats:
    return -2 * z / (1 + z * z) ** 2


def _logistic(z: Floats, first: Floats) -> Floats:
    side = np.where(first > 0, -1, 1)  # expit(z) or, 1 less, −expit(−z): whichever is near 0 rather than near 1
    return np.asarray(side * expit(side * _LOGISTIC_SCALE * z))


def _logistic_slope(z: Floats) -> Floats:
    return np.asarray(_LOGISTIC_SCALE * expit(_LOGISTIC_SCALE * z) * expit(-_LOGISTIC_SCALE * z))


def _logistic_bend(z: Floats) -> Floats:
    return np.asarray(-_LOGISTIC_SCALE * np.tanh(_LOGISTIC_SCALE * z / 2) * _logistic_slope(z))


def _exponential(z: Floats, first: Floats) -> Floats:
    return np.asarray(np.expm1(_LOG_HALF * z) / _LOG_HALF)


def _exponential_slope(z: Floats) -> Floats:
    return 0.5**z


def _exponential_bend(z: Floats) -> Floats:
    return np.asarray(_LOG_HALF * 0.5**z)


def _linear(z: Floats, first: Floats) -> Floats:
    return z


TIME_CURVES = {
    ARCTANGENT: TimeCurve(_arctangent, _arctangent_slope, _arctangent_bend),
    LOGISTIC: TimeCurve(_logistic, _logistic_slope, _logistic_bend),
    EXPONENTIAL: TimeCurve(_exponential, _exponential_slope, _exponential_bend),
    LINEAR: TimeCurve(_linear, np.ones_like, np.zeros_like),
}


def reduced_time(
    curve: TimeCurve, years: Floats, centre: Floats, log_reduction: Floats, span: tuple[int, int]
) -> Floats:
    """The curve at η (t − ζ), scaled to count the years from the first of `span` to its last.

    The paper scales by the first year's step alone, which makes the slope swing with η and ζ.
    """
    z = [np.exp(log_reduction) * (t - centre) for t in (*span, years)]
    first, last, now = (curve.value(each, z[0]) for each in z)
    return np.asarray((span[1] - span[0]) * (now - first) / (last - first))


def time_derivatives(
    curve: TimeCurve, years: Floats, centre: Floats, log_reduction: Floats, span: tuple[int, int]
) -> tuple[list[Floats], list[list[Floats]]]:
    """The first and second derivatives of `reduced_time` by the centre and the log reduction."""
    eta = np.exp(log_reduction)

    def at(t: Floats | int) -> Floats:
        """The curve's value; its derivatives by ζ and by log η; and by ζ twice, by both, and by log η twice."""
        z = eta * (t - centre)
        value, slope, bend = curve.value(z, eta * (span[0] - centre)), curve.slope(z), curve.bend(z)
        both = slope + z * bend
        return np.array([value, -eta * slope, z * slope, eta**2 * bend, -eta * both, z * both])

    # The quotient rule for time = top / bottom, where i and j are 0 for ζ and 1 for log η.
    top, bottom = at(years) - at(span[0]), (at(span[1]) - at(span[0])) / (span[1] - span[0])
    time = top[0] / bottom[0]
    first = [(top[1 + i] - time * bottom[1 + i]) / bottom[0] for i in (0, 1)]
    second = [
        [
            (top[3 + i + j] - first[i] * bottom[1 + j] - first[j] * bottom[1 + i] - time * bottom[3 + i + j])
            / bottom[0]
            for j in (0, 1)
        ]
        for i in (0, 1)
    ]
    return first, second


def straight_lines(times: Ints, weights: Floats | float = 1.0) -> Floats:
    """An orthonormal basis of a level and a slope."""
    return np.asarray(np.linalg.qr(weights * np.vander(times - times.mean(), 2)).Q)
