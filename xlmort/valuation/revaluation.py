"""Valuing the same policies again and again, on other life tables."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import Floats
from xlmort.parallel.aligned import LANES, in_lanes
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.engine.records import Scratch
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.reserves import FirstYear

if TYPE_CHECKING:
    from xlmort.valuation.engine.stretches import Stretches

_KEPT_STRETCHES = 20_000_000  # about 1 GB; past this they are condensed again for each group of sets


class Revaluation:
    """`today` is the first year on the tables of the valuation, whose timing of deaths within that year is kept."""

    def __init__(self, points: ModelPoints, today: FirstYear) -> None:
        from xlmort.valuation.engine.stretches import count_stretches

        self._points, self._exposed, self._counts = points, today.exposed, np.zeros(len(points), dtype=np.int64)
        count_stretches(points.book(slice(None)), points.basis, self._counts)
        self._kept = (
            list(points.in_pieces(self._condensed, "Condensing")) if self._counts.sum() <= _KEPT_STRETCHES else None
        )

    def on(self, bases: Iterable[Mapping[str, LifeTable]]) -> Iterator[FirstYear]:
        """For each set of tables, which must be of the same ages and years as before."""

        waiting = map(self._points.cells, bases)
        while group := list(islice(waiting, LANES)):
            q, outcomes = self._revalued(in_lanes(group))
            yield from (FirstYear(q[lane], outcomes[lane], self._exposed) for lane in range(len(group)))

    def _revalued(self, rates: Floats) -> tuple[Floats, Floats]:
        from xlmort.valuation.engine.stretches import Sets, revalue

        points, lives, (cells, lanes) = self._points, self._points.most_lives, rates.shape
        rates[rates == 1] = np.inf
        held = cells * points.basis.constant_force
        sets = Sets(rates, np.empty((lives, held, lanes)), np.full((lives, held), np.nan))
        room = np.empty if lives == 1 else np.zeros  # a single life among couples fills only its own outcomes
        q, outcomes = room((lanes, lives, len(points))), room((lanes, 2 * lives, len(points)))
        for rows, stretches in zip(points.pieces(), self._kept or map(self._condensed, points.pieces()), strict=True):
            revalue(points.book(rows), stretches, points.basis.constant_force, sets, q, outcomes)
        return q, outcomes

    def _condensed(self, rows: slice) -> "Stretches":
        from xlmort.valuation.engine.ledger import Rates
        from xlmort.valuation.engine.stretches import COUPLE_TERMS, SPAN, Stretches, condense

        points, book, counts = self._points, self._points.book(rows), self._counts[rows]
        starts, couple_starts = (
            np.append(0, np.cumsum(each)) for each in (counts, counts * (book.policies["lives"][rows] == 2))
        )
        terms, couple_terms = np.zeros((starts[-1], 3)), np.zeros((couple_starts[-1] + 1, COUPLE_TERMS))
        found = Stretches(starts, couple_starts, np.zeros(starts[-1], SPAN), terms, couple_terms)
        condense(book, points.signs, points.basis, Scratch.of(points.months), Rates.empty(), found)
        return found
