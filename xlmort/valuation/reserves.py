"""What each policy is worth after the coming year's deaths, and what shocks would add to it now and in later years."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlmort.arrays import Floats, compacted
from xlmort.parallel.aligned import LANES, aligned_zeros, in_lanes
from xlmort.parallel.caching import cached
from xlmort.valuation.assumptions import NO_SHOCK, Shock
from xlmort.valuation.curve import Curve
from xlmort.valuation.engine.records import Scratch
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import Payment


@dataclass(frozen=True)
class Improving(Shock):
    """Its `multiple` falls by the share `improvement` on each anniversary of the valuation date."""

    improvement: float = 0.0


@dataclass(frozen=True, eq=False)
class FirstYear:
    """For one life, or one couple, of each policy. The year is cut short for a policy that ends within it.

    `outcomes` has the value today if none dies and if the first life does; in a book with couples, also if the second
    does and if both do. Only the share `exposed` of the deaths come before a lapse and after the start of the cover.
    """

    q: Floats  # of each life
    outcomes: Floats
    exposed: Floats

    @property
    def if_alive(self) -> Floats:
        return np.asarray(self.outcomes[0])

    @cached
    def chances(self) -> Floats:
        """Of each outcome with a death, while the policy is on risk."""
        if len(self.q) == 1:
            return self.q if self._all_exposed else self.q * self.exposed
        first, second = self.q
        return np.asarray(np.array([first * (1 - second), second * (1 - first), first * second]) * self.exposed)

    @cached
    def at_risk(self) -> Floats:
        """What each of those outcomes costs beyond survival."""
        costs: Floats = self.outcomes[1:] - self.if_alive
        return costs if self._all_exposed else costs / self.exposed

    @property
    def bel(self) -> Floats:
        return np.asarray(self.if_alive + (self.chances * self.at_risk).sum(axis=0))

    @property
    def _all_exposed(self) -> bool:
        """As is usual with yearly timing. It spares each scenario two passes over the policies."""
        return self.exposed.strides == (0,) and bool(self.exposed[0] == 1)


@dataclass(frozen=True, eq=False)
class Reserves:
    """A rise is that of the BEL, where it rises, in today's money.

    `rises` are for one life of each policy, and `run_off` for the lives expected to be in force at each whole year.
    Both have a row for each of the `shocks`, after one for a lapse at once.
    """

    first_year: FirstYear
    rises: Floats
    run_off: Floats
    of_payments: Floats  # the value, for one life, of any shocked payments


def reserves(points: ModelPoints, shocks: Sequence[Shock] = (), payments: Iterable[Payment] = ()) -> Reserves:
    """Under as many as seven shocks. Any shocked `payments`, other than on lapse, are valued in the same pass."""
    return _backward_pass(points, shocks, payments, only_changes=False)[0]


def changes_in_bel(points: ModelPoints, shocks: Sequence[Shock]) -> Floats:
    """Up or down, for one life of each policy, with a row for each of as many as seven lasting shocks."""
    assert not any(shock.one_year for shock in shocks)
    return _backward_pass(points, shocks, (), only_changes=True)[1]


def _backward_pass(
    points: ModelPoints, shocks: Sequence[Shock], payments: Iterable[Payment], *, only_changes: bool
) -> tuple[Reserves, Floats]:
    from xlmort.valuation.engine import backward, ledger

    every, lives, signs = [NO_SHOCK, *shocks, *[NO_SHOCK] * LANES][:LANES], points.most_lives, points.signs
    assert len(shocks) < LANES
    beside = points.paying(payments)
    kept = np.array([1.0 - shock.improvement if isinstance(shock, Improving) else 1.0 for shock in every])
    years = np.arange(points.months // 12 if (kept != 1).any() else 1)
    shocked = partial(
        backward.Shocks,
        multiple=np.array([shock.multiple for shock in every]) * kept ** years[:, None],
        addition=np.array([shock.addition for shock in every]),
        one_year=np.array([shock.one_year for shock in every], dtype=np.float64),
        lapse_rates=in_lanes([points.lapse_rates(shock) for shock in every]),
        basis=beside.basis,
    )
    used, policies = 1 + len(shocks), len(points)
    q, outcomes, rises, values = (np.zeros((rows, policies)) for rows in (lives, 2 * lives, used, len(beside.payments)))
    exposed, changes = np.zeros(policies), np.zeros((used * only_changes, policies))

    def run_off(rows: slice) -> Floats:
        by_year = aligned_zeros(points.months // 12, LANES)
        found = backward.Found(q, outcomes, exposed, rises, changes, values, by_year)
        room = Scratch.of(points.months), ledger.Rates.empty()
        backward.reserves(points.book(rows), signs, points.basis, shocked(book=beside.book(rows)), *room, found)
        return by_year

    by_year = np.sum(list(points.in_pieces(run_off, "Reserving")), axis=0)
    first_year = FirstYear(q, outcomes, compacted(exposed))
    return Reserves(first_year, rises, by_year.T[:used], values.sum(axis=0)), changes[1:]


def first_year_of(points: ModelPoints, payments: Iterable[Payment], curve: Curve | None = None) -> FirstYear:
    """Of only these payments, as far as the coming year's events make them due."""
    return reserves(points.paying(payments, curve, months=12)).first_year
