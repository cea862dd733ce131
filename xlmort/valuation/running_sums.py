"""The compiled inner loop of a revaluation."""

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.compiling import compiled


@compiled
def if_alive(
    rates: Floats,
    life: Ints,
    factor: Floats,
    staying: Floats,
    yearly: Floats,
    starts: Ints,
    amounts: Floats,
    ends: Ints,
    policies: Ints,
    found: Floats,
) -> None:
    """Puts each policy's first q, and its value if it survives the year, into the rows of `found`.

    `yearly` is path by year by kind of payment by what is certain and what q multiplies, for a life in force.
    A policy has `amounts` of each kind, for the years before its `ends`; a negative end stands for that one year.
    """
    kinds = yearly.shape[2]
    sums = np.zeros((yearly.shape[1] + 1, kinds))
    for path in range(len(life)):
        last = 0
        for policy in range(starts[path], starts[path + 1]):
            last = max(last, ends[policy, kinds])
        in_force, first_q = 1.0, 0.0
        for t in range(last):
            q = rates[life[path], t]
            q = 1.0 if q == 1 else min(q * factor[path], 1.0)
            if t == 0:
                first_q, q = q, 0.0
            for kind in range(kinds):
                sums[t + 1, kind] = sums[t, kind] + in_force * (yearly[path, t, kind, 0] + q * yearly[path, t, kind, 1])
            in_force *= (1 - q) * staying[path, t]
        for policy in range(starts[path], starts[path + 1]):
            total = 0.0
            for kind in range(kinds):
                end = ends[policy, kind]
                part = sums[np.uint64(abs(end)), kind] - (sums[np.uint64(-end - 1), kind] if end < 0 else 0.0)
                total += amounts[policy, kind] * part
            found[0, policies[policy]], found[1, policies[policy]] = first_q, total
