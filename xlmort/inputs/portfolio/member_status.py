"""Whether a pension is in payment. An extract gives the scheme's retirement age for those who retired early too."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats
from xlmort.cells.coded import coded_at
from xlmort.cells.grid import Cell
from xlmort.cells.table import Table
from xlmort.cells.words import key, quoted
from xlmort.inputs.portfolio.rows import warn_of

MEMBER_STATUS = "member status"

_RETIRED = frozenset(map(key, ("pensioner", "retired", "retiree", "in payment", "in pay")))
# By themselves these may be a marital status, or say who the second life is.
_SURVIVING = frozenset(("spouse", "widow", "widower", "dependant", "dependent", "beneficiary", "survivor"))
_DEFERRED = frozenset(map(key, ("deferred", "deferred pensioner", "preserved", "terminated vested", "active")))
_OF_ANOTHER_TIME_OR_LIFE = ("class in payment", "second class")


def is_status(cell: Cell) -> bool:
    return key(cell) in _RETIRED | _SURVIVING | _DEFERRED


@dataclass(frozen=True, eq=False)
class MemberStatus:
    """Of the annuities. One whose status is blank or not known is neither `in_payment` nor `deferred`."""

    table: Table
    in_payment: Flags
    deferred: Flags

    @classmethod
    def read(cls, table: Table, is_annuity: Flags) -> "MemberStatus":
        def among(words: frozenset[str]) -> Flags:
            if MEMBER_STATUS not in table:
                return np.zeros(len(table), dtype=bool)
            column = table.coded(MEMBER_STATUS)
            return np.asarray(is_annuity & column.by_row([key(cell) in words for cell in column.cells], bool))

        status = cls(table, among(_RETIRED | _SURVIVING), among(_DEFERRED))
        # No error, since a workbook made for release 0.1.0 may have a column of this name.
        unknown = table.given(MEMBER_STATUS) & ~status.in_payment & ~status.deferred
        advice = "will be valued as if it were blank. It is for annuities: pensioner, spouse, dependant or deferred."
        warn_of(table, unknown, advice, "with another member status")
        return status

    def check(self, deferral: Floats, to_retirement: Floats, *, has_retirement_age: Flags) -> None:
        """Against the stated `deferral`, and the months by which the retirement age defers each pension."""
        table = self.table
        warn_of(table, self.in_payment & (deferral > 0), "will be deferred.", "in payment but with a deferral")
        undated = self.deferred & np.isnan(deferral) & ~has_retirement_age
        advice = "will be valued as in payment. Give a retirement age or a deferral."
        warn_of(table, undated, advice, "of deferred members")
        self._warn_of_early_retirements((to_retirement > 0) & np.isnan(deferral) & ~self.deferred)

    def _warn_of_early_retirements(self, deferred_by_age: Flags) -> None:
        """Where some other column says that they are pensioners."""
        table = self.table
        if not deferred_by_age.any():
            return
        mapped = table.grid.conventions.headings
        others = {key(mapped[name].value if name in mapped else name) for name in _OF_ANOTHER_TIME_OR_LIFE}
        ours = {*table.places.values()} - {table.places.get("group"), table.places.get("class")}
        for at, heading in enumerate(table.grid.rows[table.header_row]):
            if at in ours or key(heading) in others:
                continue
            column = coded_at(table.body, at)
            words = [key(cell) if isinstance(cell, str) else "" for cell in column.cells]
            if not _RETIRED.isdisjoint(words):
                early = deferred_by_age & column.by_row([word in _RETIRED | _SURVIVING for word in words], bool)
                advice = f"will be deferred to that age. If they are being paid, map that column to {MEMBER_STATUS}."
                warn_of(table, early, advice, f"below the retirement age but in payment by {quoted(heading)}")
