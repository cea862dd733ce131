"""What the models that close their own tables show of themselves, and give to Python users."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from xlmort.mortality import improvements, usual_exhibits
from xlmort.mortality.closed.fitted import ClosedFitted
from xlmort.mortality.exhibits import Exhibits, Outset, Topic
from xlmort.mortality.model import Model, Options
from xlmort.mortality.public import MortalityFit

if TYPE_CHECKING:
    import pandas as pd

_Fit = TypeVar("_Fit", bound=ClosedFitted)


class StandardFit(MortalityFit):
    """A fit of `li-lee`, `mp` or `apci`."""

    def improvements(self, years: int = 50, *, sex: str | None = None) -> pd.DataFrame:
        """The fall in q from the year before, age by year: over the fitted years, and the next `years`."""
        import pandas as pd

        scale = improvements.scale_of(self._fitted, self._one_sex(sex), int(self._next_years(years)[-1]))
        return pd.DataFrame(
            scale.rates, pd.Index(scale.ages, name="age"), pd.Index(np.asarray(scale.years), name="year")
        )


class ClosedModel(Model[_Fit]):
    refits_next_year = True

    @abstractmethod
    def of_fit(self, fits: Sequence[_Fit]) -> Exhibits: ...

    def public(self, fitted: _Fit) -> MortalityFit:
        return StandardFit(fitted)

    def topics(self, options: Options) -> set[Topic]:
        return {Topic.FIT, Topic.DIAGNOSTICS, Topic.RESIDUALS, Topic.IMPROVEMENTS}

    def exhibits(self, topic: Topic, fits: Sequence[_Fit], outset: Outset) -> Exhibits:
        if topic is Topic.RESIDUALS:
            found = {sex: (surface, fit.residuals(sex)) for fit in fits for sex, surface in fit.surfaces.items()}
            return usual_exhibits.of_residuals(found)
        if topic is Topic.IMPROVEMENTS:
            return improvements.heat_maps(fits)
        return self.of_fit(fits) if topic is Topic.FIT else usual_exhibits.of_overdispersion(fits)
