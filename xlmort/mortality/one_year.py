"""What a model may say of future mortality a year from now."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from xlmort.arrays import Floats, Ints
from xlmort.mortality.single_ages import SingleAges
from xlmort.tables.life_table import LifeTable


@dataclass(frozen=True, eq=False)
class Revision:
    """A row of `draws` for each scenario, which `rates` turns into central rates: scenario by age by year."""

    draws: Floats
    rates: Callable[[Floats], Floats]
    single: SingleAges
    years: Ints
    failures: int = 0  # refits that did not converge

    @property
    def count(self) -> int:
        return len(self.draws)

    def part(self, scenarios: slice) -> "Revision":
        return replace(self, draws=self.draws[scenarios])

    def tables(self, scenarios: slice) -> list[LifeTable]:
        return [LifeTable(self.single.ages, self.years, q) for q in self.single.q(self.rates(self.draws[scenarios]))]
