"""Following lives through stacks of closed tables, which have age by year on their last two axes."""

from __future__ import annotations

import numpy as np

from xlmort.arrays import Floats, Ints


def along_cohorts(q: Floats, rows: Ints, length: int) -> Floats:
    """The path of each life that starts in these rows."""
    t = np.arange(length)
    return q[..., np.minimum(rows[:, None] + t, q.shape[-2] - 1), np.minimum(t, q.shape[-1] - 1)]


def cohort_expectancies(q: Floats, rows: Ints) -> Floats:
    """Curtate."""
    return np.asarray(survival(q, rows, q.shape[-2]).sum(axis=-1))


def survival(q: Floats, rows: Ints, length: int) -> Floats:
    """The probability of surviving each of 1 to `length` years."""
    return np.asarray(np.cumprod(1 - along_cohorts(q, rows, length), axis=-1))
