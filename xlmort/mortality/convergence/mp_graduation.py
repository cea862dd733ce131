"""Whittaker's graduation of a whole surface of ln q, as under the SOA's MP scales."""

import numpy as np

from xlmort.arrays import Floats

_ACROSS_AGES, _ACROSS_YEARS = 400.0, 100.0  # the SOA's smoothing, for weights whose mean is 1


def graduated(values: Floats, weights: Floats, order: int) -> tuple[Floats, float]:
    """The smooth surface, age by year, and its effective number of parameters.

    A difference reaches `order` ages, so in blocks of that many ages the equations are tridiagonal.
    """
    ages, years = values.shape
    by_age, by_year = _ACROSS_AGES * _penalty(ages, order), _ACROSS_YEARS * _penalty(years, order)
    blocks, same_year = [slice(first, min(first + order, ages)) for first in range(0, ages, order)], np.eye(years)

    # Elimination, from the youngest block up.
    inverses, links, solved = list[Floats](), list[Floats](), list[Floats]()
    for number, block in enumerate(blocks):
        own = np.kron(by_age[block, block], same_year) + np.kron(np.eye(block.stop - block.start), by_year)
        own += np.diag(weights[block].ravel())
        right = (weights[block] * values[block]).ravel()
        if number:
            coupling = np.kron(by_age[blocks[number - 1], block], same_year)
            links.append(inverses[-1] @ coupling)
            own -= coupling.T @ links[-1]
            right -= coupling.T @ solved[-1]
        inverses.append(np.asarray(np.linalg.inv(own), dtype=float))
        solved.append(inverses[-1] @ right)

    # Substitution back down, which also gives the diagonal of the whole inverse.
    for number in reversed(range(len(links))):
        solved[number] -= links[number] @ solved[number + 1]
        inverses[number] += links[number] @ inverses[number + 1] @ links[number].T
    edf = np.concatenate([np.diag(each) for each in inverses]) @ weights.ravel()
    return np.concatenate(solved).reshape(ages, years), float(edf)


def _penalty(size: int, order: int) -> Floats:
    differences = np.diff(np.eye(size), order, axis=0)
    return np.asarray(differences.T @ differences)
