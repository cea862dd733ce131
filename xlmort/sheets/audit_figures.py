"""The figures from which the Audit sheet's formulas start, looked up in the inputs for one policy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.sheets.cash_flows import CLAIM_TIMES
from xlmort.steps.results import Results
from xlmort.tables.life_table import LifeTable, q_paths
from xlmort.tables.sexes import SEXES, for_each_sex, table_key
from xlmort.valuation.assumptions import NO_LAPSES
from xlmort.valuation.engine.records import IN_MONTHS, IN_YEARS
from xlmort.valuation.payments import BOTH, CERTAIN, FIRST, ON_DEATH, ON_LAPSE, WIDOWED, WIDOWED_EARLY
from xlmort.valuation.portfolio import LIVES, SPOUSE, Life
from xlmort.valuation.products import PRODUCTS
from xlmort.valuation.schedules import Schedule


@dataclass(frozen=True)
class Due:
    """One of the policy's payments."""

    name: str
    amount: float
    start: int
    until: int
    status: int
    index: int
    schedule: Schedule


@dataclass(frozen=True, eq=False)
class AuditedLife:
    description: str
    factor: float
    ages: Floats  # in months, with any rating
    table_q: Floats


class Audited:
    """The steps are years if nothing falls between anniversaries, and else months."""

    def __init__(self, results: Results) -> None:
        assert results.valued
        self._points, self._i = results.valued.points, results.inputs.audited
        self._tables = for_each_sex(results.tables)
        self.assumptions = self._points.assumptions
        book = self._points.book(slice(self._i, self._i + 1))
        record = book.policies[self._i]
        self.couple = record["lives"] == 2
        self.in_force = int(record["in_force"])
        self._first_increase = int(self.of("first_increase"))
        self.last_lapse = int(min(record["lapsing_until"], record["end"] - 1))
        self.lapses = self.assumptions.lapses is not None and self.last_lapse > 0
        self.has_loan = not np.isnan(self.of("loan_rate"))
        self.dues = [
            Due(
                payment.name,
                float(own["amount"]),
                int(own["start"]),
                int(min(own["until"], record["months"])),
                int(own["status"]),
                int(own["index"]),
                self._points.schedules[own["schedule"]],
            )
            for payment, own in zip(self._points.payments, book.payments[:, self._i], strict=True)
            if own["amount"] and own["start"] < own["until"] and (self.lapses or payment.event != ON_LAPSE)
        ]
        yearly = all(due.schedule.frequency == 1 or due.schedule.event == ON_LAPSE for due in self.dues)
        self.step = int(record["step"]) if yearly else 1
        self.months: Ints = np.arange(0, record["months"], self.step)

    def of(self, name: str) -> Any:
        return getattr(self._points.portfolio, name)[self._i]

    @property
    def description(self) -> str:
        product = PRODUCTS[self.of("product")]
        if self.of("lives") == SPOUSE:
            return f"{product}, with a spouse's pension"
        return f"{product}, {LIVES[self.of('lives')]}" if self.couple else str(product)

    @property
    def states(self) -> tuple[int, ...]:
        if not self.couple:
            return (FIRST,)
        return (BOTH, FIRST, WIDOWED, WIDOWED_EARLY) if self.of("deferral") else (BOTH, FIRST, WIDOWED)

    @property
    def retirement_step(self) -> int:
        return int(min(self.of("deferral") // self.step, len(self.months) - 1))

    @cached_property
    def lives(self) -> list[AuditedLife]:
        p = self._points.portfolio
        return [self._life(life) for life in (p.first, p.second)[: 1 + self.couple]]

    def when(self, due: Due) -> str:
        dates = due.schedule
        if dates.event == ON_DEATH:
            return f"on death, {CLAIM_TIMES[self.assumptions.claims_paid]}"
        if dates.event == ON_LAPSE:
            return "on lapse"
        timing = "in advance" if dates.in_advance else "in arrears"
        if dates.event == CERTAIN:
            return f"{timing}, even after death"
        return f"{timing}, {'while in force' if due.status == self.in_force else 'while widowed'}"

    def follows(self, index: int) -> bool:
        return any(due.index == index for due in self.dues)

    @property
    def lapse_rates(self) -> Floats:
        return self._by_policy_year((self.assumptions.lapses or NO_LAPSES).rates)

    @property
    def surrender_shares(self) -> Floats:
        return self._by_policy_year((self.assumptions.lapses or NO_LAPSES).surrender)

    @property
    def accident_shares(self) -> Floats:
        share, life = self.assumptions.accident_share, self._points.portfolio.first
        if isinstance(share, float):
            return np.full(len(self.months), share)
        return np.array([self._rate(share[SEXES[life.sex[self._i]]], life, month) for month in self.months.tolist()])

    @property
    def increases(self) -> Floats:
        """At the start of each step."""
        p, months, deferral = self._points.portfolio, self.months, self.of("deferral")
        inflation = self._points.basis.inflation[(months - 1).clip(0)]
        revalued, escalated = (
            inflation.clip(each.floor[self._i], each.cap[self._i]) for each in (p.revaluation, p.escalation)
        )
        on_anniversary = (months >= self._first_increase) & ((months - self._first_increase) % 12 == 0)
        return np.where(on_anniversary, np.where((months <= deferral) & (deferral > 0), revalued, escalated), 0.0)

    def discount(self, months: Ints) -> Floats:
        return self._points.curve.discount(months / 12)

    def worth(self, due: Due) -> Floats:
        """Of an amount of 1 in each step: what is certain, and what is lost on a death."""
        length, schedule = IN_MONTHS if self.step == 1 else IN_YEARS, self._points.schedules.index(due.schedule)
        return self._points.basis.worth[length, schedule, :, : len(self.months)]

    def _by_policy_year(self, figures: Floats) -> Floats:
        return np.asarray(figures[self.of("product")].take((self.of("duration") + self.months) // 12, mode="clip"))

    def _life(self, life: Life) -> AuditedLife:
        i, classes, deferral = self._i, self._points.portfolio.classes, self.of("deferral")
        now, later = (
            table_key(SEXES[life.sex[i]], classes[each[i]]) for each in (life.life_class, life.class_in_payment)
        )
        q = [
            self._rate(self._tables[now if month < deferral else later], life, month) for month in self.months.tolist()
        ]
        years, months = divmod(int(life.age[i]), 12)
        age = f"{years} years {months} months" if months else str(years)
        rating = f", rated {life.age_rating[i] / 12:+.4g}" * bool(life.age_rating[i])
        ages = (life.rated_age[i] + self.months).astype(np.float64)
        return AuditedLife(f"{now}, aged {age}{rating}", float(life.mortality_factor[i]), ages, np.array(q))

    def _rate(self, table: LifeTable, life: Life, month: int) -> float:
        start, age = self._points.start, (life.age[self._i] + life.age_rating[self._i] + month) // 12
        year = start.year and start.year + (start.months_gone + month) // 12
        return float(
            q_paths(table, min(age, table.ages[-1]), year, 1, duration=(self.of("duration") + month) // 12)[0, 0]
        )
