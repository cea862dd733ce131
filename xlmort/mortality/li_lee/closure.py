"""Rates above the fitted ages: by Kannisto's line in each year, or by extending the parameters.

This follows the Dutch and Belgian tables, so its line is through fewer ages than that of `tables.closure`.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import InputError, OptionError
from xlmort.mortality.li_lee.layers import Layer
from xlmort.mortality.li_lee.options import BY_PARAMETER, BY_YEAR
from xlmort.tables.closure import OMEGA

TOP_AGES = 11  # 80 to 90, in the Dutch and Belgian tables
_LEAST_INDEX = 0.1  # of its standard deviation, for the last κ to be divided by


@dataclass(frozen=True, eq=False)
class Closed:
    """A population's two layers. Kannisto's line gives the `added` ages that they lack."""

    trend: Layer
    deviation: Layer
    added: int

    @classmethod
    def of(cls, trend: Layer, deviation: Layer, ages: Ints, closure: str) -> "Closed":
        added = OMEGA - 1 - int(ages[-1])
        group = trend.log_rates(trend.index[-1:])
        own = group + deviation.log_rates(deviation.index[-1:])
        if max(own[-TOP_AGES:].max(), group[-TOP_AGES:].max()) >= 0:
            raise InputError("the closure needs a force of mortality below 1 at the top fitted ages; fit up to 90")
        if closure == BY_YEAR:
            return cls(trend, deviation, added)
        advice = f"so '{BY_PARAMETER}' cannot be used; use '{BY_YEAR}'"
        if (trend.loading[-TOP_AGES:] <= 0).any():
            raise OptionError("closure", f"the group's mortality does not improve at every top age, {advice}")
        if abs(deviation.index[-1]) < _LEAST_INDEX * deviation.index.std():
            raise OptionError("closure", f"the last κ is too near 0 to be divided by, {advice}")
        # The parameters are those at which the last year's rates are as if closed by year.
        group_above, own_above = (np.log(kannisto(np.exp(each), added))[:, 0] for each in (group, own))
        loading = np.exp(_line(added) @ np.log(trend.loading[-TOP_AGES:]))  # ln B goes on along its line
        level = deviation.level[-1] * np.arange(added, 0, -1) / (added + 1)  # α falls to 0 at the last age
        return cls(
            _with_ages(trend, group_above - loading * trend.index[-1], loading),
            _with_ages(deviation, level, (own_above - group_above - level) / deviation.index[-1]),
            0,
        )

    def rates(self, trend: Floats, deviation: Floats) -> Floats:
        """Age by year, given the paths of K and κ."""
        # Beyond these bounds q is 0 or 1 to the last digit.
        rates = np.exp((self.trend.log_rates(trend) + self.deviation.log_rates(deviation)).clip(-200, 6))
        return np.concatenate([rates, kannisto(rates, self.added)], axis=-2) if self.added else rates


def kannisto(rates: Floats, added: int) -> Floats:
    """At the next ages, from a line through the logit of the force of mortality at the top ones."""
    top = np.minimum(rates[..., -TOP_AGES:, :], 1 - 1e-9)
    return np.asarray(1 / (1 + np.exp(-(_line(added) @ np.log(top / (1 - top))).clip(-200))))


def _line(added: int) -> Floats:
    """Carries values at the top ages to the next ones, along their least-squares line."""
    ages = np.arange(TOP_AGES + added) - (TOP_AGES - 1) / 2
    seen = ages[:TOP_AGES]
    return np.asarray(1 / TOP_AGES + np.outer(ages[TOP_AGES:], seen) / (seen @ seen))


def _with_ages(layer: Layer, level: Floats, loading: Floats) -> Layer:
    return replace(layer, level=np.append(layer.level, level), loading=np.append(layer.loading, loading))
