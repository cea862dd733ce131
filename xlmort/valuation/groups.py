"""Totals by the portfolio's group labels."""

from collections import defaultdict
from itertools import count

import numpy as np

from xlmort.arrays import Floats, Ints, Texts


class Groups:
    """The labels in order of first appearance. Policies without one form a group labelled ""."""

    def __init__(self, labels: Texts) -> None:
        places: dict[str, int] = defaultdict(count().__next__)
        self._place = np.fromiter(map(places.__getitem__, labels.tolist()), dtype=np.int64, count=len(labels))
        self.labels = list(places)

    @property
    def members(self) -> list[Ints]:
        """The places of each group's policies."""
        return np.split(np.argsort(self._place, kind="stable"), np.cumsum(np.bincount(self._place))[:-1])

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self._place, values, len(self.labels)).astype(np.float64, copy=False)
