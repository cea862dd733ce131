"""The age-period-cohort models, as the registry holds them."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from xlmort.arrays import Floats
from xlmort.mortality import rate_exhibits, usual_exhibits
from xlmort.mortality.apc import exhibits, nested, periods, series_exhibits
from xlmort.mortality.apc.cells import cell_weights
from xlmort.mortality.apc.fit import AgePeriodCohortFit
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.apc.models import LOGIT_BASIS, MODELS
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.data import MortalityData
from xlmort.mortality.exhibits import Exhibits, Outset, Topic
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.model import LikelihoodRatio, Model, Options
from xlmort.mortality.surface import Surface

_SHOWN: dict[Topic, Callable[[Sequence[ApcFitted]], Exhibits]] = {
    Topic.FIT: exhibits.of_fit,
    Topic.DIAGNOSTICS: usual_exhibits.of_overdispersion,
    Topic.RESIDUALS: exhibits.of_residuals,
}
_DETAIL: dict[Topic, tuple[Callable[[Sequence[ApcFitted]], Exhibits], ...]] = {
    Topic.FIT: (series_exhibits.fans, rate_exhibits.over_time),
    Topic.DIAGNOSTICS: (series_exhibits.of_series,),
    Topic.RESIDUALS: (rate_exhibits.heat_maps,),
}


class ApcModel(Model[ApcFitted]):
    refits_next_year = jumps_off_again = shows_detail = True
    sampling = (
        "Each refits the model and its time series to resampled deaths, and follows one random path of the indexes, "
        "with its own error in their drift"
    )

    def __init__(self, name: str) -> None:
        self.name, self._spec = name, MODELS[name]
        self.options = tuple(each.name for each in fields(ApcOptions) if each.name not in ApcOptions.inapplicable(name))
        self.for_pensioners = not self._spec.static and name != LOGIT_BASIS  # a line or a parabola in age

    def fit(self, data: MortalityData, options: Options) -> ApcFitted:
        return ApcFitted(data, self.name, ApcOptions(**options))

    def public(self, fitted: ApcFitted) -> AgePeriodCohortFit:
        return AgePeriodCohortFit(fitted)

    def topics(self, options: Options) -> set[Topic]:
        return set(_SHOWN)

    def exhibits(self, topic: Topic, fits: Sequence[ApcFitted], outset: Outset) -> Exhibits:
        yield from _SHOWN[topic](fits)
        if outset.detail:
            for shown in _DETAIL[topic]:
                yield from shown(fits)
        if topic is Topic.FIT and outset.refit_years:
            for fit in fits:
                yield from periods.overlaid(fit, outset.refit_years)

    def in_comparison(self, options: Options) -> dict[str, Any]:
        """A model that lacks the link that was asked for keeps its own."""
        own = self.own(options)
        return {name: value for name, value in own.items() if name != "link" or value in self._spec.links}

    def usable_weights(self, surface: Surface, options: Options) -> Floats:
        return cell_weights(surface, self._spec, ApcOptions(options.get("link")))[0]

    def tested_within(self, null: ApcFitted, full: Fitted) -> LikelihoodRatio | None:
        if not isinstance(full, ApcFitted) or nested.not_nested(null, full):
            return None
        return nested.tested(null, full)


ENTRIES = tuple(map(ApcModel, MODELS))
