"""The portfolio's expected cash flows, on their own dates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.valuation.curve import Curve
from xlmort.valuation.engine.records import SCHEDULE, Records
from xlmort.valuation.payments import ON_LAPSE, Flow
from xlmort.valuation.schedules import Schedule


@dataclass(frozen=True, eq=False)
class Totals:
    """Entry t holds what falls after the end of period t − 1, up to and including the end of period t."""

    amounts: Floats  # by Flow
    discount: Floats
    present_value: Floats  # of the net outgo, each payment discounted from its own date

    @property
    def outgo(self) -> Floats:
        return np.asarray(np.delete(self.amounts, Flow.PREMIUMS, axis=0).sum(axis=0))

    @property
    def net_outgo(self) -> Floats:
        return np.asarray(self.outgo - self.amounts[Flow.PREMIUMS])


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Each is an `amount` of a `flow` at a `time` in months. One that `opens` a period is still owed at that time."""

    flow: Ints
    time: Floats
    opens: Flags
    amount: Floats
    curve: Curve

    @property
    def present_values(self) -> Floats:
        """Of the net outgo."""
        return np.where(self.flow == Flow.PREMIUMS, -self.amount, self.amount) * self.curve.discount(self.time / 12)

    def on(self, curve: Curve) -> "CashFlows":
        return replace(self, curve=curve)

    def value_on(self, curve: Curve) -> float:
        return float(self.on(curve).present_values.sum())

    @property
    def between_anniversaries(self) -> bool:
        """Whether any falls other than a whole number of years from the valuation date."""
        return bool((self.time % 12).any())

    def by_period(self, months: int) -> Totals:
        period = np.ceil(self.time / months).astype(np.int64)
        length = period.max(initial=1) + 1
        amounts = np.zeros((len(Flow), length))
        np.add.at(amounts, (self.flow, period), self.amount)
        present_value = np.bincount(period, self.present_values, length).astype(np.float64)
        return Totals(amounts, self.curve.discount(np.arange(length) * months / 12), present_value)

    def owed_at(self, years: int, weights: Floats | float = 1.0) -> Floats:
        """At each whole year from 0, the value today of the net outgo that is still to come, times any `weights`."""
        last_owed = np.where(self.opens, self.time // 12, np.ceil(self.time / 12) - 1).astype(np.int64)
        by_year = np.bincount(last_owed, self.present_values * weights, years).astype(np.float64)
        return np.cumsum(by_year[::-1])[::-1][:years]


def cash_flows(schedules: Sequence[Schedule], due: Records, monthly: Floats, yearly: Floats, curve: Curve) -> CashFlows:
    """From the amounts that the instalments' `certain` and `lost` apply to, in steps of a month and of a year."""
    # A twelfth of a year's deaths fall in each of its months.
    there, falling = np.repeat(yearly, 12, axis=-1).swapaxes(0, 1)
    there = monthly[:, 0] + np.pad(there - falling * (np.arange(there.shape[1]) % 12 / 12), ((0, 0), (0, 1)))
    falling = monthly[:, 1] + np.pad(falling / 12, ((0, 0), (0, 1)))
    lost = falling[due["schedule"], due["month"]] * due["lost"]
    amounts = there[due["schedule"], due["month"]] * due["certain"] - lost
    paid = np.abs(amounts) > 1e-13 * np.abs(lost)  # where the last lives die, rounding must not leave a payment
    dates, own = np.array(schedules, SCHEDULE), due["schedule"][paid]
    opens = dates["in_advance"] & (dates["event"] != ON_LAPSE)
    return CashFlows(dates["flow"][own], due["time"][paid], opens[own], amounts[paid], curve)
