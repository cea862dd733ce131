"""The setting that fixes smoothing weights by name, typed like alpha=300, beta=1e7."""

import re
from typing import cast

from xlmort.cells.grid import Cell
from xlmort.cells.words import as_text, quoted
from xlmort.inputs.settings.kinds import number, one_of
from xlmort.mortality.additive.options import SMOOTHED

EXAMPLE = "alpha=300, beta=1e7"
# A comma may also be a decimal mark, so it parts two weights only where a name follows.
_NEXT_WEIGHT = re.compile(r"[,;\s]+(?=[^\W\d]+\s*[=:])")


class _Weights(dict[str, float]):
    def __str__(self) -> str:
        return ", ".join(f"{name}={weight:.10g}" for name, weight in self.items())


def smoothing_weights(cell: Cell) -> dict[str, float]:
    text = ", ".join(f"{name}={weight}" for name, weight in cell.items()) if isinstance(cell, dict) else as_text(cell)
    weights = _Weights()
    for part in _NEXT_WEIGHT.split(text.strip(",; ")):
        found = re.fullmatch(r"([^\W\d]+)\s*[=:]\s*(.+)", part)
        if not found:
            raise ValueError(f"{quoted(cell)} is not a list typed like {EXAMPLE}")
        if (name := one_of(SMOOTHED)(found[1])) in weights:
            raise ValueError(f"{name} is there twice")
        weights[name] = cast(float, number(1e-6, 1e15)(found[2].strip()))
    return weights
