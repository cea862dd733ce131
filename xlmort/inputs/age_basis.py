"""The birthday to which a life table's ages are counted. xlmort takes q at x to run from the exact age x.

No column holds the age basis, so it passes from an import to a run as a note, which the Import log keeps.
"""

import re
from collections.abc import Iterable

from xlmort.cells.table import Table
from xlmort.cells.words import as_text

NEAREST, NEXT, LAST = "nearest", "next", "last"
# Lives aged x last birthday on a policy anniversary are on average x + 1/2, and those aged x next birthday x - 1/2.
AGE_RATINGS = {LAST: -0.5, NEXT: 0.5}  # years, which take an exact age to the table's

_WORDS = {
    NEAREST: re.compile(r"\bANB\b|nearest birthday|age nearest", re.IGNORECASE),
    NEXT: re.compile(r"\bAXB\b|next birthday", re.IGNORECASE),
    LAST: re.compile(r"\bALB\b|last birthday", re.IGNORECASE),
}
_NOTE = re.compile(rf"the life table for (.+) is by age ({NEXT}|{LAST}) birthday\.$")


def birthday_in(text: str) -> str:
    """The one that a title or a heading names, or else nothing."""
    return next((birthday for birthday, words in _WORDS.items() if words.search(text)), "")


def birthday_of(table: Table) -> str:
    """A published table has its age basis among the remarks on it."""
    return birthday_in(" ".join([as_text(table.heading("age")), table.title, *table.grid.remarks]))


def birthday_remarks(birthday: str) -> list[str]:
    """What an import says of a published table that names one."""
    if birthday == NEAREST:
        return ["it is by age nearest birthday, which suits exact ages and dates of birth."]
    if not birthday:
        return []
    return [
        f"it is by age {birthday} birthday. If that is the age on a policy anniversary, as in insurers' tables, give "
        f"the policies' ages in that way, or else exact ages with an age rating of {AGE_RATINGS[birthday]}."
    ]


def birthday_notes(sheet: str, keys: Iterable[str], birthday: str) -> list[str]:
    """One for each of these tables, unless their age basis suits exact ages. `noted_birthdays` reads them back."""
    if birthday not in AGE_RATINGS:
        return []
    return [f"{sheet}: the life table for {key} is by age {birthday} birthday." for key in keys]


def noted_birthdays(notes: Iterable[str]) -> dict[str, str]:
    """By table_key."""
    return {found[1]: found[2] for note in notes if (found := _NOTE.search(note))}
