"""Parts of what each of the coming year's outcomes costs, for the policies that need them apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.curve import NO_INTEREST
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import BENEFIT, BENEFITS, FIRST_ALIVE, Payment
from xlmort.valuation.products import ACCIDENTAL_BENEFIT, DEATH_BENEFIT
from xlmort.valuation.reserves import first_year_of, reserves


@dataclass(frozen=True, eq=False)
class Parts:
    """Of the change in value or, if `paid_in_year`, of the year's benefits, which are not discounted."""

    points: ModelPoints
    paid_in_year: bool = False

    @cached_property
    def spouse(self) -> Floats:
        """All that follows the member's death for the spouse, of whom only the proportion married is counted."""
        own = [each for each in self.points.payments if not np.any(each.status & FIRST_ALIVE)]
        if self.paid_in_year:
            year = first_year_of(self.points, (each for each in own if each.flow in BENEFITS), NO_INTEREST)
        else:
            year = reserves(self.points.paying(own)).first_year
        return np.asarray(year.outcomes[1] / year.exposed)

    @cached_property
    def death_benefit(self) -> Floats:
        return self._of([each for each in self.points.payments if each.name == DEATH_BENEFIT])

    @cached_property
    def accident_on_average(self) -> Floats:
        return self._of(self._accidental)

    @cached_property
    def accidental_benefit(self) -> Floats:
        return self._of([replace(each, index=BENEFIT) for each in self._accidental])

    @property
    def _accidental(self) -> list[Payment]:
        return [each for each in self.points.payments if each.name == ACCIDENTAL_BENEFIT]

    def _of(self, payments: list[Payment]) -> Floats:
        curve = NO_INTEREST if self.paid_in_year else self.points.curve
        return first_year_of(self.points, payments, curve).at_risk if payments else np.zeros((1, 1))
