"""Choosing one of the tables that a file offers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from xlmort.errors import InputError, Problem
from xlmort.readers.grid import Grid
from xlmort.readers.words import SEX_WORDS, key

_SEXES = {
    **{word: sex for word, sex in SEX_WORDS.items() if len(word) > 3 or word == "men"},
    **dict.fromkeys(("männer", "mannen", "hommes", "maschi", "hombres"), "male"),
    **dict.fromkeys(("frauen", "vrouwen", "femmes", "femmine", "mujeres"), "female"),
}
_SEX = re.compile(rf"(?<![^\W\d_])({'|'.join(_SEXES)})(?![^\W\d_])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `certain` one says itself what it holds, and so may be taken unasked."""

    label: str
    kind: str
    grid: Grid
    certain: bool = True


def sex_in(text: str) -> str:
    """The one sex that a title names, or else nothing."""
    sexes = {_SEXES[word.lower()] for word in _SEX.findall(text)}
    return sexes.pop() if len(sexes) == 1 else ""


def without_sex(text: str) -> str:
    return " ".join(_SEX.sub("", text).split()).strip(" ,-–")


def choose(candidates: Sequence[Candidate], wanted: str | None, file: str) -> Candidate:
    """By its number in the list, its label, or words that only one label has."""
    found = [each for each in candidates if each.certain] if len(candidates) == 1 else []
    if wanted:
        numbered = {str(number): each for number, each in enumerate(candidates, 1)}
        found = [numbered[wanted]] if wanted in numbered else [c for c in candidates if key(c.label) == key(wanted)]
        found = found or [each for each in candidates if _words(wanted) <= _words(each.label)]
    if len(found) == 1:
        return found[0]
    count = "several tables match" if found else "no table matches"
    reason = f"{count} '{wanted}'" if wanted else "say which table is meant"
    listing = "".join(f"\n    {number}: {each.label}" for number, each in enumerate(candidates, 1))
    advice = "give its number or words from its name with --table, or in the setting import table"
    raise InputError(Problem(f"{reason}; {advice}:{listing}", file))


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))
