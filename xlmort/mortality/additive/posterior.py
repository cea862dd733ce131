"""The log posterior of the estimated parameters, with its gradient and its information matrix.

There are two predictors: x = α + β T + γ for the death rate, and y = u + v T for each cause's weight. A cause's log
rate is log F(x) + y − log Σ exp(y). The likelihood gives its derivatives by those log rates, and the chain rule carries
them to the predictors, and then to the parameters.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from xlmort.arrays import Flags, Floats, Ints
from xlmort.mortality.additive.curves import time_derivatives
from xlmort.mortality.additive.layout import Layout, Trend
from xlmort.mortality.additive.likelihood import Likelihood
from xlmort.mortality.additive.priors import Prior

_Derivatives = list[tuple[Ints, Floats]]  # places, and the predictor's derivative by the parameter there


@dataclass(frozen=True, eq=False)
class _Point:
    values: Floats
    x: Floats  # the predictor of the rates
    weights: Floats
    log_rates: Floats  # of each cause
    times: list[Floats]  # T for the rates, and for the weights


@dataclass(frozen=True, eq=False)
class Posterior:
    """A function of the `free` parameters, with the others as in `values`.

    With `over_variances`, it is a density in log σ for a prior that is flat in σ².
    """

    layout: Layout
    years: Ints
    likelihood: Likelihood
    prior: Prior
    values: Floats
    free: Flags
    over_variances: bool = False

    def with_log_sigma(self, log_sigma: Floats, estimated: Flags | bool) -> "Posterior":
        values, free = self.values.copy(), self.free.copy()
        values[self.layout.log_sigma], free[self.layout.log_sigma] = log_sigma, estimated
        return replace(self, values=values, free=free)

    def filled(self, theta: Floats) -> Floats:
        """The whole vector, or a stack of them."""
        values = np.tile(self.values, (*theta.shape[:-1], 1))
        values[..., self.free] = theta
        return values

    def loglik(self, values: Floats) -> float:
        return self.likelihood.score(self._point(values).log_rates, values[self.layout.log_sigma]).loglik

    def evaluate(self, theta: Floats) -> tuple[float, Floats, float]:
        """The log posterior, its gradient, and the log-likelihood."""
        values, sigmas = self.values.copy(), self.layout.log_sigma
        values[self.free] = theta
        point = self._point(values)
        score = self.likelihood.score(point.log_rates, values[sigmas])
        gradient = self.prior.precision @ (self.prior.mean - values)
        density = score.loglik + float(gradient @ (values - self.prior.mean)) / 2
        # The Jacobian from σ² to log σ adds 2 log σ.
        gradient[sigmas] += score.by_log_sigma + 2 * self.over_variances
        density += 2 * self.over_variances * float(values[sigmas] @ self.free[sigmas])
        for trend, time, by_predictor in self._by_predictor(point, score.by_log_rate):
            # Groups may share their places.
            np.add.at(gradient, trend.level.ravel(), by_predictor.sum(axis=-1).ravel())
            np.add.at(gradient, trend.slope.ravel(), np.einsum("...t,...t", by_predictor, time).ravel())
            for places, derivative in self._shape_derivatives(trend, values):
                gradient += self._collected(places, by_predictor * derivative)
            for places in self._gammas if trend is self.layout.rate else ():
                gradient += self._collected(places, by_predictor)
        return density, gradient[self.free], score.loglik

    def information(self, theta: Floats, *, exact: bool = True) -> Floats:
        """Minus the Hessian. If not `exact`, without the terms in the residuals, which can make it indefinite."""
        values, sigmas = self.filled(theta), self.layout.log_sigma
        point = self._point(values)
        causes, groups, years = point.weights.shape
        curvature = self.likelihood.curvature(point.log_rates, values[sigmas])
        gammas = [(places, np.ones(1)) for places in self._gammas]
        by_x = self._jacobian(self.layout.rate, point.times[0], values, gammas)
        by_y = self._jacobian(self.layout.weight, point.times[1], values, [])
        cell = np.arange(point.weights.size) % (groups * years)  # each log rate's group and year
        mean_y = _summing(cell, point.weights) @ by_y
        by_log_rate = (_scaled(by_x, self.layout.rate_curve.slope(point.x)) - mean_y)[cell] + by_y

        # The likelihood's own curvature, between the log rates' first derivatives.
        cause, _, year = np.indices(point.weights.shape).reshape(3, -1)
        shared = (_summing(cause * years + year, curvature.shared) @ by_log_rate).toarray()
        information: Floats = _squared(by_log_rate, curvature.own) - shared.T @ shared
        information += self.prior.precision[self.free][:, self.free].toarray()
        factors, place = self.free[sigmas], self._position[sigmas[self.free[sigmas]]]
        if not exact:
            information[place, place] += np.maximum(np.abs(curvature.log_sigma[factors]), 1e-8)
            return information
        cross = (_summing(cause, curvature.with_log_sigma) @ by_log_rate).toarray()[factors]
        information[place] += cross
        information[:, place] += cross.T
        information[place, place] += curvature.log_sigma[factors]

        # The residuals times the log rates' second derivatives: of F, of the weights, and of the trends' shapes.
        score = self.likelihood.score(point.log_rates, values[sigmas]).by_log_rate
        total = score.sum(axis=0)
        information += _squared(by_x, total * self.layout.rate_curve.bend(point.x))
        if causes > 1:
            information += _squared(by_y, total * point.weights) - _squared(mean_y, total)
        for trend, _, by_predictor in self._by_predictor(point, score):
            information -= self._bending(trend, values, by_predictor)
        return information

    @cached_property
    def _position(self) -> Ints:
        """Each parameter's place among the free ones."""
        return np.cumsum(self.free) - 1

    @cached_property
    def _gammas(self) -> list[Ints]:
        return self.layout.gamma_places(self.years)

    @cached_property
    def _fixed_times(self) -> dict[Trend, Floats]:
        trends = (self.layout.rate, self.layout.weight)
        fixed = [trend for trend in trends if not (self.free[trend.centre] | self.free[trend.log_reduction]).any()]
        return {trend: self.layout.time(trend, self.values, self.years) for trend in fixed}

    def _point(self, values: Floats) -> _Point:
        layout, fixed = self.layout, self._fixed_times
        trends = (layout.rate, layout.weight)
        times = [fixed[trend] if trend in fixed else layout.time(trend, values, self.years) for trend in trends]
        x, y = (values[trend.level] + values[trend.slope] * time for trend, time in zip(trends, times, strict=True))
        for places in self._gammas:
            x += values[places]
        if len(y) == 1:  # the one cause has all the deaths
            return _Point(values, x, np.ones_like(y), layout.rate_curve.log_rate(x)[None], times)
        weights = np.exp(y)
        total = weights.sum(axis=0)
        weights /= total
        y += layout.rate_curve.log_rate(x) - np.log(total)
        return _Point(values, x, weights, y, times)

    def _by_predictor(self, point: _Point, by_log_rate: Floats) -> list[tuple[Trend, Floats, Floats]]:
        """Each trend, its time, and the log-likelihood's derivative by its predictor."""
        total = by_log_rate.sum(axis=0)
        rate = self.layout.rate, point.times[0], total * self.layout.rate_curve.slope(point.x)
        if len(by_log_rate) == 1:
            return [rate]
        return [rate, (self.layout.weight, point.times[1], by_log_rate - point.weights * total)]

    def _time_derivatives(self, trend: Trend, values: Floats) -> tuple[list[Floats], list[list[Floats]]]:
        curve, years = self.layout.curves[trend], self.years.astype(np.float64)
        return time_derivatives(curve, years, values[trend.centre], values[trend.log_reduction], self.layout.span)

    def _shape_derivatives(self, trend: Trend, values: Floats) -> _Derivatives:
        if trend in self._fixed_times:
            return []
        by_centre, by_reduction = values[trend.slope] * self._time_derivatives(trend, values)[0]
        return [(trend.centre, by_centre), (trend.log_reduction, by_reduction)]

    def _collected(self, places: Ints, terms: Floats) -> Floats:
        """The terms added up by their parameters' places, over the whole vector."""
        if places.shape[-1] == 1:
            terms = terms.sum(axis=-1, keepdims=True)
        return np.asarray(np.bincount(np.broadcast_to(places, terms.shape).ravel(), terms.ravel(), len(self.free)))

    def _jacobian(self, trend: Trend, time: Floats, values: Floats, extra: _Derivatives) -> sparse.csr_array:
        """The derivatives of a predictor's cells by the free parameters."""
        parts = [(trend.level, np.ones(1)), (trend.slope, time), *self._shape_derivatives(trend, values), *extra]
        shape = (*trend.level.shape[:-1], len(self.years))
        places, entries = (np.array([np.broadcast_to(part[n], shape).ravel() for part in parts]) for n in (0, 1))
        used = self.free[places]
        coordinates = np.nonzero(used)[1], self._position[places[used]]
        return sparse.csr_array((entries[used], coordinates), shape=(places.shape[1], int(self.free.sum())))

    def _bending(self, trend: Trend, values: Floats, by_predictor: Floats) -> Floats | float:
        """The score times the predictor's own second derivatives, which only an estimated shape has."""
        if trend in self._fixed_times:
            return 0.0
        first, second = self._time_derivatives(trend, values)
        shapes, half = (trend.centre, trend.log_reduction), np.zeros((int(self.free.sum()),) * 2)
        pairs = [(trend.slope, shapes[i], first[i]) for i in (0, 1)]
        pairs += [(shapes[i], shapes[j], values[trend.slope] * second[i][j] / 2) for i in (0, 1) for j in (0, 1)]
        for one, other, derivative in pairs:
            rows, columns, terms = np.broadcast_arrays(one, other, (by_predictor * derivative).sum(axis=-1)[..., None])
            used = self.free[rows] & self.free[columns]
            np.add.at(half, (self._position[rows[used]], self._position[columns[used]]), terms[used])
        return half + half.T


def _scaled(matrix: sparse.csr_array, rows: Floats) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(rows.ravel()) @ matrix)


def _squared(matrix: sparse.csr_array, weights: Floats) -> Floats:
    """Mᵀ diag(weights) M."""
    return np.asarray((matrix.T @ _scaled(matrix, weights)).toarray())


def _summing(target: Ints, weights: Floats) -> sparse.csr_array:
    """The matrix that adds each weighted cell to its target."""
    return sparse.csr_array((weights.ravel(), (target, np.arange(len(target)))))
