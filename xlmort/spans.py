"""Runs of consecutive ages or years, as a message lists them."""

from __future__ import annotations

import numpy as np

from xlmort.arrays import Ints


def runs(values: Ints) -> list[Ints]:
    """Increasing whole numbers, split wherever one is skipped."""
    return [run for run in np.split(values, np.flatnonzero(np.diff(values) > 1) + 1) if len(run)]


def spans(values: Ints) -> list[tuple[int, str]]:
    """Each run's first value and its label, such as 20-24."""
    return [(int(run[0]), f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0])) for run in runs(values)]


def listed(values: Ints) -> str:
    return ", ".join(text for _, text in spans(values))
