"""What a payment of 1 on given dates comes to, step by step."""

from xlmort.arrays import Floats
from xlmort.parallel.compiling import inner, kernel
from xlmort.valuation.engine.rates import in_years
from xlmort.valuation.engine.records import CERTAIN_PART, IN_MONTHS, IN_YEARS, LOST_PART, Record, Records
from xlmort.valuation.payments import ON_DEATH, ON_LAPSE


@kernel
def list_instalments(schedules: Records, months: int, found: Records) -> int:
    """Those of each schedule in turn. Returns how many there are."""
    count = 0
    for schedule, dates in enumerate(schedules):
        if dates.event == ON_LAPSE:
            own = _on_lapse(months, found[count:])
        elif dates.event == ON_DEATH:
            own = _on_death(dates, months, found[count:])
        else:
            own = _regular(dates, months, found[count:])
        for due in found[count : count + own]:
            due.schedule = schedule
        count += own
    return count


@inner
def _on_lapse(months: int, found: Records) -> int:
    """The engine applies the lapse rates, so this is only the value on each date."""
    for month in range(months + 1):
        due = found[month]
        due.month, due.time, due.certain, due.lost = month, month, 1.0, 0.0
    return months + 1


@inner
def _on_death(dates: Record, months: int, found: Records) -> int:
    period = 12 // dates.frequency
    for month in range(months):
        due, period_start = found[month], month - (month - dates.anchor) % period
        paid = period_start if dates.in_advance else period_start + period
        due.month, due.time, due.certain, due.lost = month, paid, 0.0, -1.0
    return months


@inner
def _regular(dates: Record, months: int, found: Records) -> int:
    """Counted in parts of a month, so that weekly dates are exact too. One in arrears belongs to the part before it."""
    lag = 0 if dates.in_advance else 1
    parts = range((dates.anchor * dates.frequency - lag) % 12, months * dates.frequency, 12)
    for number, part in enumerate(parts):
        due, month, time = found[number], part // dates.frequency, (part + lag) / dates.frequency
        size = (1 + dates.growth) ** (time / 12) / dates.frequency
        due.month, due.time, due.certain, due.lost = month, time, size, size * (time - month)
    return len(parts)


@kernel
def add_up(instalments: Records, discounts: Floats, worth: Floats) -> None:
    """By month and by year. Under uniform deaths, a twelfth of a year's fall in each of its months."""
    for number, due in enumerate(instalments):
        certain, lost = due.certain * discounts[number], due.lost * discounts[number]
        year, months_gone = in_years(due.month)
        worth[IN_MONTHS, due.schedule, CERTAIN_PART, due.month] += certain
        worth[IN_MONTHS, due.schedule, LOST_PART, due.month] += lost
        worth[IN_YEARS, due.schedule, CERTAIN_PART, year] += certain
        worth[IN_YEARS, due.schedule, LOST_PART, year] += (months_gone * certain + lost) / 12
