"""Lanes that hold eight consecutive steps of one projection. All of this exists only inside compiled functions."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from xlmort.arrays import Floats
from xlmort.parallel.aligned import LANES
from xlmort.parallel.compiling import inner
from xlmort.parallel.lanes import LANES_TYPE, VECTOR, Lanes, in_all_lanes, in_vector, vector_at

Running = tuple[Lanes, Lanes, Lanes, Lanes]
_INT = ir.IntType(32)
_PLACES = ir.VectorType(_INT, LANES)


def _from_step(typing: Any, row: Any, step: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(vector_at(context, builder, values[0], row, values[1]), align=8)

    return LANES_TYPE(row, types.intp), build


def _put(typing: Any, row: Any, step: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = vector_at(context, builder, values[0], row, values[1])
        builder.store(in_vector(context, builder, values[2], value), place, align=8)

    return types.none(row, types.intp, value), build


def _only_first(typing: Any, count: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_PLACES(None), context.cast(builder, values[0], count, types.int32), _INT(0))
        counts = builder.shuffle_vector(first, first, _PLACES([0] * LANES))
        kept = builder.icmp_signed("<", _PLACES(list(range(LANES))), counts)
        return builder.select(kept, values[1], VECTOR([0.0] * LANES))

    return LANES_TYPE(count, value), build


def _earlier_by(steps: int) -> Callable[[Lanes, Lanes], Lanes]:
    """In each lane, the value of so many steps before. The eight before these are given, or one number for all."""

    def earlier(typing: Any, value: Any, before: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            places = _PLACES([LANES - steps + lane for lane in range(LANES)])
            return builder.shuffle_vector(in_vector(context, builder, values[1], before), values[0], places)

        return LANES_TYPE(value, before), build

    return intrinsic(earlier)  # type: ignore[no-any-return]


# A row must have room for eight steps from the one that is named.
from_step: Callable[[Floats, int], Lanes] = intrinsic(_from_step)
put: Callable[[Floats, int, Lanes], None] = intrinsic(_put)
only_first: Callable[[int, Lanes], Lanes] = intrinsic(_only_first)  # the others become 0, whatever they held
_one_before, _two_before, _four_before = map(_earlier_by, (1, 2, 4))


@inner
def fill(row: Floats, first: int, last: int, value: float) -> None:
    """And up to seven steps after the last."""
    for step in range(first, last, LANES):
        put(row, step, value)


@inner
def _product(rows: tuple[Floats, ...], step: int) -> Lanes:
    product = in_all_lanes(1.0)
    for row in rows:
        product = product * from_step(row, step)
    return product


@inner
def add_product(to: Floats, factor: float, rows: tuple[Floats, ...], first: int, last: int) -> None:
    """Adds `factor` × the product of the rows, in each step from `first` up to `last`."""
    for step in range(first, last, LANES):
        put(to, step, from_step(to, step) + only_first(last - step, factor * _product(rows, step)))


@inner
def sum_product(rows: tuple[Floats, ...], first: int, last: int) -> Lanes:
    """Lanes whose `total` is the sum of the rows' products, over the steps from `first` up to `last`."""
    sums, step = in_all_lanes(0.0), first
    while step + LANES < last:
        sums += _product(rows, step)
        step += LANES
    return sums + only_first(last - step, _product(rows, step))


@inner
def total(values: Lanes) -> float:
    values += _four_before(values, 0.0)
    values += _two_before(values, 0.0)
    return (values + _one_before(values, 0.0))[LANES - 1]  # type: ignore[no-any-return]


@inner
def starting_at_one() -> Running:
    one = in_all_lanes(1.0)
    return one, one, one, one


@inner
def running_product(earlier: Running, kept: Lanes) -> tuple[Lanes, Running]:
    """What there is at the start of each step, if each makes x into `kept` × x; and what the next eight steps need.

    Neighbouring steps are merged into pairs, then fours, then eights (Hillis and Steele's scan).
    """
    kept_earlier, pairs_earlier, fours_earlier, left_earlier = earlier
    pairs = kept * _one_before(kept, kept_earlier)
    fours = pairs * _two_before(pairs, pairs_earlier)
    left = left_earlier * (fours * _four_before(fours, fours_earlier))
    return _one_before(left, left_earlier), (kept, pairs, fours, left)


@inner
def running_balance(opening: float, kept: Lanes, added: Lanes) -> tuple[Lanes, float]:
    """What there is at the start of each step and at the end of the last, if each makes x into `kept` × x + `added`."""
    kept, added = kept * _one_before(kept, 1.0), added + kept * _one_before(added, 0.0)
    kept, added = kept * _two_before(kept, 1.0), added + kept * _two_before(added, 0.0)
    kept, added = kept * _four_before(kept, 1.0), added + kept * _four_before(added, 0.0)
    return _one_before(opening * kept + added, opening), opening * kept[LANES - 1] + added[LANES - 1]
