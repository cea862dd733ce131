"""A table as named arrays, which spares the wait for pandas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]


def as_frame(columns: Columns) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns).infer_objects()


def stacked(tables: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def by_sex(tables: Mapping[str, Columns]) -> Columns:
    """The tables one under another, each row with its sex."""
    sexes = [sex for sex, table in tables.items() for _ in next(iter(table.values()))]
    return {"sex": np.array(sexes, dtype=object), **stacked(list(tables.values()))}
