"""Hamiltonian Monte Carlo, in coordinates in which the posterior is nearly a standard normal."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from xlmort.arrays import Floats
from xlmort.mortality.additive.posterior import Posterior

_WARM_UP = 120
_ACCEPTANCE = 0.8
_MAX_LEAPS = 40  # leapfrog steps
_DIVERGENT = 100.0  # an error in the energy


@dataclass(frozen=True, eq=False)
class Chain:
    draws: Floats  # of the free parameters
    logliks: Floats
    divergences: int


class _State(NamedTuple):
    log_density: float
    gradient: Floats  # by the whitened coordinates
    loglik: float
    theta: Floats


def whitening(information: Floats) -> Floats:
    """The matrix that turns standard normals into deviations with this precision."""
    return np.asarray(linalg.solve_triangular(linalg.cholesky(information), np.eye(len(information))))


def run_chain(posterior: Posterior, scale: Floats, ceiling: Floats, draws: int, seed: np.random.SeedSequence) -> Chain:
    """`posterior.values` are the mode, and the prior is 0 above `ceiling`. The start is further out than is usual."""
    random, mode = np.random.default_rng(seed), posterior.values[posterior.free]

    def evaluate(z: Floats) -> _State:
        theta = mode + scale @ z
        density, gradient, loglik = posterior.evaluate(theta)
        return _State(density, gradient @ scale, loglik, theta)

    z = 1.3 * random.standard_normal(len(mode))
    while (mode + scale @ z > ceiling).any():
        z /= 2
    # The step that keeps the chance of acceptance steady falls as the fourth root of the dimension.
    log_size, log_sizes = math.log(1.5 * len(mode) ** -0.25), []
    kept, logliks, divergences = np.empty((draws, len(mode))), np.empty(draws), 0
    with np.errstate(all="ignore"):
        now = evaluate(z)
        for turn in range(-_WARM_UP, draws):
            size = math.exp(log_size) * random.uniform(0.9, 1.1)
            # A quarter of an orbit forgets the start. A random length keeps the chain from resonating.
            leaps = min(math.ceil(random.uniform(1.2, 2.0) / size), _MAX_LEAPS)
            momentum, place, end = random.standard_normal(len(mode)), z, now
            energy = momentum @ momentum / 2 - now.log_density
            for leap in range(leaps):
                momentum = momentum + (size if leap else size / 2) * end.gradient
                place = place + size * momentum
                end = evaluate(place)
            momentum = momentum + size / 2 * end.gradient
            error = float(momentum @ momentum / 2 - end.log_density - energy)
            chance = math.exp(-max(error, 0)) if math.isfinite(error) else 0.0
            if random.random() < chance and (end.theta <= ceiling).all():
                z, now = place, end
            if turn < 0:  # the warm-up tunes the step, and ends on its mean over the second half
                log_size += (chance - _ACCEPTANCE) / math.sqrt(turn + _WARM_UP + 2)
                log_sizes.append(log_size)
                if turn == -1:
                    log_size = float(np.mean(log_sizes[_WARM_UP // 2 :]))
            else:
                kept[turn], logliks[turn] = now.theta, now.loglik
                divergences += not error < _DIVERGENT
    return Chain(kept, logliks, divergences)
