"""The policies to be valued."""

from dataclasses import dataclass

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

    def __len__(self) -> int:
        return len(self.age)

    @property
    def product_names(self) -> Texts:
        return np.array(PRODUCTS, dtype=object)[self.product]

    @property
    def death_benefit(self) -> Floats:
        return self.amount * np.isin(self.product, (TERM, WHOLE_LIFE, ENDOWMENT))

    @property
    def maturity_benefit(self) -> Floats:
        return self.amount * np.isin(self.product, (ENDOWMENT, PURE_ENDOWMENT))

    @property
    def annuity(self) -> Floats:
        return np.where(self.product == ANNUITY, self.amount, 0.0)
