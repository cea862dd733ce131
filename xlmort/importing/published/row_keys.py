"""The columns of a long table that say whose rate a row holds: its sex, its year, its region."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from xlmort.cells.grid import Cell, Unreadable, is_blank
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.words import as_text, key
from xlmort.inputs.classes import NON_SMOKER, SMOKER, class_name, is_usual_class
from xlmort.inputs.generations import OF_BIRTH, years_in
from xlmort.inputs.sexes import SEX_WORDS, UNISEX_WORDS, says_unisex, sex_of_word

SEX, YEAR, BIRTH, DURATION, CLASS, LABEL = "sex", "year", "birth", "duration", "class", "label"

_HEADINGS = {
    SEX: r"sex|gender|geschlecht|geslacht|sexe|sesso|sexo|kön|køn|kjønn|sukupuoli|płeć",
    YEAR: r"(calendar|kalender)?(year|jahr|jaar)|ann[ée]e|anno|año|ano|år|vuosi|rok|time(period)?|period[eo]?",
    BIRTH: r"g[ée]n[ée]ration|generazione|[ck]oh?orte?",
    DURATION: r"duration|policyyear|dauer",
    CLASS: r"class",
}
_BOTH_SEXES = {*UNISEX_WORDS, "t", "u", "bothsexes", "persons", "insgesamt", "gesamt", "totaal", "totale", "ensemble"}
_BOTH_SEXES |= {"lesdeuxsexes", "ambossexos"}
_SMOKES = {**dict.fromkeys(("yes", "y", "true"), SMOKER), **dict.fromkeys(("no", "n", "false"), NON_SMOKER)}
_INITIALS = ("mf", "mw", "mv", "hf", "hm")  # the men's, then the women's


class Key(NamedTuple):
    role: str
    column: int
    values: list[str]  # by row


def names_both_sexes(text: str) -> bool:
    return key(text) in _BOTH_SEXES


def sexes_of_initials(letters: set[str]) -> dict[str, str]:
    """M is a man beside F or W, and a mujer beside H."""
    pair = next((pair for pair in _INITIALS if set(pair) <= letters), "")
    return dict(zip(pair, ("male", "female"), strict=False))


def keys_of(columns: dict[int, tuple[str, list[Cell]]], ages: Sequence[int], age_column: int) -> list[Key]:
    """`columns` have their headings and cells. One that we do not know is a key if it tells rows of one age apart."""
    known: dict[str, Key] = {}
    for at, (heading, cells) in columns.items():
        if (role := _role(heading, cells)) and role not in known:
            known[role] = Key(role, at, _sexes(cells) if role == SEX else _texts(cells, repeated=role in (YEAR, BIRTH)))
    if CLASS in known and key(columns[known[CLASS].column][0]) == SMOKER:
        known[CLASS] = known[CLASS]._replace(values=[_SMOKES.get(key(text), text) for text in known[CLASS].values])
    if YEAR in known and not all(re.fullmatch(r"\d{4}\+?", text) for text in set(known[YEAR].values)):
        known[YEAR] = known[YEAR]._replace(role=LABEL)
    if len(set(ages)) == len(ages):  # one figure for each age, whoever has that age
        known.pop(BIRTH, None)
    if BIRTH in known and YEAR in known:  # the one follows from the other and the age
        del known[BIRTH if len(set(known[BIRTH].values)) > len(set(known[YEAR].values)) else YEAR]
    keys = list(known.values())

    def distinct(among: list[Key]) -> int:
        return len(set(zip(ages, *(each.values for each in among), strict=True)))

    if distinct(keys) < len(ages):
        others = [
            Key(LABEL, at, _texts(cells, repeated=True))
            for at, (_, cells) in columns.items()
            if all(at != each.column for each in keys) and 2 * len(set(cells)) <= len(cells)
            if at < age_column or _are_words(cells)
        ]
        for other in sorted(others, key=lambda each: not _are_words(each.values)):
            if distinct([*keys, other]) > 1.2 * distinct(keys):  # it tells more than a few rows apart
                keys.append(other)
    return keys


def _role(heading: Cell, cells: list[Cell]) -> str | None:
    given = {key(cell) for cell in set(cells)} - {""}
    if not given:
        return None
    are_years = all(re.fullmatch(r"\d{4}(\.0)?", text) for text in given)
    if years_in(as_text(heading)) == OF_BIRTH and are_years:
        return BIRTH
    if role := next((role for role, words in _HEADINGS.items() if re.fullmatch(words, key(heading))), None):
        return role if role != BIRTH or are_years else None
    if key(heading) == SMOKER and given <= _SMOKES.keys():
        return CLASS
    if len(given) > 1 and all(is_usual_class(class_name(cell)) for cell in set(cells) if not is_blank(cell)):
        return CLASS
    initials, sexed = sexes_of_initials(given), given - _BOTH_SEXES
    return SEX if sexed and all(text in initials or sex_of_word(text) for text in sexed) else None


def _sexes(cells: list[Cell]) -> list[str]:
    """A code that we do not know is left for the reader, and the setting sex codes."""
    texts = _texts(cells, repeated=True)
    meanings = SEX_WORDS | sexes_of_initials(set(map(key, set(texts)))) | dict.fromkeys(_BOTH_SEXES, "unisex")
    known = {text: meanings.get(key(text)) or sex_of_word(text) or text for text in set(texts)}
    return ["unisex" if says_unisex(text) else known[text] for text in texts]


def _texts(cells: list[Cell], *, repeated: bool) -> list[str]:
    """What is `repeated` may be printed only where it changes, as merged cells are."""
    texts = [cell.error or cell.reason if isinstance(cell, Unreadable) else as_text(cell) for cell in cells]
    texts = [text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text for text in texts]
    if repeated:
        for at in range(1, len(texts)):
            texts[at] = texts[at] or texts[at - 1]
    return texts


def _are_words(cells: Sequence[Cell]) -> bool:
    given = [cell for cell in set(cells) if not is_blank(cell)]
    return bool(given) and all(isinstance(cell, str) and ratio_or_none(cell) is None for cell in given)
