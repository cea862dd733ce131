"""What in two portfolios may put an amount on the wrong line of the analysis."""

import numpy as np

from xlmort.arrays import Flags
from xlmort.errors import counted
from xlmort.steps.movement.matching import Matches
from xlmort.steps.movement.policies import rows_of
from xlmort.steps.movement.stages import bereaved
from xlmort.valuation.portfolio import Portfolio

_LEAD = "Analysis of change"
_ROUNDING = 1  # month, by which two dates' roundings may differ


def of_matches(matches: Matches) -> list[str]:
    if not len(matches.present):
        return [f"{_LEAD}: no id is in both workbooks, so every earlier policy has left, and all of today's are new."]
    return [
        f"{_LEAD}: {counted(len(matches.respelt), 'id')} matched only without case or leading zeros, "
        f"such as '{then}' and '{now}'."
        for then, now in matches.respelt[:1]
    ]


def of_policies(aged: Portfolio, today: Portfolio, matches: Matches, months: int, has_duration: Flags) -> list[str]:
    """`aged` has the earlier policies as they would stand today, and `has_duration` is of today's."""
    expected, actual = rows_of(aged, matches.earlier), rows_of(today, matches.present)
    continuing = (expected.count > 0) & (actual.count > 0)
    same_lives = continuing & ~bereaved(expected, actual)
    is_new = today.count > 0
    is_new[matches.present] = False

    def among_todays(rows: Flags) -> Flags:
        found = np.zeros(len(today), dtype=bool)
        found[matches.present] = rows
        return found

    shift = (actual.since_anniversary - expected.since_anniversary) % 12
    slack = _ROUNDING * (months > _ROUNDING or bool(today.past_due_day.any()))
    doubts = {
        "the age has not moved on by the period. The effect is in the changes to policies": among_todays(
            same_lives & (np.abs(actual.first.age - expected.first.age) > slack)
        ),
        "the anniversary has moved, and the payments' dates with it. The effect is in the changes to policies; "
        "an issue date would hold them still": among_todays(same_lives & (np.minimum(shift, 12 - shift) > slack)),
        "the count has risen. The lives added are new business, and hide any exits": among_todays(
            continuing & (actual.count > expected.count)
        ),
        "the id is new, but the policy is older than the period. It is new business, though it may be a reinstatement, "
        "or a spouse's pension that should keep the member's id": (
            is_new & has_duration & (today.duration > months + _ROUNDING)
        ),
    }
    return [
        f"{_LEAD}: on {counted(int(rows.sum()), 'policy', 'policies')}, the first '{today.id[rows.argmax()]}', {text}."
        for text, rows in doubts.items()
        if rows.any()
    ]
