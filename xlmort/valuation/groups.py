"""Totals by the portfolio's group labels."""

import numpy as np

from xlmort.arrays import Floats, Texts


class Groups:
    """The labels in order of first appearance. Policies without one form a group labelled ""."""

    def __init__(self, labels: Texts) -> None:
        places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
        self.labels: list[str] = list(places)
        self._place = np.fromiter(map(places.__getitem__, labels), dtype=np.int64, count=len(labels))

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self._place, values, len(self.labels)).astype(np.float64, copy=False)
