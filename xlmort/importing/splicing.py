"""A table for older ages, such as pensioners', continued downwards by one for younger ages, such as employees'."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from xlmort.cells.findings import Findings
from xlmort.cells.table import Table
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.tables.closure import OpenTable

Files = list[tuple[Table, dict[str, OpenTable]]]  # each file's life tables, under their table_keys


def spliced(files: Files, findings: Findings) -> Files:
    """Tables of one sex and class that follow on from one another become one, in the file of the oldest ages."""
    result = [(table, dict(tables)) for table, tables in files]
    for key in dict.fromkeys(key for _, tables in files for key in tables):
        holding = [(table, tables) for table, tables in result if key in tables]
        holding.sort(key=lambda file: file[1][key].ages[0])  # the youngest ages first
        parts = [tables[key] for _, tables in holding]
        if len(parts) > 1 and all(_follows(older, younger) for younger, older in pairwise(parts)):
            *younger_files, (_, oldest) = holding
            for _, tables in younger_files:
                del tables[key]
            oldest[key] = _joined(parts)
            sources = (f"{t.grid.name} from age {part.ages[0]}" for (t, _), part in zip(holding, parts, strict=True))
            findings.warnings.append(f"{LIFE_TABLE}, {key}: the rates are those of {', and of '.join(sources)}.")
    return result


def _follows(older: OpenTable, younger: OpenTable) -> bool:
    """It starts and ends later, with no gap. Two tables that end together are alternatives, and not parts."""
    by_age_alone = all(each.years is None and each.select is None for each in (older, younger))
    return by_age_alone and bool(
        younger.ages[0] < older.ages[0] <= younger.ages[-1] + 1 and younger.ages[-1] < older.ages[-1]
    )


def _joined(parts: Sequence[OpenTable]) -> OpenTable:
    """Where two overlap, the one for older ages holds."""
    q = [younger.q[younger.ages < older.ages[0]] for younger, older in pairwise(parts)]
    return OpenTable(np.arange(parts[0].ages[0], parts[-1].ages[-1] + 1), None, np.concatenate([*q, parts[-1].q]))
