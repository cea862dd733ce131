"""What the engine is given. Times are months from the valuation date.

A policy is projected in steps of a month, or of a year where that gives the same result.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Flags, Floats, Ints
from xlmort.parallel.aligned import aligned_zeros
from xlmort.valuation.payments import INDICES, LEVEL, STATES

Record = Any  # one entry of Records, with a field for each name of its type below
Records = NDArray[Any]


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


POLICY = _record(
    count=np.float64,
    months=np.int16,  # that are projected
    step=np.int16,
    lives=np.int16,
    product=np.uint16,
    in_force=np.int16,  # the status from which it can lapse
    duration=np.int16,
    deferral=np.int16,
    cover_start=np.int16,  # before which a death brings no claim
    lapsing_until=np.int16,
    end=np.int16,
    benefit_index=np.uint8,  # BENEFIT, or LEVEL if it has neither increases nor a loan
)
INDEXING = _record(
    escalation_floor=np.float64,
    escalation_cap=np.float64,
    revaluation_floor=np.float64,
    revaluation_cap=np.float64,
    loan_rate=np.float64,
    first_increase=np.int16,
)
LIFE = _record(factor=np.float64, age=np.int16, table=np.int16, table_in_payment=np.int16)
PAYMENT = _record(amount=np.float64, schedule=np.uint16, start=np.int16, until=np.int16, status=np.int8, index=np.uint8)
SCHEDULE = _record(
    flow=np.int64, event=np.int64, growth=np.float64, frequency=np.int64, anchor=np.int64, in_advance=np.bool_
)
# Each is paid at `time`, and depends on what happens in `month`. If the status holds at that month's start, it is
# `certain` − `lost` × the chance that the status fails within the month.
INSTALMENT = _record(schedule=np.uint32, month=np.uint32, time=np.float64, certain=np.float64, lost=np.float64)

_BLOCK = 2**14
OVERRUN = 32  # steps past a policy's end, which may be filled but are not used
# The first year's outcomes. The last two are for couples.
OUTCOMES = NONE_DIES, FIRST_DIES, SECOND_DIES, BOTH_DIE = range(4)
IN_MONTHS, IN_YEARS = range(2)  # the lengths of step
# The parts of a step's worth: what is certain if the status holds at its start, and what is lost if it then fails.
CERTAIN_PART, LOST_PART = range(2)


class Book(NamedTuple):
    rows: Ints  # of the policies that are to be valued
    policies: Records
    lives: Records  # policy by life
    indexing: Records  # by policy; empty if every benefit is level
    payments: Records  # kind of payment by policy
    events: Ints  # of each kind


class Basis(NamedTuple):
    """The first three are by table, duration, age and calendar year, flattened into cells."""

    q: Floats
    monthly_q: Floats  # under a constant force
    accident_share: Floats
    durations: int
    ages: int
    years: int
    months_gone: int  # of the first calendar year
    constant_force: bool
    lapse_rates: Floats  # by product, at the end of each month in force
    surrender_share: Floats  # by product and policy year
    inflation: Floats  # in each month of the projection, as a yearly rate
    worth: Floats  # of an amount of 1, discounted: by length of step, schedule, part and step
    has_part: Flags  # by all but the step; most schedules have only one of the two parts


class Scratch(NamedTuple):
    """Room for one policy's figures, with its steps on the last axis."""

    table_q: Floats  # by life: the table's yearly rate
    q: Floats  # by life: the chance of dying within the step
    lapse: Floats
    indices: Floats
    in_state: Floats  # the chance of being in each state at the step's start
    falling: Floats  # how far the step's deaths lower that
    certain: Floats  # by state
    lost: Floats
    surrender: Floats  # at the step's start
    nothing: Floats

    @classmethod
    def of(cls, months: int) -> "Scratch":
        room = aligned_zeros(8, max(len(STATES), len(INDICES)), months + OVERRUN)
        by_life, (lapse, surrender, *_), indices, in_state, falling, certain, lost, nothing = room
        table_q, q = by_life[:2], by_life[2:]
        indices[LEVEL] = 1.0
        return cls(table_q, q, lapse, indices, in_state, falling, certain, lost, surrender, nothing)


def fill_in(records: Records, **columns: Any) -> None:
    """Each column is an array, or one value for all. A block at a time, which stays in the processor's cache."""
    alike, differing = np.zeros(1, records.dtype), {}
    for name, column in columns.items():
        if getattr(column, "ndim", 0) and column.strides[0]:
            differing[name] = column
        else:
            alike[name] = column[:1] if getattr(column, "ndim", 0) else column
    whole_record = f"V{records.itemsize}"  # which is copied at once, and not field by field
    for first in range(0, len(records), _BLOCK):
        block = records[first : first + _BLOCK]
        block.view(whole_record)[:] = alike.view(whole_record)
        for name, column in differing.items():
            block[name] = column[first : first + _BLOCK]
