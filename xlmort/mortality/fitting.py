"""The one entry to every model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import ArrayLike

from xlmort.errors import InputError, OptionError, suggestion
from xlmort.mortality.data import MortalityData, require_one_country, together, without_years
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.model import Model, Options
from xlmort.mortality.public import MortalityFit, behind
from xlmort.mortality.registry import REGISTRY, USUAL_MODEL, model_named
from xlmort.parallel.blas import one_thread

if TYPE_CHECKING:
    from xlmort.mortality.additive.fit import AdditiveFit
    from xlmort.mortality.apc.fit import AgePeriodCohortFit
    from xlmort.mortality.closed.model import StandardFit


@overload
def fit(data: MortalityData, model: Literal["causes", "trend"], **options: Any) -> AdditiveFit: ...
@overload
def fit(data: MortalityData, model: Literal["li-lee", "mp", "apci"], **options: Any) -> StandardFit: ...
@overload
def fit(data: MortalityData, model: str = ..., **options: Any) -> AgePeriodCohortFit: ...
def fit(
    data: MortalityData,
    model: str = USUAL_MODEL,
    *,
    link: str | None = None,
    clip: int = 0,
    exclude_years: ArrayLike = (),
    **options: Any,
) -> MortalityFit:
    """Fit a model. `trend`, `causes` and `li-lee` take all the sexes that the data hold; the others take one.

    Cells that are missing or have no exposure get no weight, nor do the `clip` oldest and youngest cohorts.
    The manual lists each family's other options.
    """
    if not isinstance(data, MortalityData):
        raise InputError("data must come from xlmort.read_mortality, which also takes a DataFrame")
    chosen = model_named(model)
    options |= {option: value for option, value in (("link", link), ("clip", clip)) if value not in (None, 0)}
    for option, value in options.items():
        if value is not None and option not in chosen.options:
            advice = suggestion(option, chosen.options)
            raise OptionError(option, f"the model '{chosen.name}' has no such option; {advice}")
    for option in ("group", "categories"):  # other populations' data, which lose the same years
        if options.get(option) is not None:
            options[option] = without_years(together(options[option], option), exclude_years)
    return as_public(fit_model(chosen, without_years(data, exclude_years), options))


def fit_model(
    model: Model[Any], data: MortalityData, options: Options, other_sex: MortalityData | None = None
) -> Fitted:
    """With those of the options that the model has. Any may be an earlier fit."""
    require_one_country(data)
    own = {name: behind(each) if isinstance(each, MortalityFit) else each for name, each in model.own(options).items()}
    with one_thread():
        fitted: Fitted = model.fit_beside(data, other_sex, own) if other_sex else model.fit(data, own)
    return fitted


def as_public(fitted: Fitted) -> MortalityFit:
    return REGISTRY[fitted.model].public(fitted)
