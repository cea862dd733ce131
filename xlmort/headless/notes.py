"""What a run says of the formulas: those that could not be calculated, our functions' errors, and hidden names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from xlmort.cells.addresses import address, area_address
from xlmort.cells.grid import NO_VALUE
from xlmort.errors import InputError, Problem
from xlmort.functions.registry import SHORT_NAMES

if TYPE_CHECKING:
    from xlmort.headless.areas import Key
    from xlmort.headless.calculation import Calculation
    from xlmort.headless.dependence import Formulas

_LISTED_SINGLY = 5  # cells down a column of which the same is said


class _Run(NamedTuple):
    sheet: str
    column: int
    top: int
    bottom: int
    text: str


class Notes:
    """A later calculation of a cell replaces what was said of it."""

    def __init__(self) -> None:
        self._said: dict[Key, list[str]] = {}
        self._refusals: dict[Key, str] = {}
        self._reasons: dict[Key, str] = {}

    def take(self, calculation: Calculation, formulas: Formulas) -> None:
        for key in calculation.done:
            for known in (self._said, self._refusals, self._reasons):
                known.pop(key, None)
            said = []
            if refusal := calculation.refused.get(key):
                self._refusals[key] = refusal
                if key in calculation.kept:
                    refusal += "; it keeps its stored value, since nothing that it refers to has changed"
                said.append(f"cannot be evaluated here: {refusal}")
            elif error := calculation.errors.get(key):
                self._reasons[key] = error.reason
                said.append(f"is {error.error}: {error.reason}" if error.reason else f"is {error.error}")
            for short in sorted(SHORT_NAMES.keys() & formulas.reading(key).functions):
                said.append(
                    f"calls {short}, which the name {short.lower()} can hide in Excel; use {SHORT_NAMES[short]}"
                )
            if said:
                self._said[key] = said

    def reasons_apart_from(self, keys: Collection[Key]) -> dict[Key, str]:
        return {key: reason for key, reason in self._reasons.items() if key not in keys}

    def explained(self, error: InputError) -> InputError:
        """With why each input's formula was left without a value."""
        refusals = {(key[0], address(*key[1:])): reason for key, reason in self._refusals.items()}

        def with_reason(problem: Problem) -> Problem:
            reason = refusals.get((problem.sheet or "", problem.cell or ""))
            if not reason or NO_VALUE.reason not in problem.message:
                return problem
            return replace(problem, message=f"{problem.message} (it cannot be evaluated here: {reason})")

        problems = tuple(map(with_reason, error.problems))
        return error if problems == error.problems else InputError(*problems)

    def lines(self, sheets: list[str]) -> list[str]:
        ordered = sorted(self._runs(), key=lambda run: (sheets.index(run.sheet), run.top, run.column))
        return [
            f"{sheet}!{area_address((top, column, bottom, column))} {text}."
            for sheet, column, top, bottom, text in ordered
        ]

    def _runs(self) -> Iterator[_Run]:
        """A formula that was filled down is listed once, by its range, with what is said of its first cell."""
        alike: dict[tuple[str, int, str], list[tuple[int, str]]] = {}
        for (sheet, row, column), texts in sorted(self._said.items()):
            for text in texts:
                alike.setdefault((sheet, column, re.sub(r"\d+", "", text)), []).append((row, text))
        for (sheet, column, _), cells in alike.items():
            for run in _in_adjacent_rows(cells):
                if len(run) <= _LISTED_SINGLY:
                    yield from (_Run(sheet, column, row, row, text) for row, text in run)
                    continue
                (top, text), (bottom, _) = run[0], run[-1]
                if any(other != text for _, other in run):
                    text += " (in the first cell; the others are alike)"
                yield _Run(sheet, column, top, bottom, text)


def _in_adjacent_rows(cells: list[tuple[int, str]]) -> list[list[tuple[int, str]]]:
    runs, last_row = list[list[tuple[int, str]]](), -2
    for row, text in cells:
        if row != last_row + 1:
            runs.append([])
        runs[-1].append((row, text))
        last_row = row
    return runs
