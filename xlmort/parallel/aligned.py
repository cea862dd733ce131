"""Arrays whose rows start on a cache line, which halves the lines that a load of eight numbers touches."""

import math
from collections.abc import Sequence

import numpy as np

from xlmort.arrays import Floats

LANES = 8


def aligned_zeros(*shape: int) -> Floats:
    """The last axis is lengthened to a multiple of the LANES."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    room = np.zeros(math.prod(shape) + LANES)
    first = -(room.__array_interface__["data"][0] // room.itemsize) % LANES
    return room[first : first - LANES].reshape(shape)


def in_lanes(arrays: Sequence[Floats]) -> Floats:
    """Side by side on a last axis. The first fills any lanes that are left over."""
    every = [*arrays, *[arrays[0]] * (LANES - len(arrays))]
    return np.stack(every, axis=-1, out=aligned_zeros(*arrays[0].shape, LANES))
