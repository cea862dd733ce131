"""A base table that follows the improvements of another table."""

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.life_table import LifeTable, improved, q_in

_LEAST_Q = 1e-300


class RebasedTable(LifeTable):
    """q(x, t) = base q(x) × model q(x, t) / model q(x, base year), in the model's years. Select rates follow alike."""

    def __init__(self, base: LifeTable, base_year: int, model: LifeTable, years: Ints) -> None:
        ratios = _at_ages(q_in(model, years) / q_in(model, np.array([base_year])).clip(_LEAST_Q), model.ages, base.ages)
        select = None if base._select is None else improved(base._select, ratios)
        super().__init__(base.ages, years, improved(base._q, ratios), select)
        self._base_year, self._model = base_year, model


class Following:
    """Moves a rebased table as a random table of its model departs from the model's best estimate.

    The base table fixes the level, so only the departure since an anchor year counts. That is the base year, or the
    model's `last_fitted` year if that is earlier, since all that follows the data is uncertain.
    """

    def __init__(self, table: RebasedTable, years: Ints, last_fitted: int, *, anchored: bool = True) -> None:
        self.ages, self.years, self._model_ages, self._anchored = table.ages, years, table._model.ages, anchored
        self.model_years = np.append(min(table._base_year, last_fitted), years)  # the anchor comes first
        self._best = q_in(table._model, self.model_years).clip(_LEAST_Q)
        columns = table._columns(years.tolist())
        self._q, self._select = table._q[:, columns], None if table._select is None else table._select[..., columns]

    def ratios(self, at_anchor: Floats, q: Floats, columns: slice = slice(None)) -> Floats:
        """From the model's random q in the anchor year, and in these columns of `years`."""
        departure = q / self._best[:, 1:][:, columns]
        if self._anchored:
            departure = departure / (at_anchor / self._best[:, :1]).clip(_LEAST_Q)
        return _at_ages(departure, self._model_ages, self.ages)

    def ultimate(self, ratios: Floats, columns: slice = slice(None)) -> Floats:
        return improved(self._q[:, columns], ratios)

    def table(self, ratios: Floats) -> LifeTable:
        select = None if self._select is None else improved(self._select, ratios)
        return LifeTable(self.ages, self.years, self.ultimate(ratios), select)


def _at_ages(ratios: Floats, held: Ints, wanted: Ints) -> Floats:
    """An age that the model lacks takes the nearest. Its last age is certain death, which never improves."""
    return ratios[..., (wanted - held[0]).clip(0, len(held) - 2), :]
