"""The policies to be valued."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts
from xlmort.tables.sexes import SEXES, table_key

FOR_LIFE = 1000  # years: a term that outlasts every table
LIVES = ("single", "first death", "second death", "spouse")
SINGLE, FIRST_DEATH, SECOND_DEATH, SPOUSE = range(len(LIVES))


@dataclass(frozen=True, eq=False)
class _ByPolicy:
    """Each field has an entry for every policy. One that is left out takes its default in all of them."""

    @classmethod
    def of(cls, size: int, **given: Any) -> Self:
        def column(value: Any) -> Any:
            if isinstance(value, str | int | float):
                return np.broadcast_to(np.array(value, object if isinstance(value, str) else None), size)
            return value

        return cls(**{each.name: column(given.get(each.name, _DEFAULTS.get(each.name))) for each in fields(cls)})


@dataclass(frozen=True, eq=False)
class Life(_ByPolicy):
    """`sex` indexes SEXES, and the classes index the portfolio's. The age and its rating are in months."""

    sex: Ints
    age: Ints
    age_rating: Ints
    mortality_factor: Floats
    life_class: Ints
    class_in_payment: Ints  # from the end of the deferral

    @property
    def rated_age(self) -> Ints:
        return self.age + self.age_rating


@dataclass(frozen=True, eq=False)
class Increases:
    """On each anniversary an amount grows by inflation, kept between these. They are equal for a fixed rate."""

    floor: Floats
    cap: Floats

    @classmethod
    def fixed(cls, rates: Floats) -> "Increases":
        return cls(rates, rates)

    @property
    def apply(self) -> Flags:
        return np.asarray((self.floor != 0) | (self.cap != 0))


@dataclass(frozen=True, eq=False)
class Portfolio(_ByPolicy):
    """Every time is in whole months. Cover or payment runs for `term` after `deferral`, starting at `amount`.

    `product` indexes PRODUCTS, and `lives` indexes LIVES. A policy on one life has any values in `second`.
    """

    id: Texts
    product: Ints
    count: Floats
    group: Texts
    risk_group: Texts

    lives: Ints
    first: Life
    second: Life
    classes: tuple[str, ...]

    duration: Ints
    since_anniversary: Ints
    # Dates are taken to the nearest month. So that no payment is lost or counted twice by that, this is 1 where the
    # valuation date is really some days after the policy's day of the month, and -1 where it is some days before.
    past_due_day: Ints
    deferral: Ints
    term: Ints

    amount: Floats
    escalation: Increases
    revaluation: Increases
    loan_rate: Floats  # NaN where the cover follows no loan
    frequency: Ints
    in_advance: Flags
    guarantee: Ints
    spouse_share: Floats
    proportion_married: Floats
    accidental_benefit: Floats
    amount_deviation: Floats
    surrender_value: Floats  # NaN where it is a share of the amount

    premium: Floats
    premium_term: Ints
    premium_frequency: Ints
    initial_commission: Floats
    renewal_commission: Floats
    expense: Floats
    initial_expense: Floats

    group_pension: Flags  # of which 70% lapse in a mass lapse
    revision_risk: Flags

    @classmethod
    def of(cls, size: int, **given: Any) -> Self:
        level = Increases.fixed(np.broadcast_to(0.0, size))
        usual = {"second": given["first"], "classes": ("",), "escalation": level, "revaluation": level}
        return super().of(size, **usual | given)

    def __len__(self) -> int:
        return len(self.product)

    @property
    def end(self) -> Ints:
        return self.deferral + self.term

    @property
    def first_increase(self) -> Ints:
        """The next anniversary. One that falls today counts only if it is really some days away."""
        return (12 - self.since_anniversary) * ((self.since_anniversary > 0) | (self.past_due_day >= 0))

    @property
    def oldest(self) -> Ints:
        """The rated age of the older life."""
        return np.maximum(self.first.rated_age, self.second.rated_age * self.on_two_lives)

    @property
    def on_two_lives(self) -> Flags:
        return np.asarray(self.lives != SINGLE)


def tables_in_use(p: Portfolio) -> set[str]:
    """The keys of the life tables that some life is on, now or in payment."""
    used = np.zeros((len(p.classes), len(SEXES)), dtype=bool)
    for life, rows in ((p.first, slice(None)), (p.second, p.on_two_lives)):
        used[life.life_class[rows], life.sex[rows]] = used[life.class_in_payment[rows], life.sex[rows]] = True
    return {table_key(SEXES[sex], p.classes[life_class]) for life_class, sex in np.argwhere(used).tolist()}


_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(("id", "group", "risk_group"), ""),
    **dict.fromkeys(("sex", "age_rating", "life_class", "class_in_payment"), 0),
    **dict.fromkeys(("duration", "since_anniversary", "past_due_day", "deferral", "guarantee", "premium_term"), 0),
    **dict.fromkeys(("count", "amount", "mortality_factor", "proportion_married"), 1.0),
    **dict.fromkeys(("spouse_share", "accidental_benefit", "amount_deviation"), 0.0),
    **dict.fromkeys(("premium", "initial_commission", "renewal_commission", "expense", "initial_expense"), 0.0),
    **dict.fromkeys(("loan_rate", "surrender_value"), np.nan),
    **dict.fromkeys(("frequency", "premium_frequency"), 1),
    "lives": SINGLE,
    "term": 12 * FOR_LIFE,
    **dict.fromkeys(("in_advance", "group_pension", "revision_risk"), False),
}
