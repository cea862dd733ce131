"""`li-lee`, as the registry holds it."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from xlmort.mortality.closed.model import ClosedModel
from xlmort.mortality.data import MortalityData, only, rows_of, with_other_sex
from xlmort.mortality.exhibits import Exhibits
from xlmort.mortality.li_lee.fitted import LiLeeFitted
from xlmort.mortality.li_lee.options import LI_LEE, LiLeeOptions
from xlmort.mortality.model import Options, Usual


class LiLee(ClosedModel[LiLeeFitted]):
    name, options = LI_LEE, tuple(each.name for each in fields(LiLeeOptions))
    usual = Usual(top_age=90)
    sampling = "Each follows one random path of all the indexes together, with its own error in the group's drift"

    def fit(self, data: MortalityData, options: Options) -> LiLeeFitted:
        return LiLeeFitted(data, LiLeeOptions(**options))

    def joins_sexes(self, options: Options) -> bool:
        return True

    def fit_beside(self, data: MortalityData, other_sex: MortalityData, options: Options) -> LiLeeFitted:
        """The other sex is known only in the same years, or a backtest would see its future."""
        known = only(other_sex, np.isin(rows_of(other_sex).year, data.years))
        fitted = self.fit(with_other_sex(data, known), options)
        fitted.narrowed_to(data.sexes[0])
        return fitted

    def of_fit(self, fits: Sequence[LiLeeFitted]) -> Exhibits:
        from xlmort.mortality.li_lee import exhibits

        (fit,) = fits
        return exhibits.of_fit(fit)


ENTRIES = (LiLee(),)
