"""What a table's name and descriptions say of it. They are typed by hand, and some contradict each other."""

import re
from collections.abc import Sequence

from xlmort.importing.published.soa.files import Part, Publication
from xlmort.inputs.age_basis import AGE_RATINGS, birthday_in, birthday_remarks
from xlmort.inputs.generations import OF_BIRTH, hints_at_birth, years_in
from xlmort.inputs.sexes import sex_in
from xlmort.tables.sexes import UNISEX

_OTHER_CONTENT = re.compile(
    r"lapse|terminat|claim|incidence|morbid|disab(?!.*mortality)|remarri|selection factor|persisten|recovery", re.I
)
_OTHER_RATES = re.compile(
    r"(?:remarriage|lapse|withdrawal|turnover|incidence|recovery) (?:rates?|tables?)"
    r"|(?:adjustment|selection|factoring out) factors|(?:monthly|quarterly) (?:death|mortality) rates",
    re.I,
)
_EXPONENTS = re.compile(r"trend (?:factors|functions?)|\blamb?da\b", re.I)
_ONE_CAUSE = re.compile(
    r"\b(?:ADB|AD&D|double indemnity|accident(?:al|s)?|(?:cancer|suicide|cause.specific|single.cause))\b", re.I
)
_SET_ASIDE = re.compile(r"\ball.causes?\b|\b(?:including|incl\b|with)\b.*accident", re.I)
_MORE_THAN_DEATH = re.compile(r"death (?:plus|and|or) (?:waiver|disab|critical|TPD)\w*", re.I)

_BOTH_SEXES = re.compile(
    r"unisex|(?:gender|sex).blend|\d ?% (?:fe)?males?\b|both sexes|\bmales? (?:and|&) females?\b", re.I
)
_WIDOWED = re.compile(r"\bwidow(er)?s?\b", re.I)
# The CMI's names have the sex in them, as in AFC00 or PMA92, and some of their descriptions have the wrong one.
_CMI_NAME = re.compile(r"\b(?:[AIRT]|P[CENP]?)([FM])[A-Z]?(?:80|92|00)\b")

_LIMITS = re.compile(r"\b(?:minimum|maximum)\b.*", re.I | re.S)
_FIRST_BAND = re.compile(r"minimum (?:select |issue )?age:? (\d+) ?[-–] ?(\d+)", re.I)


def other_content(found: Publication) -> str:
    """Why no table of the file is mortality or its improvement, if none is."""
    if _OTHER_CONTENT.search(found.content):
        return f"this holds '{found.content}', which is neither mortality nor its improvement"
    return ""


def other_rates(found: Publication, part: Part) -> str:
    """Why this table is not, whatever the file's content type says."""
    names = f"{found.title}. {_headline(part.description)}"
    if found.is_scale and _EXPONENTS.search(names):
        return "by its name, this holds the exponents of a trend formula, not yearly rates of improvement"
    if not found.is_scale and (said := _OTHER_RATES.search(names)):
        return f"by the words '{said[0].lower()}', this holds something other than yearly probabilities of dying"
    return ""


def other_cover(found: Publication, part: Part) -> str:
    """What the rates are of, if that is less or more than death from any cause."""
    names = f"{found.content}. {found.title}. {_headline(part.description)}"
    if (said := _ONE_CAUSE.search(names)) and not _SET_ASIDE.search(names):
        return f"some causes of death only ('{said[0]}'), not all of them"
    return f"{said[0].lower()}, not death alone" if (said := _MORE_THAN_DEATH.search(names)) else ""


def sex_of_table(found: Publication, parts: Sequence[Part], *, alone: bool) -> tuple[str, str]:
    """The sex, or nothing for both; and the other sex, if a description gives that instead.

    The name of a file with one table is the surest. Of several tables, each has its own description.
    """
    own = [_headline(part.description) for part in parts]
    texts = [found.title, *own] if alone else [*own, found.title]
    said = [sex for text in (*texts, _headline(found.description) if alone else "") if (sex := _sex(text))]
    if not said or said[0] == UNISEX:
        return "", ""
    return said[0], next((sex for sex in said if alone and sex not in (said[0], UNISEX)), "")


def _sex(text: str) -> str:
    if _BOTH_SEXES.search(text):
        return UNISEX
    if named := sex_in(text):
        return named
    if widowed := _WIDOWED.search(text):
        return "male" if widowed[1] else "female"
    return {"F": "female", "M": "male"}[coded[1]] if (coded := _CMI_NAME.search(text)) else ""


def _headline(description: str) -> str:
    """Some descriptions go on, in further lines, to the study behind the table."""
    return description.strip().partition("\n")[0]


def subject(part: Part) -> str:
    """The description without its limits of age, which is all that differs between the pieces of one table."""
    return re.sub(r"\W", "", _LIMITS.sub("", part.description).lower())


def says(word: str, found: Publication, part: Part) -> bool:
    return bool(re.search(word, f"{found.title}. {found.description}. {part.description}", re.I))


def by_year_of_birth(found: Publication, part: Part) -> bool | None:
    """None if the words leave it open: "generation" and "cohort" are said of both kinds."""
    text = f"{found.content}. {found.title}. {found.description}. {part.description}"
    if years_in(text) == OF_BIRTH:
        return True
    return None if hints_at_birth(text) else False


def first_band(part: Part) -> tuple[int, int] | None:
    return (int(said[1]), int(said[2])) if (said := _FIRST_BAND.search(part.description)) else None


def age_basis(found: Publication, part: Part) -> list[str]:
    """What to say of the birthday that the ages are counted to."""
    birthday = birthday_in(f"{found.title}. {part.description}")
    # The SAPS tables are described as by age last birthday, but every q of the CMI's runs from an exact age.
    if birthday in AGE_RATINGS and "continuous mortality investigation" in found.provider.lower():
        return ["the CMI's rates run from exact ages, whatever age basis the description gives."]
    return birthday_remarks(birthday)
