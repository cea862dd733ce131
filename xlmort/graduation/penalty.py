"""The roughness of a row or a grid of coefficients: Σ λ (Δⁿa)², with a λ for each axis."""

import math
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from xlmort.arrays import Floats


class Penalty:
    """Coefficients are flat, in the order of `ravel`. The penalty is aᵀPa."""

    def __init__(self, shape: tuple[int, ...], order: int) -> None:
        self.shape, self.order = shape, order
        self._steps = [np.diff(np.eye(size), order, axis=0) for size in shape]

    @cached_property
    def matrices(self) -> list[sparse.csr_array]:
        """P for each axis, at λ = 1."""
        matrices = []
        for axis, steps in enumerate(self._steps):
            before, after = (sparse.identity(math.prod(sizes)) for sizes in (self.shape[:axis], self.shape[axis + 1 :]))
            along = sparse.csr_array(steps.T @ steps)
            matrices.append(sparse.csr_array(sparse.kron(sparse.kron(before, along), after)))
        return matrices

    @property
    def free(self) -> int:
        """How many polynomials cost nothing, which is the number of P's zero eigenvalues."""
        return int(self.order ** len(self.shape))

    def of(self, coefficients: Floats, smoothing: Floats) -> float:
        grid = coefficients.reshape(self.shape)
        return float(sum(each * (np.diff(grid, self.order, axis) ** 2).sum() for axis, each in enumerate(smoothing)))

    def times(self, coefficients: Floats, smoothing: Floats) -> Floats:
        """Pa. The differences are taken first, since a large λ would magnify the rounding of P's own product."""
        grid, product = coefficients.reshape(self.shape), np.zeros(self.shape)
        for axis, steps in enumerate(self._steps):
            differences = np.diff(grid, self.order, axis)
            product += smoothing[axis] * (differences @ steps if axis else steps.T @ differences)
        return product.ravel()

    def log_determinant(self, smoothing: Floats) -> float:
        """ln|P|₊. Each eigenvalue of P is a sum of one from each axis."""
        values = reduce(np.add.outer, [each * own for each, own in zip(smoothing, self._eigenvalues, strict=True)])
        return float(np.log(values[values > 0]).sum())

    @cached_property
    def _eigenvalues(self) -> list[Floats]:
        return [np.append(np.linalg.svd(steps, compute_uv=False) ** 2, np.zeros(self.order)) for steps in self._steps]
