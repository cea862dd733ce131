"""The exact individual model, in which no life dies twice."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import fft
from scipy.special import gammaln

from xlmort.aggregation.blocks import Block
from xlmort.aggregation.claims import Claims, split
from xlmort.aggregation.fft import denoised, inverse
from xlmort.aggregation.mixture import Part
from xlmort.aggregation.risks import Risks
from xlmort.aggregation.unit import MAX_POINTS, TOO_MANY_POINTS
from xlmort.arrays import Complexes, Floats, Ints
from xlmort.errors import InputError

_MAX_ODDS = 0.6  # beyond which the series is slow
_SERIES_ERROR = 1e-15
_MAX_DIRECT_WORK = 3e9
_CELLS = 2**21  # held at once


@dataclass(frozen=True, eq=False)
class Lives:
    """Independent lives, or groups, each with at most one of its outcomes. Outcome by life."""

    count: Floats
    chances: Floats
    amounts: Floats

    @property
    def moments(self) -> Floats:
        """The mean and the variance of their sum."""
        mean, square = ((self.chances * self.amounts**power).sum(axis=0) for power in (1, 2))
        return np.array([self.count @ mean, self.count @ (square - mean**2)])

    def about_likeliest(self) -> tuple["Lives", float]:
        """Their departures from each one's likeliest outcome, and what those outcomes pay in all.

        A nearly certain death is then a rare survival, which costs no digits and needs only a small grid.
        """
        if not self.chances.size:
            return self, 0.0
        likeliest, none = (self.chances.argmax(axis=0), np.arange(len(self.count))), 1 - self.chances.sum(axis=0)
        turned = self.chances[likeliest] > none
        usual = self.amounts[likeliest] * turned
        chances, amounts = self.chances.copy(), self.amounts - usual
        chances[likeliest] = np.where(turned, none.clip(0), chances[likeliest])
        amounts[likeliest] -= usual
        return Lives(self.count, chances, amounts), float(self.count @ usual)

    def in_units(self, unit: float) -> "Lives":
        below, part = split(self.amounts, unit)
        chances, sizes = np.vstack([self.chances * (1 - part), self.chances * part]), np.vstack([below, below + 1])
        chances[sizes == 0] = 0.0
        outcomes, lives = chances.any(axis=1), chances.any(axis=0) & (self.count > 0)
        return Lives(self.count[lives], chances[outcomes][:, lives], sizes[outcomes][:, lives])


def lives_at(risks: Risks, levels: Floats) -> list[Lives]:
    """Where a factor takes a life's probability of death past 1, it is 1."""
    found = [each for block in risks.blocks for each in _lives(block, levels[block.causes, None])]
    if any((each.count % 1).any() for each in found):
        raise InputError("Bernoulli deaths need whole numbers of lives; use poisson deaths")
    return [replace(each, chances=each.chances / each.chances.sum(axis=0).clip(1)) for each in found]


def distribution(book: list[Lives], unit: float) -> Part:
    """`book` is in units. Poisson deaths have the heavier tails, so their window holds these too."""
    expected = np.concatenate([(each.count * each.chances).ravel() for each in book])
    sizes = np.concatenate([each.amounts.ravel() for each in book])
    low, high = Claims.collect(sizes, expected[None], np.zeros(1)).window()
    low, high = math.floor(low), math.ceil(high)
    if high - low >= MAX_POINTS:
        raise InputError(TOO_MANY_POINTS)
    points = fft.next_fast_len(high - low + 1, real=True)
    series, transform = np.zeros(points), np.ones(points // 2 + 1, dtype=np.complex128)
    for lives in (lives for lives in book if len(lives.count)):
        orders = _orders(lives, points)
        series += _series(lives, orders, points)
        transform *= _product(lives, np.flatnonzero(orders == 0), points)
    growth = fft.rfft(series)
    wrapped = inverse(growth - growth[0].real, points, rare=expected.sum() < 1, times=transform)
    return Part(low * unit, unit, np.roll(denoised(wrapped), -low)[: high - low + 1])


def _lives(block: Block, levels: Floats) -> Iterator[Lives]:
    if block.groups is None:
        chances = block.q * block.chances * levels
        yield Lives(
            block.count, chances.sum(axis=0, keepdims=True) if len(block.amounts) == 1 else chances, block.amounts
        )
        return
    (chances, amounts), layers = block.events, block.layers
    members = layers.last - layers.first + 1
    for size in np.unique(members).tolist():
        grids = (each[:, members == size].reshape(len(each), -1, size) for each in (chances * levels, amounts))
        outcomes, paid = (grid.swapaxes(1, 2).reshape(-1, grid.shape[1]) for grid in grids)
        yield Lives(np.ones(outcomes.shape[1]), outcomes, paid)


def _orders(lives: Lives, points: int) -> Ints:
    """How many powers of the odds each life's series needs; 0 where a transform of its own is quicker."""
    q = lives.chances.sum(axis=0)
    odds = q / np.maximum(1 - q, 1e-300)
    needed = np.ceil(
        np.log(_SERIES_ERROR / max(lives.count.sum() ** 0.5, 1) / lives.count) / np.log(odds.clip(1e-300, _MAX_ODDS))
    )
    outcomes = len(lives.chances)
    log_terms = gammaln(needed + outcomes + 1) - gammaln(needed + 1) - gammaln(outcomes + 1)
    return np.where((odds <= _MAX_ODDS) & (log_terms <= np.log(np.clip(points, 100, 5000))), needed, 0).astype(np.int64)


def _series(lives: Lives, orders: Ints, points: int) -> Floats:
    """The coefficients of log(1 + Σ odds z^size), wrapped round the grid."""
    coefficients = np.zeros(points)
    ranked = np.argsort(-orders, kind="stable")[: np.count_nonzero(orders)]
    chances, sizes = lives.chances[:, ranked], lives.amounts[:, ranked]
    log_odds = np.log(np.maximum(chances / (1 - chances.sum(axis=0)), 1e-300))
    for order in range(1, int(orders.max()) + 1):
        powers, ways = _multinomial(order, len(chances))
        active = int((orders >= order).sum())
        for first in range(0, active, _CELLS // len(powers)):
            some = slice(first, min(first + _CELLS // len(powers), active))
            terms = np.exp(np.maximum(powers @ log_odds[:, some] + ways[:, None], -700)) * lives.count[ranked[some]]
            places = (powers @ sizes[:, some]).astype(np.int64) % points
            coefficients -= (-1) ** order / order * np.bincount(places.ravel(), terms.ravel(), points)
    return coefficients


def _product(lives: Lives, chosen: Ints, points: int) -> Complexes:
    if len(chosen) * points > _MAX_DIRECT_WORK:
        raise InputError("too many lives have a high q, or many outcomes, for Bernoulli deaths; use poisson deaths")
    transform = np.ones(points // 2 + 1, dtype=np.complex128)
    for life in chosen.tolist():
        sizes = lives.amounts[:, life].astype(np.int64) % points
        own = np.bincount(sizes, lives.chances[:, life], points).astype(np.float64)
        own[0] += 1 - lives.chances[:, life].sum()
        transform *= fft.rfft(own) ** int(lives.count[life])
    return transform


@cache
def _multinomial(order: int, outcomes: int) -> tuple[Floats, Floats]:
    """The powers in each term of a sum raised to `order`, and the log of its coefficient."""
    picks = combinations_with_replacement(range(outcomes), order)
    powers = np.array([np.bincount(pick, minlength=outcomes) for pick in picks], dtype=np.float64)
    return powers, gammaln(order + 1) - gammaln(powers + 1).sum(axis=1)
