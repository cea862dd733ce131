"""`apci` and `mp`, as the registry holds them."""

from collections.abc import Sequence
from dataclasses import fields

from xlmort.arrays import Floats
from xlmort.mortality.closed.model import ClosedModel
from xlmort.mortality.convergence.apci import ApciFitted
from xlmort.mortality.convergence.fitted import ConvergingFitted
from xlmort.mortality.convergence.mp import MpFitted
from xlmort.mortality.convergence.options import APCI, MP, ApciOptions, MpOptions
from xlmort.mortality.data import MortalityData
from xlmort.mortality.exhibits import Exhibits
from xlmort.mortality.model import Options, Usual
from xlmort.mortality.surface import Surface
from xlmort.mortality.year_weights import weights_in


class _Converging(ClosedModel[ConvergingFitted]):
    sampling = "Each moves the projection as far as a path of the model in the setting trend risk departs from its own"

    def usable_weights(self, surface: Surface, options: Options) -> Floats:
        return surface.weights * (weights_in(options.get("year_weights"), surface.years) > 0)

    def of_fit(self, fits: Sequence[ConvergingFitted]) -> Exhibits:
        from xlmort.mortality.convergence import exhibits

        return exhibits.of_fit(fits)


class Apci(_Converging):
    name, options = APCI, tuple(each.name for each in fields(ApciOptions))
    usual = Usual(first_age=20, years=41)

    def fit(self, data: MortalityData, options: Options) -> ApciFitted:
        return ApciFitted(data, ApciOptions(**options))


class Mp(_Converging):
    name, options = MP, tuple(each.name for each in fields(MpOptions))
    usual = Usual(first_age=15, top_age=97, years=100, first_year=1950)

    def fit(self, data: MortalityData, options: Options) -> MpFitted:
        return MpFitted(data, MpOptions(**options))


ENTRIES = Apci(), Mp()
