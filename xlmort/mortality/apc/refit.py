"""Refitting a model to many samples of deaths at once."""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Flags, Floats
from xlmort.mortality.apc.families import LeastSquares, NegativeBinomial, Poisson
from xlmort.mortality.apc.fitter import matching_deaths, solve
from xlmort.mortality.apc.information import Information
from xlmort.mortality.apc.predictor import Parameters, Predictor

_MAX_ROUNDS = 60
_MEMORY = 10
_OWN_STEPS = 60
_SETTLED = 1e-8  # twice the gain in log-likelihood that is left


class Refitter:
    """Every sample starts at the same estimates and takes its steps with their information, factorised once.

    Its own steps then correct that for the few directions in which it differs. One that does not settle that way
    gets Newton steps of its own.
    """

    def __init__(self, predictor: Predictor, family: Poisson, estimates: Parameters) -> None:
        self.predictor, self.family, self.estimates = predictor, family, estimates
        self.eta = predictor.eta(estimates) * (family.weights > 0)
        exact = family.resampled(family.expected(self.eta))  # deaths as expected give Fisher's information
        self._information = Information(predictor, estimates, exact.slopes(self.eta)[1])
        self._ready = self._information.factorise()

    def __call__(self, family: Poisson, start: Parameters | None = None) -> tuple[Parameters, int]:
        """The estimates for each of the family's samples, and how many kept their start since they did not converge."""
        count = len(family.deaths)
        start = start or self.estimates.repeated(count)
        if self.predictor.pinned:
            start = replace(start, a=family.crude()[..., -1])
        with np.errstate(all="ignore"):
            p, converged = self._together(family, start)
            if isinstance(family, LeastSquares) and not family.by_deaths:
                p, misses = matching_deaths(self.predictor, family, p)
                converged &= misses < _SETTLED
            p = self.predictor.constrained(p)
        for sample in np.flatnonzero(~converged).tolist():
            own = solve(self.predictor, family.pick(sample), start[sample], _OWN_STEPS)
            converged[sample] = own.converged
            for part, values in zip(p, own.parameters if own.converged else start[sample], strict=True):
                part[sample] = values
        return p, int((~converged).sum())

    def _together(self, family: Poisson, start: Parameters) -> tuple[Parameters, Flags]:
        predictor, now = self.predictor, start.flat()
        found, converged, active = now.copy(), np.zeros(len(now), dtype=bool), np.arange(len(now))
        if not self._ready:
            return start.like(found), converged
        steps: list[Floats] = []
        scores: list[Floats] = []
        for _ in range(_MAX_ROUNDS):
            p = start.like(now)
            eta = predictor.eta(p)
            if isinstance(family, NegativeBinomial):
                family = family.best_for(eta, steps=1)
            scores.append(predictor.score(p, family.slopes(eta)[0]).flat())
            steps.append(self._step(start, steps[-_MEMORY:], scores[-_MEMORY - 1 :]))
            left, now = _dot(steps[-1], scores[-1])[:, 0], now + steps[-1]
            settled = np.abs(left) < _SETTLED
            found[active[settled]], converged[active[settled]] = now[settled], True
            going = np.flatnonzero(~settled & np.isfinite(left))
            if not len(going):
                break
            if len(going) < len(active):
                now, family, active = now[going], family.pick(going), active[going]
                steps, scores = ([each[going] for each in past[-_MEMORY - 1 :]] for past in (steps, scores))
        return start.like(found), converged

    def _step(self, shape: Parameters, steps: list[Floats], scores: list[Floats]) -> Floats:
        """The two loops of limited-memory BFGS, around the shared information."""
        pairs = []
        for step, before, after in zip(steps, scores, scores[1:], strict=False):
            bend = _dot(step, before - after)
            pairs.append((step, before - after, np.where(bend > 0, 1 / bend, 0.0)))
        gradient, shares = scores[-1], []
        for step, change, inverse in reversed(pairs):
            shares.append(inverse * _dot(step, gradient))
            gradient = gradient - shares[-1] * change
        result = self._information.solve(shape.like(gradient)).flat()
        for (step, change, inverse), share in zip(pairs, reversed(shares), strict=True):
            result += step * (share - inverse * _dot(change, result))
        return result


def _dot(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.einsum("sp,sp->s", one, other)[:, None])
