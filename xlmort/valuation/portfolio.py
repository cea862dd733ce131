"""The policies to be valued."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts

PRODUCTS = ("term", "whole life", "endowment", "pure endowment", "annuity")
TERM, WHOLE_LIFE, ENDOWMENT, PURE_ENDOWMENT, ANNUITY = range(len(PRODUCTS))
FOR_LIFE = 1000  # a term that outlasts every table


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One entry for each policy in every array, with defaults filled in.

    `product` indexes PRODUCTS and `sex` indexes SEXES. Cover or payment runs for `term` years after
    `deferral`, starting at `amount` and growing by `escalation` each year.
    """

    id: Texts
    product: Ints
    sex: Ints
    age: Ints
    amount: Floats
    term: Ints
    deferral: Ints
    premium: Floats
    premium_term: Ints
    count: Floats
    escalation: Floats
    frequency: Ints
    in_advance: Flags
    mortality_factor: Floats
    group: Texts
    # Each of these is None where no policy has it.
    duration: Ints | None = None
    expense: Floats | None = None
    surrender_value: Floats | None = None  # NaN where it is a share of the amount
    accidental_benefit: Floats | None = None
    amount_deviation: Floats | None = None
    risk_group: Texts | None = None

    def __len__(self) -> int:
        return len(self.age)

    @cached_property
    def product_names(self) -> Texts:
        return np.array(PRODUCTS, dtype=object)[self.product]

    @cached_property
    def death_benefit(self) -> Floats:
        return self.amount * (self.product <= ENDOWMENT)

    @cached_property
    def maturity_benefit(self) -> Floats:
        return np.where((self.product == ENDOWMENT) | (self.product == PURE_ENDOWMENT), self.amount, 0.0)

    @cached_property
    def annuity(self) -> Floats:
        return np.where(self.product == ANNUITY, self.amount, 0.0)

    @cached_property
    def surrender_bases(self) -> tuple[Floats, Floats]:
        """The surrender value that is stated, and else the amount of which it is a share."""
        if self.surrender_value is None:
            return np.zeros(len(self)), self.amount
        return np.nan_to_num(self.surrender_value), self.amount * np.isnan(self.surrender_value)

    @cached_property
    def pays_on_death(self) -> bool:
        return bool(self.death_benefit.any())

    @cached_property
    def pays_at_maturity(self) -> bool:
        return bool(self.maturity_benefit.any())

    @cached_property
    def pays_annuities(self) -> bool:
        return bool(self.annuity.any())

    @cached_property
    def has_premiums(self) -> bool:
        return bool(self.premium.any())
