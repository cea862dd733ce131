"""Interest-rate risk: Articles 165-167, as they stand and from 30 January 2027.

The figures and steps of 2027 are second-hand; docs/solvency.md says from where.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.cash_flows import CashFlows
from xlmort.valuation.curve import HORIZON, Curve
from xlmort.valuation.first_smoothing_point import FirstSmoothingPoint

# In percent of the rate, for 1 to 20 years. Both are 20% from 90 years.
_UP_NOW = (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20)
_DOWN_NOW = (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20)
_YEARS_NOW = (*range(1, 21), 90)
_LEAST_RISE = 0.01
_FLOOR_YEARS = 7, 20

# For 1 to 50 years, ten to a line: in percent of the rate, and then in hundredths of a point.
_UP_2027 = """
    61 53 49 46 45 41 37 34 32 30
    30 30 30 29 28 28 27 26 26 25
    25 24 24 23 22 22 21 21 20 20
    20 20 20 20 20 20 21 21 21 21
    21 21 21 21 21 21 21 21 21 21"""
_UP_POINTS_2027 = """
    214 186 172 161 158 144 130 119 112 105
    105 105 105 102  98  98  95  91  91  88
     87  85  82  80  78  76  74  72  70  69
     70  71  71  71  71  72  72  72  73  73
     74  74  75  75  75  75  75  74  74  73"""
_DOWN_2027 = """
    58 51 44 40 40 38 37 38 39 40
    41 42 43 44 45 47 48 49 49 50
    49 50 51 51 52 52 53 53 53 53
    53 53 54 54 54 54 55 55 56 57
    57 58 59 61 62 62 63 64 64 65"""
_DOWN_POINTS_2027 = """
    116  99  83  74  71  67  63  62  61  61
     60  60  59  58  57  56  55  54  52  50
     49  49  48  48  47  46  45  44  42  41
     40  39  37  36  35  34  33  32  31  30
     29  28  27  26  25  23  22  21  19  18"""


@dataclass(frozen=True, eq=False)
class ShockTable:
    """A rate z rises to z (1 + up) + up_points, and falls to z (1 − down) − down_points. Linear between maturities."""

    maturities: Floats
    up: Floats
    up_points: Floats
    down: Floats
    down_points: Floats

    @classmethod
    def of_2027(cls) -> "ShockTable":
        """After 50 years the points run to 0 at 60, and the relative shocks to 20% at 90."""
        years = np.arange(1.0, 91)

        def column(text: str, last_year: int, last: int, divisor: int) -> Floats:
            return np.asarray(np.interp(years, [*range(1, 51), last_year], [*map(int, text.split()), last]) / divisor)

        up, down = (column(each, 90, 20, 100) for each in (_UP_2027, _DOWN_2027))
        up_points, down_points = (column(each, 60, 0, 10_000) for each in (_UP_POINTS_2027, _DOWN_POINTS_2027))
        return cls(years, up, up_points, down, down_points)

    def raised(self, times: Floats, rates: Floats) -> Floats:
        return rates * (1 + self._at(times, self.up)) + self._at(times, self.up_points)

    def lowered(self, times: Floats, rates: Floats) -> Floats:
        return rates * (1 - self._at(times, self.down)) - self._at(times, self.down_points)

    def _at(self, times: Floats, column: Floats) -> Floats:
        return np.interp(times, self.maturities, column)


@dataclass(frozen=True, eq=False)
class Rules2027:
    """The lowered curve has the first of the `floors` up to 7 years, and the second from 20."""

    table: ShockTable
    extrapolation: FirstSmoothingPoint
    ufr_shock: float
    floors: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Curves:
    """The curve of the valuation; the basic one, without any volatility adjustment; and the market's basic rates."""

    valuation: Curve
    basic: Curve
    market: Curve

    @classmethod
    def same(cls, curve: Curve) -> "Curves":
        return cls(curve, curve, curve)

    @property
    def times(self) -> Floats:
        """Those at which a shocked curve is set; it is log-linear between them."""
        return np.union1d(np.arange(1.0, HORIZON + 1), np.append(self.valuation.maturities, self.basic.maturities))

    def with_basic(self, rates: Floats) -> "Curves":
        """At `times`. The volatility adjustment is added back after a shock."""
        times = self.times
        adjustment = self.valuation.spot(times) - self.basic.spot(times)
        return Curves(Curve(times, rates + adjustment), Curve(times, rates), self.market)


def shocked_now(curves: Curves) -> tuple[Curves, Curves]:
    """Up and down. The whole curve is shocked, its extrapolated part too, and a negative rate does not fall."""
    times = curves.times
    rates = curves.basic.spot(times)
    up, down = (np.interp(times, _YEARS_NOW, each) / 100 for each in (_UP_NOW, _DOWN_NOW))
    raised, lowered = rates + np.maximum(up * np.abs(rates), _LEAST_RISE), rates - down * rates.clip(0)
    return curves.with_basic(raised), curves.with_basic(lowered)


def extrapolated_2027(curves: Curves, rules: Rules2027) -> Curves:
    return curves.with_basic(rules.extrapolation.rates(curves.market.spot, curves.times))


def shocked_2027(curves: Curves, rules: Rules2027) -> tuple[Curves, Curves]:
    """Up and down. The market's rates and the ultimate one are shocked, and the curve is extrapolated again.

    The change that this makes is added to the basic curve, so that one extrapolated otherwise gets only the shock.
    """
    times, market, usual = curves.times, curves.market.spot, rules.extrapolation
    apart = curves.basic.spot(times) - usual.rates(market, times)
    up = replace(usual, ufr=usual.ufr + rules.ufr_shock).rates(lambda t: rules.table.raised(t, market(t)), times)
    down = replace(usual, ufr=usual.ufr - rules.ufr_shock).rates(lambda t: rules.table.lowered(t, market(t)), times)
    floor = np.interp(times, _FLOOR_YEARS, rules.floors)
    return curves.with_basic(up + apart), curves.with_basic(np.maximum(down + apart, floor))


@dataclass(frozen=True, eq=False)
class Assets:
    """Fixed cash flows, at these years from the valuation date."""

    maturities: Floats
    amounts: Floats

    def value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.maturities))


@dataclass(frozen=True, eq=False)
class InterestRisk:
    """Each has its value on the base curve, the raised one and the lowered one."""

    bel: Floats
    assets: Floats | None

    @classmethod
    def of(cls, flows: CashFlows, assets: Assets | None, *curves: Curves) -> "InterestRisk":
        bel = np.array([flows.value_on(each.valuation) for each in curves])
        return cls(bel, np.array([assets.value(each.basic) for each in curves]) if assets else None)

    @property
    def losses(self) -> Floats | None:
        """Of own funds, up and down; a gain counts as none. Without the assets they are not known."""
        if self.assets is None:
            return None
        own_funds = self.assets - self.bel
        return np.asarray((own_funds[0] - own_funds[1:]).clip(0))

    @property
    def charge(self) -> float | None:
        return None if self.losses is None else float(self.losses.max())
