"""The predictor η(x, t) = a(x) + Σ b_i(x) k_i(t) + b_0(x) g(t − x), and its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Parameters:
    """`b` and `k` have a row for each period index. Every array may have a leading axis of samples."""

    a: Floats
    b: Floats
    k: Floats
    g: Floats

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.a, self.b, self.k, self.g))

    def __getitem__(self, samples: int | slice | Ints | None) -> Parameters:
        return Parameters(*(part[samples] for part in self))

    def moved(self, step: Parameters, size: float = 1.0) -> Parameters:
        return Parameters(*(part + size * change for part, change in zip(self, step, strict=True)))

    def flat(self) -> Floats:
        """A stack as a row for each sample."""
        return np.hstack([part.reshape(len(self.a), part[0].size) for part in self])

    def like(self, rows: Floats) -> Parameters:
        """The inverse of `flat`."""
        pieces = np.split(rows, np.cumsum([part[0].size for part in self])[:-1], axis=1)
        return Parameters(
            *(piece.reshape(len(rows), *part.shape[1:]) for piece, part in zip(pieces, self, strict=True))
        )

    def repeated(self, samples: int) -> Parameters:
        return Parameters(*(np.repeat(part[None], samples, axis=0) for part in self))

    @classmethod
    def joined(cls, stacks: Sequence[Parameters]) -> Parameters:
        return cls(*map(np.concatenate, zip(*stacks, strict=True)))


@dataclass(frozen=True, eq=False)
class Predictor:
    """What is estimated. `cohort` is each cell's place in g; a cell that has none has no `cohort_loading`."""

    free_a: bool
    free_b: bool
    pinned: bool  # Kan's constrained jump-off: a is the last year's crude η, and k is 0 in that year
    cohorts: Ints  # the birth years in g
    cohort: Ints
    cohort_loading: Floats
    aliased: Floats  # a row for each pattern in g that the other terms can make too

    def eta(self, p: Parameters) -> Floats:
        eta = p.b[..., 0, :, None] * p.k if p.k.shape[-2] == 1 else p.b.swapaxes(-1, -2) @ p.k
        eta += p.a[..., None]
        if len(self.cohorts):
            eta += self.cohort_loading * np.take(p.g, self.cohort, axis=-1)
        return eta

    def score(self, p: Parameters, slopes: Floats) -> Parameters:
        """The gradient, from the derivatives by each cell's η."""
        return Parameters(
            slopes @ np.ones(slopes.shape[-1]), p.k @ slopes.swapaxes(-1, -2), p.b @ slopes, self.by_cohort(slopes)
        )

    def by_cohort(self, cells: Floats) -> Floats:
        """The sum of each cohort's cells times their loading."""
        if not len(self.cohorts):
            return np.zeros((*cells.shape[:-2], 0))
        order, starts = self._cohort_runs
        flat = (cells * self.cohort_loading).reshape(*cells.shape[:-2], -1)
        return np.add.reduceat(np.take(flat, order, axis=-1), starts, axis=-1)

    def constrained(self, p: Parameters) -> Parameters:
        """The same rates, with an estimated b summing to 1 and, beside an estimated a, each k to 0."""
        level = p.k.mean(axis=-1, keepdims=True) * self.free_a
        scale = p.b.sum(axis=-1, keepdims=True) if self.free_b else 1.0
        return Parameters(p.a + (p.b * level).sum(axis=-2), p.b / scale, (p.k - level) * scale, p.g)

    def count(self, p: Parameters) -> int:
        """The parameters, net of the constraints."""
        of_a = p.a.size - len(p.k) if self.free_a or self.pinned else 0  # each k gives up its level to a
        of_b = p.b.size - 1 if self.free_b else 0  # and b its scale to k
        return int(of_a + of_b + p.k.size + len(self.cohorts) - len(self.aliased))

    @cached_property
    def _cohort_runs(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.cohort, axis=None, kind="stable")
        return order, np.searchsorted(self.cohort.ravel()[order], np.arange(len(self.cohorts)))
