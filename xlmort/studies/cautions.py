"""Signs that the records do not cover the study's period. Exposure without its exits makes every rate too low."""

from collections.abc import Iterator

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.studies.records import Records, Scope, as_date, digits

_MISSING_EXITS = 20  # at the study's own rate, in a time that has none
_SAMPLE = 100_000  # this many records are enough to show how the exposure is spread over time


def period_warnings(records: Records, scope: Scope) -> Iterator[str]:
    if not (scope.takes(records) & scope.exits(records)).any():
        yield "no policy ends in the study's period. The records must include those that have died or lapsed."
    yield from gap_warnings(records, scope)


def gap_warnings(records: Records, scope: Scope) -> Iterator[str]:
    taken = scope.takes(records)
    exits = records.left[taken & scope.exits(records)]
    if not len(exits):
        return
    sample = np.flatnonzero(taken)[:: 1 + len(records) // _SAMPLE]
    first = _in_years(np.maximum(records.issued[sample], digits(scope.start)))
    last = _in_years(scope.last_days(records)[sample])
    earliest, latest = _in_years(np.array([exits.min(), exits.max()]))
    rate = len(exits) / max(float((last - first).sum()), 1.0)  # for each year of the sample's exposure
    if (missing := rate * (earliest - first).clip(0).sum()) > _MISSING_EXITS:
        yield (
            f"no policy ends before {as_date(int(exits.min()))}, though about {missing:,.0f} would be expected to. "
            "If the records leave out earlier exits, the rates are too low: start the study later."
        )
    if (missing := rate * (last - np.maximum(first, latest)).clip(0).sum()) > _MISSING_EXITS:
        yield (
            f"no policy ends after {as_date(int(exits.max()))}, though about {missing:,.0f} would be expected to. "
            "If the records stop there, the rates are too low: end the study earlier."
        )


def _in_years(days: Ints) -> Floats:
    """Near enough for a warning: every month counts as 31 days."""
    return np.asarray(days // 10_000 + days // 100 % 100 / 12 + days % 100 / 372)
