"""A study's totals as rates and ratios, with their 95% intervals and their credibility."""

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from xlmort.arrays import Floats
from xlmort.columns import Columns
from xlmort.studies import measures as m

_TAIL = 0.025
_FULL_CREDIBILITY = float(ndtri(1 - _TAIL) / 0.05) ** 2  # claims, for a rate within 5% with a chance of 95%


def death_columns(totals: Floats, *, expected: bool, amounts: bool) -> Columns:
    """The interval is that of the ratio or, where nothing is `expected`, of the rate."""
    of, exposure, deaths = totals.T, totals[:, m.EXPOSURE], totals[:, m.DEATHS]
    against = m.EXPECTED if expected else m.EXPOSURE
    columns = {"exposure": exposure, "central_exposure": of[m.CENTRAL], "deaths": deaths}
    columns["rate"] = _over(deaths, exposure)
    if expected:
        columns |= {"expected": of[m.EXPECTED], "actual_to_expected": _over(deaths, of[m.EXPECTED])}
    columns["lower"], columns["upper"] = _poisson_limits(deaths, of[against])
    columns["credibility"] = _credibility(deaths, exposure, 1.0)
    if not amounts:
        return columns
    paid = of[m.DEATHS_AMOUNT]
    columns |= {"exposure_amount": of[m.EXPOSURE + m.BY_AMOUNT], "deaths_amount": paid}
    columns["rate_by_amounts"] = _over(paid, of[m.EXPOSURE + m.BY_AMOUNT])
    if expected:
        columns["expected_amount"] = of[m.EXPECTED + m.BY_AMOUNT]
        columns["actual_to_expected_by_amounts"] = _over(paid, columns["expected_amount"])
    # Amounts in this unit have a variance equal to their mean, as a count of deaths has.
    unit = _over(of[against + m.BY_SQUARE], of[against + m.BY_AMOUNT])
    limits = _poisson_limits(paid / unit, of[against + m.BY_AMOUNT] / unit)
    columns["lower_by_amounts"], columns["upper_by_amounts"] = limits
    columns["credibility_by_amounts"] = _credibility(deaths, exposure, _spread(totals, against))
    return columns


def lapse_columns(totals: Floats, *, amounts: bool) -> Columns:
    """On initial exposure, with Clopper and Pearson's binomial interval."""
    exposure, lapses = totals[:, m.LAPSE_EXPOSURE], totals[:, m.LAPSES]
    stayed = exposure - lapses
    columns = {
        "exposure": exposure,
        "lapses": lapses,
        "rate": _over(lapses, exposure),
        "lower": np.where(lapses > 0, betaincinv(lapses.clip(1), stayed.clip(0) + 1, _TAIL), 0.0),
        "upper": np.where(stayed > 0, betaincinv(lapses + 1, stayed.clip(1e-9), 1 - _TAIL), 1.0),
        "credibility": _credibility(lapses, exposure, 1.0),
    }
    if amounts:
        columns["exposure_amount"] = totals[:, m.LAPSE_EXPOSURE + m.BY_AMOUNT]
        columns["lapses_amount"] = totals[:, m.LAPSES_AMOUNT]
        columns["rate_by_amounts"] = _over(columns["lapses_amount"], columns["exposure_amount"])
    return columns


def _over(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0))


def _poisson_limits(count: Floats, base: Floats) -> tuple[Floats, Floats]:
    """Garwood's exact limits for the count's mean, over the base."""
    lower = np.where(count > 0, gammaincinv(count.clip(1e-9), _TAIL), 0.0)
    return _over(lower, base), _over(np.asarray(gammaincinv(count + 1, 1 - _TAIL)), base)


def _spread(totals: Floats, weight: int) -> Floats:
    """1 plus the squared coefficient of variation of the amounts."""
    return _over(totals[:, weight] * totals[:, weight + m.BY_SQUARE], totals[:, weight + m.BY_AMOUNT] ** 2)


def _credibility(claims: Floats, exposure: Floats, spread: Floats | float) -> Floats:
    """By limited fluctuation: Z = √(claims / n), up to 1, where full credibility needs n = 1,537 (1 + cv² − q).

    Where a sliver of exposure has a rate of 1 or more, it is as for a Poisson count, without the q.
    """
    rate = _over(claims, exposure)
    return np.minimum(1.0, np.sqrt(claims / (_FULL_CREDIBILITY * (spread - np.where(rate < 1, rate, 0)))))
