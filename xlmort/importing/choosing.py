"""What the user wants from a file, and choosing it among the tables that the file offers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from xlmort.cells.conventions import Conventions
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.words import key
from xlmort.errors import InputError, Problem
from xlmort.inputs.mapping import Rule
from xlmort.inputs.settings.definitions import Settings

PERIOD = re.compile(r"\d{4}(?:\s?[-–/]\s?(?:\d\d){1,2})?")


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `certain` one says itself what it holds, and so may be taken unasked. A `fault` matters only if it is taken."""

    label: str
    kind: str
    grid: Grid
    certain: bool = True
    about: str = ""  # its titles and headings in full
    sex: str = ""  # if it is for one only
    fault: Problem | None = None


def matching(candidates: Sequence[Candidate], wanted: str) -> list[Candidate]:
    """By number in the list, by label, by a whole part of a label, by its words, or by those of the titles too."""
    numbered = {str(number): each for number, each in enumerate(candidates, 1)}
    if wanted in numbered:
        return [numbered[wanted]]
    tests: list[Callable[[Candidate], bool]] = [
        lambda each: key(each.label) == key(wanted),
        lambda each: key(wanted) in map(key, each.label.split(", ")),
        lambda each: _words(wanted) <= _words(each.label),
        lambda each: _words(wanted) <= _words(f"{each.label} {each.about}") and not wanted.isdigit(),
    ]
    for test in tests:
        if found := [each for each in candidates if test(each)]:
            return found
    return []


def choose(candidates: Sequence[Candidate], wanted: str | None, file: str) -> Candidate:
    found = matching(candidates, wanted) if wanted else [each for each in candidates if each.certain]
    if len(found) == 1 and (wanted or len(candidates) == 1):
        return found[0]
    message = (
        "say which table is meant; give its number or words from its name with --table, or in the setting import table"
    )
    if wanted:
        message = (
            f"{'several tables match' if found else 'no table matches'} '{wanted}'; give one of these numbers instead"
        )
    listing = "".join(f"\n    {number}: {each.label}" for number, each in enumerate(candidates, 1))
    raise InputError(Problem(f"{message}:{listing}", file))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold()))


@dataclass(frozen=True, eq=False)
class Found:
    """A `converted` table is laid out anew, under our headings. One from another book brings what that states."""

    kind: str
    grid: Grid
    converted: bool = False
    conventions: Conventions = field(default_factory=Conventions)
    rules: Sequence[Rule] = ()


@dataclass(frozen=True)
class Wanted:
    """`kind` is what the user has said that the files are."""

    kind: str | None
    settings: Settings
    rules: Sequence[Rule]
    findings: Findings

    def published(self, kind: str, grid: Grid) -> Found:
        if self.kind not in (None, kind):
            raise InputError(Problem(f"this can only fill the {kind} sheet; leave out --as", grid.name))
        return Found(kind, grid, converted=True)

    def chosen(self, offered: list[Candidate], file: str) -> Candidate:
        asked, notes = self.settings.import_table, self.findings.notes
        if len(offered) == 1 and offered[0].certain:
            return _sound(offered[0])
        if not asked and all(each.certain and PERIOD.fullmatch(each.label) for each in offered):
            asked = max(each.label for each in offered)
            earliest = min(each.label for each in offered)
            notes.append(f"{file}: the latest table is taken; --table chooses another, back to {earliest}.")
        if not asked and self.kind and len(offered) == 1:
            asked = "1"  # the user has said what the only table is
        chosen = _sound(choose(offered, asked, file))
        remarks = (*chosen.grid.remarks, f"the table is {chosen.label}.")
        return replace(chosen, grid=replace(chosen.grid, remarks=remarks))

    def as_asked(self, kind: str, grid: Grid, file: str) -> Grid:
        """For a reader that has followed --table by itself, so that the flag is not said to have had no effect."""
        return self.chosen([Candidate(self.settings.import_table or "", kind, grid, certain=False)], file).grid


def _sound(candidate: Candidate) -> Candidate:
    if candidate.fault:
        raise InputError(candidate.fault)
    return candidate
