"""The information matrix, solved through its structure.

The parameters of one age meet no other age's, and likewise for years. Eliminating those small blocks, the ages'
if there are any, leaves a system no larger than the years and cohorts: their Schur complement, here called `reduced`.
"""

import numpy as np
from scipy.linalg import lapack

from xlmort.arrays import Floats, Ints
from xlmort.mortality.apc.predictor import Parameters, Predictor


class Information:
    """With `slopes`, it is minus the exact Hessian; without, the part that is never indefinite."""

    def __init__(self, predictor: Predictor, p: Parameters, bends: Floats, slopes: Floats | None = None) -> None:
        self._predictor, self._p = predictor, p
        ages, years = bends.shape
        # The derivatives of η by an age's own parameters: 1 for a(x) and k(t) for b(x), where each is estimated.
        of_age = np.array([np.ones(years), p.k[0]])[[predictor.free_a, predictor.free_b]]
        year_blocks = _blocks(bends.T, p.b)
        cohorts = np.diag(predictor.by_cohort(bends * predictor.cohort_loading))
        year_cohort = self._with_cohorts(bends.T[:, None] * p.b, predictor.cohort.T, predictor.cohort_loading.T)
        self._by_age = bool(len(of_age))
        if self._by_age:
            age_cells = bends[:, None] * of_age
            age_year = age_cells[..., None] * p.b.T[:, None, None]
            if predictor.free_b and slopes is not None:
                age_year[:, -1, :, 0] -= slopes  # b(x) k(t) is the one term of η with a second derivative
            blocks, cross = _blocks(bends, of_age), age_year.reshape(ages * len(of_age), -1)
            diagonal = np.zeros((years, len(p.k), years, len(p.k)))
            diagonal[np.arange(years), :, np.arange(years)] = year_blocks
            rest = diagonal.reshape(p.k.size, -1)
            if len(cohorts):
                cross = np.hstack([cross, self._with_cohorts(age_cells, predictor.cohort, predictor.cohort_loading)])
                rest = np.block([[rest, year_cohort], [year_cohort.T, cohorts]])
        else:
            blocks, cross, rest = year_blocks, year_cohort, cohorts
        self._inverses = np.linalg.inv(blocks)
        self._eliminated = (self._inverses @ cross.reshape(*blocks.shape[:2], -1)).reshape(cross.shape)
        self.reduced = rest - cross.T @ self._eliminated
        self._scales = np.sqrt(np.diag(rest))

    def factorise(self, damping: float = 0.0) -> bool:
        """Whether the matrix is positive definite across the constraints, and so ready for `solve`."""
        self._fixed = q = self._constraints()
        if not len(q):
            return bool(np.isfinite(self._inverses).all())
        matrix = self.reduced + damping * np.diag(self._scales**2) if damping else self.reduced
        # This is P M P + s² Q Qᵀ, where P = I − Q Qᵀ projects out the constraints Q. It acts as M does in the free
        # directions, and has a typical diagonal s² in the fixed ones, where M may be singular.
        along = matrix @ q
        typical = np.sort(self._scales)[len(q) // 2]
        along -= q @ (q.T @ along + typical**2 * np.eye(q.shape[1])) / 2
        self._factor, fault = lapack.dpotrf(matrix - along @ q.T - q @ along.T)
        return not fault and bool(np.isfinite(self._factor[-1, -1]))

    def solve(self, score: Parameters) -> Parameters:
        """The Newton step for a gradient, or for a stack of them."""
        predictor, stack = self._predictor, score.a.shape[:-1]
        by_year = score.k.swapaxes(-1, -2)
        own, rest = by_year, score.g
        if self._by_age:
            own = np.stack([score.a, score.b[..., 0, :]], axis=-1)[..., [predictor.free_a, predictor.free_b]]
            rest = np.concatenate([by_year.reshape(*stack, -1), score.g], axis=-1)
        step = np.einsum("mij,...mj->...mi", self._inverses, own)
        if rest.shape[-1]:
            rest = rest - own.reshape(*stack, -1) @ self._eliminated
            rest = lapack.dpotrs(self._factor, (rest - rest @ self._fixed @ self._fixed.T).T)[0].T
            step -= (rest @ self._eliminated.T).reshape(step.shape)
        if not self._by_age:
            return Parameters(np.zeros(score.a.shape), np.zeros(score.b.shape), step.swapaxes(-1, -2), rest)
        k = rest[..., : self._p.k.size].reshape(by_year.shape).swapaxes(-1, -2)
        b = np.broadcast_to(step[..., None, :, -1] * predictor.free_b, score.b.shape)
        return Parameters(step[..., 0] * predictor.free_a, b, k, rest[..., self._p.k.size :])

    def aliased_cohorts(self) -> Floats:
        """The patterns in g that change no rate, since other parameters can undo them."""
        # They are the cohorts' part of the null space.
        values, vectors = np.linalg.eigh(self.reduced / np.outer(self._scales, self._scales))
        unseen = (vectors[:, values < 1e-10] / self._scales[:, None])[-len(self._p.g) :]
        patterns, sizes, _ = np.linalg.svd(unseen * self._scales[-len(self._p.g) :].mean(), full_matrices=False)
        return np.asarray(patterns[:, sizes > 1e-6].T)

    def _constraints(self) -> Floats:
        """An orthonormal basis of the directions in which the reduced parameters do not move."""
        predictor, k = self._predictor, self._p.k
        of_years = np.zeros((0, k.size * self._by_age))
        if self._by_age:
            # Each k keeps its sum or, if pinned, its last value. Beside an estimated b, it keeps its scale too.
            level = np.eye(k.shape[1])[-1] if predictor.pinned else np.ones(k.shape[1])
            of_years = np.array([level, k[0]]) if predictor.free_b else np.kron(level, np.eye(len(k)))
        rows = np.zeros((len(of_years) + len(predictor.aliased), len(self.reduced)))
        rows[: len(of_years), : of_years.shape[1]] = of_years
        rows[len(of_years) :, of_years.shape[1] :] = predictor.aliased
        # On so small a matrix, numpy's qr takes ten times as long as the routines that it calls.
        return np.asarray(lapack.dorgqr(*lapack.dgeqrf(rows.T)[:2])[0]) if rows.size else rows.T

    def _with_cohorts(self, cells: Floats, cohort: Ints, loading: Floats) -> Floats:
        """`cells` is row by parameter by column. The result has each row's parameters against the cohorts."""
        rows, count = cells.shape[0] * cells.shape[1], len(self._predictor.cohorts)
        if not count:
            return np.zeros((rows, 0))
        places = np.arange(rows).reshape(*cells.shape[:2], 1) * count + cohort[:, None]
        sums = np.bincount(places.ravel(), (cells * loading[:, None]).ravel(), rows * count)
        return np.asarray(sums, dtype=np.float64).reshape(rows, -1)


def _blocks(bends: Floats, designs: Floats) -> Floats:
    """For each row of cells, the information among the parameters that have these designs along it."""
    return (bends @ (designs[:, None] * designs).reshape(-1, bends.shape[1]).T).reshape(len(bends), len(designs), -1)
