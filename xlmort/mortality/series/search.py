"""The greatest likelihood of each ARIMA order. With both AR and MA terms it has many local maxima."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from xlmort.arrays import Floats
from xlmort.mortality.series.kalman import Filter, coefficients, maximised, unconstrained

_Terms = tuple[int, int]
_SCATTERED, _SCATTERED_CLIMBS = 200, 4
_FIRST_STEPS, _FINALISTS, _LAST_STEPS = 10, 3, 60
_CYCLES = np.linspace(0, np.pi, 14)[1:-1]  # radians a year


def best_fits(series: Floats, orders: list[tuple[int, int, int]]) -> list[Filter]:
    """The orders share their d. Each also climbs from the maxima of those inside it, so it never fits worse."""
    found: dict[_Terms, Floats] = {}
    with np.errstate(all="ignore"):  # a start may be too near a unit root to have a likelihood
        for most_p, d, most_q in orders:
            for p, q in product(range(most_p + 1), range(most_q + 1)):
                if (p, q) not in found:
                    found[p, q] = _summit(series, (p, d, q), found) if p + q else np.zeros(0)
    return [Filter((p, d, q), series[None], found[p, q][None]) for p, d, q in orders]


def _summit(series: Floats, order: tuple[int, int, int], found: Mapping[_Terms, Floats]) -> Floats:
    def at(free: Floats) -> Filter:
        return Filter(order, np.tile(series, (len(free), 1)), free)

    def best(tried: Filter, count: int) -> Floats:
        return tried.free[np.argsort(-tried.loglik, kind="stable")[:count]]

    p, _, q = order
    starts = np.array(list(_starts(p, q, found)))
    if q:
        # A fixed design, not a simulation: a fit must not depend on the user's seed.
        scattered = np.random.default_rng(0).uniform(-2, 2, (_SCATTERED, p + q))
        starts = np.vstack([starts, best(at(scattered), _SCATTERED_CLIMBS)])
        starts = best(maximised(at(starts), _FIRST_STEPS), _FINALISTS)
    return np.asarray(best(maximised(at(starts), _LAST_STEPS), 1)[0])


def _starts(p: int, q: int, found: Mapping[_Terms, Floats]) -> Iterator[Floats]:
    # A last partial autocorrelation of 0 gives the smaller model exactly.
    if p:
        yield np.insert(found[p - 1, q], p - 1, 0)
    if q:
        yield np.append(found[p, q - 1], 0)
        yield from (np.append(found[p, q - 1], edge) for edge in (-2, 2))
    # The other maxima mostly lie where an AR and an MA factor nearly cancel, at some frequency.
    # Each pair is an AR and an MA lag polynomial: first with a real root, then with two complex ones.
    factors = [([1, -0.8 * sign], [1, -0.95 * sign]) for sign in (1, -1)]
    factors += [([1, -0.95 * sign], [1, -0.8 * sign]) for sign in (1, -1)]
    factors += [([1, -2 * 0.9 * cosine, 0.9**2], [1, -2 * 0.97 * cosine, 0.97**2]) for cosine in np.cos(_CYCLES)]
    for ar, ma in factors:
        if (added := len(ar) - 1) <= min(p, q):
            smaller = np.split(found[p - added, q - added], [p - added])
            yield np.concatenate([_times(smaller[0], ar), _times(smaller[1], ma)])


def _times(free: Floats, factor: list[float]) -> Floats:
    """The free parameters of a lag polynomial, once it is multiplied by `factor`."""
    return unconstrained(-np.convolve(np.append(1.0, -coefficients(free[None])[0]), factor)[1:])
