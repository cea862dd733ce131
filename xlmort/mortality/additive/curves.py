"""The curves that the model is made of: the Laplace link, and time with trend reduction."""

import numpy as np

from xlmort.arrays import Floats, Ints

_LOG_HALF = np.log(0.5)


def log_laplace(x: Floats) -> Floats:
    """The log of the Laplace distribution function."""
    if x.max() < 0:  # every rate below one half
        return np.asarray(x + _LOG_HALF)
    return np.where(x < 0, x + _LOG_HALF, np.log1p(-np.exp(-np.abs(x)) / 2))


def log_laplace_slope(x: Floats) -> Floats:
    """Its derivative s. The second derivative is −s (1 + s) for positive x, and otherwise 0."""
    tail = np.exp(-x.clip(0)) / 2
    return np.asarray(tail / (1 - tail))


def laplace_quantile(p: Floats) -> Floats:
    return np.where(p < 0.5, np.log(2 * p), -np.log(2 * (1 - p)))


def reduced_time(years: Floats, centre: Floats, log_reduction: Floats, span: tuple[int, int]) -> Floats:
    """arctan(η (t − ζ)), scaled to count the years from the first of `span` to its last.

    The paper scales by the first year's step alone, which makes the slope swing with η and ζ.
    """
    first, last, now = (np.arctan(np.exp(log_reduction) * (t - centre)) for t in (*span, years))
    return np.asarray((span[1] - span[0]) * (now - first) / (last - first))


def time_derivatives(
    years: Floats, centre: Floats, log_reduction: Floats, span: tuple[int, int]
) -> tuple[list[Floats], list[list[Floats]]]:
    """The first and second derivatives of `reduced_time` by the centre and the log reduction."""
    eta = np.exp(log_reduction)

    def arctan(t: Floats | int) -> Floats:
        """Its value, its two first derivatives and its three second ones."""
        z = eta * (t - centre)
        a = 1 / (1 + z * z)
        b = (1 - z * z) * a * a
        return np.array([np.arctan(z), -eta * a, z * a, -2 * z * (eta * a) ** 2, -eta * b, z * b])

    top, bottom = arctan(years) - arctan(span[0]), (arctan(span[1]) - arctan(span[0])) / (span[1] - span[0])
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
