"""A fitted age-period-cohort model: its estimates, their projection and its random paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.checks import Check
from xlmort.columns import Columns
from xlmort.errors import counted
from xlmort.mortality.apc import bootstrap, cells, diagnostics, fitter
from xlmort.mortality.apc.families import LeastSquares, NegativeBinomial
from xlmort.mortality.apc.models import LOGIT, MODELS
from xlmort.mortality.apc.one_year import ActualJumpOff, NextYear
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.apc.predictor import Parameters
from xlmort.mortality.apc.problem import Problem
from xlmort.mortality.apc.projection import Projection, Shocks
from xlmort.mortality.apc.refit import Refitter
from xlmort.mortality.data import MortalityData, known_years, surface_of
from xlmort.mortality.fitted import FITTED, Fitted
from xlmort.mortality.series.arima import Arima, Order
from xlmort.mortality.series.protocol import Series
from xlmort.mortality.series.random_walk import RandomWalk
from xlmort.mortality.simulation import Paths, Revision
from xlmort.parallel.blas import one_thread
from xlmort.spans import listed

_FEW_CELLS = 3


class ApcFitted(Fitted):
    """link(rate) = ax + Σ bx kt + gc, for one sex. A part that the model lacks is None."""

    ax: Floats | None
    gc: Floats | None
    cohorts: Ints | None
    dispersion: Floats | None

    def __init__(self, data: MortalityData, model: str, options: ApcOptions) -> None:
        options.validate(model)
        spec = self.spec = MODELS[model]
        known, unknown = known_years(data)
        if unknown and options.weights is not None and np.shape(options.weights)[1:] == data.years.shape:
            options = replace(options, weights=np.asarray(options.weights)[:, np.isin(data.years, known.years)])
        self.data, self.options = data, options
        surface = self.surface = surface_of(known)
        self.surfaces = {data.sexes[0]: surface}
        weights, left_out = cells.cell_weights(surface, spec, options)
        self.problem = problem = Problem.of(surface, weights, spec, options)
        predictor, self.nobs = problem.predictor, int((weights > 0).sum())
        with np.errstate(all="ignore"):
            start = fitter.starting_values(predictor, problem.family, problem.loadings)
            cells.require_determined(predictor.count(start), self.nobs)
            self.solution = solution = fitter.solve(predictor, problem.family, start)
            p, family = solution.parameters, solution.family
            self._eta = predictor.eta(p) * (weights > 0)
            self.loglik = family.total(family.logliks(self._eta))

        self.model, self.link, self.converged = model, options.link_of(spec), solution.converged
        self.binomial = self.link == LOGIT
        self.ax = p.a if spec.static else None
        self.gc, self.cohorts = (p.g, predictor.cohorts) if spec.cohort else (None, None)
        dispersions = family.dispersion.ravel() if isinstance(family, NegativeBinomial) else np.zeros(0)
        self.dispersion = np.resize(dispersions, len(p.a)) if len(dispersions) else None
        self.npar = predictor.count(p) + len(dispersions)
        self.warnings = (*unknown.values(), *left_out, *self._cautions())

    @cached_property
    def deviance(self) -> float:
        family = self.solution.family
        with np.errstate(all="ignore"):
            return family.total(family.deviances(self._eta))

    @property
    def title(self) -> str:
        return f"{self.solution.family.name} {self.spec.title}".strip()

    @property
    def formula(self) -> str:
        return f"{'logit q' if self.binomial else 'log m'}(x, t) = {self.spec.formula}"

    @property
    def options_in_force(self) -> dict[str, Any]:
        cohorts = {"cohort_order": self.options.cohort_order or self.spec.cohort_order} if self.spec.cohort else {}
        return {"link": self.link, **cohorts}

    @property
    def projection_warnings(self) -> tuple[str, ...]:
        arimas = [each for each in (self.projection.period, self.projection.cohort) if isinstance(each, Arima)]
        found = []
        if any(each.correlated_residuals for each in arimas):
            found.append("the residuals of an ARIMA model fail the Ljung-Box test; try another order.")
        if any(index.at_edge for each in arimas for index in each.estimated):
            found.append(
                "an ARIMA model has a root all but on the unit circle, so its forecast is fragile, and its bands "
                "and capital may be far too small; try fewer terms."
            )
        if isinstance(walk := self.projection.period, RandomWalk) and walk.moved is not None:
            given, own = (", ".join(f"{one:.4g}" for one in each[0]) for each in (walk.drift, walk.estimated_drift))
            found.append(f"the period drift is set to {given}, where the data give {own}.")
        return tuple(found)

    @property
    def failure(self) -> str | None:
        if self.converged:
            return None
        if self.spec.period is None and self.spec.cohort and not self.options.trendless_cohorts:
            return "the trends of k and g offset each other without limit; make the cohorts trendless, or use apc"
        if self.spec.estimator == "svd":
            return "no k matches some year's deaths, or b is not determined; leave out the ages with few deaths"
        return "the likelihood has no clear maximum; leave out the ages with few deaths"

    def parameters(self) -> Columns:
        p, ages = self.solution.parameters, self.surface.labels
        numbers = [""] if len(p.k) == 1 else range(1, len(p.k) + 1)
        parts = [("a", ages, self.ax), *((f"b{n}", ages, b) for n, b in zip(numbers, p.b, strict=True))]
        parts += [(f"k{n}", self.years.tolist(), k) for n, k in zip(numbers, p.k, strict=True)]
        parts += [("g", self.problem.predictor.cohorts.tolist(), self.gc), ("dispersion", ages, self.dispersion)]
        rows = [
            (name, *row) for name, at, values in parts if values is not None for row in zip(at, values, strict=True)
        ]
        return dict(zip(("parameter", "index", "estimate"), np.array(rows, dtype=object).T, strict=True))

    def tests(self) -> Columns:
        return diagnostics.overdispersion(self.solution.family, self._eta)

    def dispersion_at(self, ages: Ints) -> Floats | None:
        return None if self.dispersion is None else self.dispersion[self.surface.row_of(ages).clip(0)]

    @property
    def residuals(self) -> Floats:
        return diagnostics.residuals(self.solution.family, self._eta, self.nobs - self.npar)

    @property
    def checks(self) -> list[Check]:
        family = self.solution.family
        checks = [diagnostics.convergence_check(self.sex, self.solution.last_step, fitter.TOLERANCE)]
        level_is_free = self.problem.predictor.free_a or (self.spec.period and self.options.basis is None)
        if self.spec.estimator == "svd" or (level_is_free and not isinstance(family, NegativeBinomial | LeastSquares)):
            checks.append(diagnostics.deaths_check(self.sex, family, self._eta))
        return checks

    @cached_property
    def projection(self) -> Projection:
        p, options, problem = self.solution.parameters[None], self.options, self.problem
        with one_thread():
            walk = RandomWalk(self.years, p.k)
            period: Series = walk if options.period_drift is None else walk.with_drift(options.drifts(p.k.shape[1]))
            if options.period_order is not None:
                period = _arima(self.years, p.k, options.period_order, 1, "period_order")
            cohort, usual = None, self.spec.cohort_order
            if self.cohorts is not None:
                cohort = _arima(self.cohorts, p.g[:, None], options.cohort_order or usual, usual[1], "cohort_order")
        ages = self.surface.cohort_ages
        return Projection(p, period, cohort, ages, problem.cohort_loading, problem.family.central_rates)

    @cached_property
    def _refitter(self) -> Refitter:
        return Refitter(self.problem.predictor, self.solution.family, self.solution.parameters)

    def central_rates(self, sex: str, years: Ints) -> Floats:
        return np.asarray(self.projection.rates(self.projection.paths(years), years)[0])

    def paths(
        self,
        sex: str,
        years: Ints,
        count: int,
        jump_off: str,
        seed: list[int],
        *,
        refit: bool = False,
        together: Sequence[Fitted] = (),
    ) -> Paths:
        """`together` are the fits of all the sexes that are simulated with this seed."""
        times, refitter = np.append(self.years[-1], years), self._refitter if refit else None
        drawn, failures = bootstrap.paths(self.projection, refitter, times, self._shocks(together, seed, count))
        bootstrap.require_few(failures, count)
        return Paths(count, partial(self._path_rates, drawn, times, jump_off), failures)

    def estimated_paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], together: Sequence[Fitted] = ()
    ) -> Paths:
        return self.paths(sex, years, count, jump_off, seed, refit=True, together=together)

    def revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[Fitted]
    ) -> Revision:
        crude, fitted = self.last_crude(sex), self.central_rates(sex, self.years[-1:])
        actual = None if jump_off == FITTED else ActualJumpOff(self.shifted, crude, fitted)
        coming = NextYear.of(self.projection, self._refitter, self.surface, years, actual)
        draws, failures = coming.drawn(self._shocks(together, [seed, 4], count))
        bootstrap.require_few(failures, count)
        return Revision(draws, coming.rates, self.single_ages(sex), years, failures)

    def _shocks(self, together: Sequence[Fitted], seed: list[int], count: int) -> Shocks:
        projections = [fit.projection for fit in together or [self] if isinstance(fit, ApcFitted)]
        return Shocks.of(self.projection, projections, seed, count)

    def _path_rates(self, drawn: Parameters, times: Ints, jump_off: str, paths: slice, columns: slice) -> Floats:
        """`times` start with the last fitted year, since each path jumps off from its own rates of that year."""
        first, end, _ = columns.indices(len(times) - 1)
        rates = self.projection.rates(drawn[paths], times, slice(first + 1, end + 1))
        if jump_off == FITTED:
            return rates
        last = self.projection.rates(drawn[paths], times, slice(1))
        return np.where(
            times[first + 1 : end + 1] > times[0], self.shifted(rates, self.last_crude(self.sex), last), rates
        )

    def shifted(self, rates: Floats, crude: Floats, fitted: Floats) -> Floats:
        """Under the logit link it is q that is scaled, to the crude q on initial exposure."""
        if not self.binomial:
            return super().shifted(rates, crude, fitted)
        q = super().shifted(-np.expm1(-rates), crude / (1 + crude / 2), -np.expm1(-fitted))
        return np.asarray(-np.log1p(-q.clip(max=1 - 1e-12)))

    def _cautions(self) -> Iterator[str]:
        family, predictor = self.solution.family, self.problem.predictor
        if isinstance(family, LeastSquares) and (empty := int(((family.deaths == 0) & (family.weights > 0)).sum())):
            yield f"least squares leave out {counted(empty, 'cell')} without deaths, which overstates those rates."
        if self.cohorts is not None:
            seen = np.bincount(predictor.cohort[predictor.cohort_loading != 0])
            if len(young := self.cohorts[(seen < _FEW_CELLS) & (self.cohorts > self.cohorts.mean())]):
                yield f"the effect of the cohorts born in {listed(young)} rests on under {_FEW_CELLS} cells; clip them."


def _arima(times: Ints, values: Floats, order: Order | str, differences: int, option: str) -> Arima:
    terms = order if isinstance(order, str) else (int(order[0]), int(order[1]), int(order[2]))
    return Arima.of(times, values, terms, differences, option)
