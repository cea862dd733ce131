"""Valuing the same policies again and again, on other life tables."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats, Ints
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.assumptions import NO_SHOCK
from xlmort.valuation.curve import Curve
from xlmort.valuation.paths import Paths
from xlmort.valuation.payments import PREMIUMS, Discounts, payments

_KEPT_CELLS = 4_000_000  # paths times years; past this, what does not depend on q is worked out each time
_SETS_AT_ONCE, _VALUES_AT_ONCE = 32, 2**22
_Arguments = tuple[Ints, Floats, Floats, Floats, Ints, Floats, NDArray[Any], Ints]  # the middle ones of `if_alive`


class Revaluation:
    def __init__(self, paths: Paths, curve: Curve) -> None:
        self._paths, self._discounts = paths, Discounts(paths, curve)
        self._kept = list(self._batches()) if len(paths) * paths.years <= _KEPT_CELLS else None

    def on(self, bases: Iterable[Mapping[str, LifeTable]]) -> Iterator[tuple[Floats, Floats]]:
        """For each set of tables, each life's first q and its value if it survives the year.

        The tables must end at the same age as before.
        """
        from xlmort.valuation.running_sums import if_alive

        policies, waiting = len(self._paths.portfolio), map(self._paths.rates, bases)
        while group := list(islice(waiting, min(max(_VALUES_AT_ONCE // policies, 1), _SETS_AT_ONCE))):
            rates, found = np.stack(group, axis=-1), np.zeros((policies, len(group)))
            for batch in self._kept or self._batches():
                if_alive(rates, *batch, found)
            yield from zip(map(self._paths.first_q, group), found.T.copy(), strict=True)

    def _batches(self) -> Iterator[_Arguments]:
        for batch in self._paths.batches():
            kinds = list(payments(self._paths, batch, self._discounts, NO_SHOCK))
            yearly = np.empty((*batch.q.shape, len(kinds), 2))
            amounts = np.empty((len(batch.policies), len(kinds)))
            ends = np.empty((len(batch.policies), len(kinds) + 1), dtype=np.int16)
            for place, kind in enumerate(kinds):
                yearly[:, :, place, 0], yearly[:, :, place, 1] = kind.certain, kind.on_death
                amounts[:, place] = kind.amounts[batch.policies] * (-1 if kind.side == PREMIUMS else 1)
                ends[:, place] = -kind.until if kind.once else kind.until
            ends[:, -1] = np.maximum(batch.cover_end, batch.premium_end)
            staying = np.ones(batch.q.shape) if batch.lapse is None else 1 - batch.lapse
            starts = np.searchsorted(batch.path, np.arange(len(batch.life) + 1))
            yield batch.life, batch.factor, staying, yearly, starts, amounts, ends, batch.policies
