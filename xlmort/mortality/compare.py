"""Several models side by side: their fit to the same cells, and their forecasts of years that they did not see."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln, xlogy

from xlmort.arrays import whole
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError, OptionError, suggestion
from xlmort.mortality.apc.cells import cell_weights
from xlmort.mortality.apc.models import LEE_CARTER, MODELS
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.backtest import Backtest, backtest
from xlmort.mortality.data import MortalityData, surface_of, together, without_years
from xlmort.mortality.fitted import FITTED, Fitted, require_jump_off, require_seed
from xlmort.mortality.fitting import fit_model
from xlmort.mortality.model import LikelihoodRatio, Model, Options
from xlmort.mortality.registry import REGISTRY, all_options, model_named
from xlmort.parallel.executor import report

if TYPE_CHECKING:
    import pandas as pd

USUAL_MODELS = (LEE_CARTER, "lee-carter-nb", "cbd", "m6", "m7", "apc", "renshaw-haberman", "plat")
USUAL_HOLDOUT = 10
_FIGURES = ("loglik", "npar", "aic", "bic", "error", "bias", "coverage")


@dataclass(frozen=True, eq=False)
class Comparison:
    columns: Columns
    fits: dict[str, Fitted]  # those that can be used
    holdout: int
    backtests: dict[str, Backtest] = field(default_factory=dict)

    def nested(self) -> list[tuple[str, str, LikelihoodRatio]]:
        """Each model that is a special case of another, with that one and their test."""
        return [
            (null.model, full.model, test)
            for null, full in permutations(self.fits.values(), 2)
            if (test := REGISTRY[null.model].tested_within(null, full))
        ]


def compare(
    data: MortalityData,
    models: Sequence[str] = USUAL_MODELS,
    *,
    holdout: int = USUAL_HOLDOUT,
    jump_off: str = FITTED,
    seed: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """A row for each model, fitted to one sex: likelihood, AIC and BIC, and a backtest on the last `holdout` years.

    Each model takes those `options` that apply to it. One that cannot be fitted has the reason in `note`.
    """
    return as_frame(compared(data, models, holdout, jump_off, seed, options).columns)


def compared(
    data: MortalityData,
    models: Sequence[str],
    holdout: int,
    jump_off: str,
    seed: int,
    options: Mapping[str, Any],
    other_sex: MortalityData | None = None,
) -> Comparison:
    if not isinstance(data, MortalityData) or isinstance(models, str) or not len(models):
        raise InputError("give data from xlmort.read_mortality, and a list of models")
    jump_off, seed = require_jump_off(str(jump_off).strip().lower()), require_seed(seed)
    chosen = list(dict.fromkeys(map(model_named, models)))
    for model in chosen:
        if model.by_cause:
            raise OptionError("models", f"the likelihood of '{model.name}' is of other data; use 'trend'")
    known = sorted({"exclude_years", *all_options()})
    for option in options:
        if option not in known:
            raise OptionError(option, f"no model has this option; {suggestion(option, known)}")
    if options.get("period_drift") is not None:
        raise OptionError("period_drift", "each model has indexes of its own, so a comparison estimates their drifts")
    data = without_years(data, options.get("exclude_years", ()))
    if options.get("group") is not None:
        options = {**options, "group": without_years(together(options["group"]), options.get("exclude_years", ()))}
    if whole(holdout, "holdout").ndim or not 0 <= holdout <= len(data.years) // 2:
        raise OptionError("holdout", f"it must be from 0 to half the years, {len(data.years) // 2}")
    whole_period = _on_common_cells(data, chosen, options)
    cut = len(data.years) - int(holdout)
    training = _on_common_cells(without_years(data, data.years[cut:]), chosen, {**options, "weights": None})

    fits, backtests, rows, notes = {}, {}, [], []
    for model in chosen:
        report(f"Comparing: {model.name}, {data.sexes[0]}")
        figures, note = {}, ""
        try:
            fits[model.name] = fitted = _usable(whole_period, model, options, seed, other_sex)
            figures = _criteria(fitted)
            if holdout:
                note = "in the backtest, "  # leads the reason, if what follows fails
                earlier = _usable(training, model, options, seed, other_sex)
                backtests[model.name] = backtest(earlier, surface_of(data), jump_off, seed)
                figures |= backtests[model.name].figures
            note = " ".join(fitted.doubts).removesuffix(".")
        except InputError as error:
            note += str(error.problems[0])
        rows.append([figures.get(figure, np.nan) for figure in _FIGURES])
        notes.append(note)
    names = [model.name for model in chosen]
    columns = {"model": np.array(names, dtype=object), **dict(zip(_FIGURES, np.array(rows).T, strict=True))}
    return Comparison(columns | {"note": np.array(notes, dtype=object)}, fits, int(holdout), backtests)


def _on_common_cells(data: MortalityData, models: Sequence[Model[Any]], options: Options) -> MortalityData:
    """The data, with no weight on any cell that the options or one of the models would leave out."""
    surface = surface_of(data)
    given = ApcOptions(clip=options.get("clip", 0), weights=options.get("weights"))
    given.validate(LEE_CARTER)
    weights = cell_weights(surface, MODELS[LEE_CARTER], given)[0]
    for model in models:
        weights = model.usable_weights(replace(surface, weights=weights), model.in_comparison(options))
    return replace(data, _weight=weights[surface.row_of(data._age), np.searchsorted(surface.years, data._year)])


def _usable(
    data: MortalityData, model: Model[Any], options: Options, seed: int, other_sex: MortalityData | None
) -> Fitted:
    """The cells' weights are in the data already."""
    others = {name: value for name, value in options.items() if name not in ("clip", "weights")}
    return fit_model(model, data, model.in_comparison({"seed": seed, **others}), other_sex).projectable()


def _criteria(fitted: Fitted) -> dict[str, float]:
    """A binomial likelihood is not of the same form, so such a model gets the Poisson likelihood of its rates."""
    loglik, surface = fitted.loglik, fitted.surfaces[fitted.sex]
    if fitted.binomial:
        used = surface.observed
        deaths = surface.deaths[used]
        expected = (surface.exposure * fitted.central_rates(fitted.sex, surface.years))[used]
        loglik = float(surface.weights[used] @ (xlogy(deaths, expected) - expected - gammaln(deaths + 1)))
    aic, bic = 2 * fitted.npar - 2 * loglik, np.log(fitted.nobs) * fitted.npar - 2 * loglik
    return {"loglik": loglik, "npar": fitted.npar, "aic": aic, "bic": bic}
