"""Maximum likelihood for the Poisson Lee-Carter model, log m = a + b k."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats

MAX_STEPS = 200
# Judged on the rates, since the likelihood also levels off when a parameter runs away to infinity.
LOG_RATE_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Parameters:
    a: Floats
    b: Floats
    k: Floats

    @property
    def log_rates(self) -> Floats:
        return self.a[:, None] + np.outer(self.b, self.k)

    def moved(self, step: "Parameters", size: float) -> "Parameters":
        return Parameters(self.a + size * step.a, self.b + size * step.b, self.k + size * step.k)

    def constrained(self) -> "Parameters":
        """The same rates, with b summing to 1 and k to 0."""
        level, scale = self.k.mean(), self.b.sum()
        return Parameters(self.a + self.b * level, self.b / scale, (self.k - level) * scale)


def maximise(deaths: Floats, exposure: Floats) -> tuple[Parameters, float]:
    """The estimates, and how far one more Newton step would move any log rate (inf off a maximum).

    Cells without weight must hold zero deaths and zero exposure.
    """
    now = _start(deaths, exposure)
    for _ in range(MAX_STEPS):
        expected = exposure * np.exp(now.log_rates)
        newton = newton_step(now, deaths - expected, expected, exact=True)
        step = newton or newton_step(now, deaths - expected, expected, exact=False)
        if step is None:
            break
        for size in 0.5 ** np.arange(40):
            trial = now.moved(step, size)
            change = trial.log_rates - now.log_rates
            largest = float(np.abs(change).max())
            if newton and size == 1 and largest < LOG_RATE_TOLERANCE:
                return trial.constrained(), largest
            # The gain is summed from differences, which stay accurate when it is tiny.
            if largest < 5 and (deaths * change - expected * np.expm1(change)).sum() > 0:
                break
        else:
            break
        now = trial
        if np.abs(now.log_rates).max() > 100:
            break
    return now.constrained(), np.inf


def _start(deaths: Floats, exposure: Floats) -> Parameters:
    """The first singular pair of the crude log rates, shrunk where deaths are few."""
    mean_rate = deaths.sum(axis=1) / exposure.sum(axis=1)
    excess = np.log((deaths + 5) / (exposure * mean_rate[:, None] + 5))
    left, size, right = np.linalg.svd(excess, full_matrices=False)
    return Parameters(np.log(mean_rate), left[:, 0], size[0] * right[0])


def newton_step(now: Parameters, residual: Floats, expected: Floats, *, exact: bool) -> Parameters | None:
    """A Newton step, or a Fisher scoring step; None where the information is not positive definite.

    Each age's (a, b) meets only k, so eliminating them leaves a system as small as the years.
    """
    design = np.stack([np.ones_like(now.k), now.k])
    own = np.einsum("xt,it,jt->xij", expected, design, design)
    cross = (expected * now.b[:, None])[:, None, :] * design
    if exact:
        cross[:, 1] -= residual
    score = residual @ design.T
    # Shifting or scaling k changes no rate, so k moves only across those two directions.
    free = np.linalg.qr(design.T, mode="complete").Q[:, 2:]
    try:
        inverse = np.linalg.inv(own)
        eliminated = (inverse @ cross).reshape(-1, len(now.k))
        information = np.diag(now.b**2 @ expected) - cross.reshape(eliminated.shape).T @ eliminated
        reduced = free.T @ information @ free
        np.linalg.cholesky(reduced)
        dk = free @ np.linalg.solve(reduced, free.T @ (now.b @ residual - score.ravel() @ eliminated))
    except np.linalg.LinAlgError:
        return None
    da, db = np.einsum("xij,xj->ix", inverse, score - cross @ dk)
    return Parameters(da, db, dk)
