"""Projected life tables as the columns of a Life table sheet."""

from collections.abc import Mapping

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import class_of, sex_of


def by_year(tables: Mapping[str, LifeTable], years: Ints) -> tuple[Columns, Floats]:
    """Whom each row is for, and its q in each year. The class and the duration are there only if a table has any."""
    labels: list[tuple[str, str, int | str, int]] = []
    rates = []
    for key, table in tables.items():
        columns = table._columns(years.tolist())
        layers: list[tuple[int | str, Floats]] = [("", table._q)]  # the ultimate rates have no duration
        if table._select is not None:
            layers += enumerate(table._select)
        for duration, q in layers:
            held = ~np.isnan(q[:, columns[0]])
            labels += [(sex_of(key), class_of(key), duration, age) for age in table.ages[held].tolist()]
            rates.append(q[held][:, columns])
    named = dict(zip(("sex", "class", "duration", "age"), np.array(labels, dtype=object).T, strict=True))
    named = {name: values for name, values in named.items() if (values != "").any()}
    if "duration" in named:
        named["attained age"] = named.pop("age")
    return named, np.vstack(rates)
