"""The Portfolio's columns that are none of ours, and whether leaving one out could change a value."""

import re
import unicodedata

from xlmort.cells.addresses import address
from xlmort.cells.coded import coded_at
from xlmort.cells.grid import Cell, is_blank
from xlmort.cells.header import misspelt, resembles, words_of
from xlmort.cells.table import Table
from xlmort.cells.words import as_text, key, quoted
from xlmort.inputs.portfolio.columns import COLUMNS, LATER_COLUMNS

# The patterns are without accents, in English, German, Dutch, French, Spanish, Italian and Portuguese.
_VALUABLE = re.compile(
    # How a word begins
    r"\b(?:prem|option|guarant|gtee|reinsur|reassur|treaty|ceded|cession|retention|quota|spous|widow|partner|joint"
    r"|second\b|2nd|survivor|depend[ae]n|revers|rider|waiver|benefit|cover|sum\b|lump|fund|units\b|unit ?(?:link|price)"
    r"|reserve|surrender|paid ?up|loan|mortgage|commission|expense|charge|fees?\b|load|extra\b|rating|rated|rates?\b"
    r"|smok|tobacco|indexation|indexed|index ?link|escalat|increas|decreas|reval|inflat|rpi\b|cpi\b|lpi\b|gmp\b|profit"
    r"|dividend|annuit|pension\b|retire|nr[ad]\b|vesting|matur|expir|end date|term\b|defer|freq|mode\b|critical|disab"
    r"|marri|marital|share\b|amount|interest|salary|underwrit|(?:age|sex|gender|dob|birth|life) 2\b"
    r"|rente|zins|ehe(?:gatt|frau|mann|partner)|taux|primes?\b|conjoint|fumeu|duree|echeance|rachat|participation"
    r"|capital|winst|prima\b|tasa|reaseg|conyuge|viud|fumador|rescate|vencimiento|tasso|riassic|coniuge|garanzi"
    r"|fumator|riscatto|scadenza|rendita|rivaluta|conjuge|fumante|resseguro|resgate)"
    # Anywhere in a word, since German and Dutch join theirs
    r"|bonus|premi[eou]|beitrag|pra?e?mie|ue?berschuss|rente\b|zins\b|garanti|rue?ckvers|rue?ckkauf|raucher|witwe|laufzeit"
    r"|ablauf|summe|zuschlag|dynamik|zahlweise|hinterblieb|herverz|looptijd|(?<!b)roker|pensioen|afkoop|nabestaand|indexatie"
)
# A heading that ends like this is of a name, an address or a reference, whatever comes before.
_PERSONAL_END = re.compile(
    r"(?:name|naam|nummer|adresse|strasse|\b(?:title|initials|address|line|street|town|city|county|state|country|region"
    r"|post ?code|postal code|zip(?: code)?|phone|telephone|tel|fax|mobile|e ?mail|id|no|nr|number|ref|reference|key"
    r"|agent|broker|advis[eo]r|branch|notes?|comments?|remarks?))(?: \d)?$"
)
# In the Romance languages that word comes first.
_PERSONAL_START = re.compile(
    r"(?:nom|prenom|nombre|nome|cognome|apellidos?|adresse|adres|direccion|indirizzo|endereco|morada|tele?fon[eo]?"
    r"|telefoon|plz|postleitzahl|code postal|codigo postal|codice (?:postale|fiscale)|cap$|cp$|cep$|n|num|numero|nif"
    r"|dni|bsn|ssn|nino|iban|unnamed|index$|row|name|address)\b"
)
_COUNT_OF = re.compile(
    r"\b(?:number|no|nr|num) (?:of|lives|policies)\b|anzahl|aantal|\bnombre d e?\b|\bnombre de tetes"
)
# The rows may not all be in force, or in one currency.
_SPLITS_THE_BOOK = re.compile(
    r"status|\b(?:statut|estado|stato|currency|ccy|wae?hrung|devise|valuta|moneda|in ?force)\b"
)
_ENDED = re.compile(r"\b(?:exit|terminat|death|died|deceased|dod\b|lapse|cancel|storno|deces)|todes|sterbe")
_NOTHING = frozenset(("", "0", "0.0", "0.00", "0,00", "0%", "no", "n", "false", "none", "-", "n/a"))

# Headings whose meaning is plain, with our column and the advice. No other is guessed at, since a wrong guess that
# is followed gives a wrong figure.
_MEANT = {
    r"(?:premium)?(?:payment|paying|pay)(?:term|period|years)|ppt": (
        "original premium term",
        "If it is the years of premiums from the issue, name it 'original premium term'; "
        "if those that are left, 'premium term'.",
    ),
    r"(?:payment|premium|prem)(?:freq|frequency|mode)": (
        "premium frequency",
        "If it is the number of premiums a year, name it 'premium frequency', and keep the premium as the year's "
        "total; if that of an annuity's payments, 'frequency'.",
    ),
    r"(?:spouse|partner)s?(?:age|dob|dateofbirth)|age2|dob2": (
        "second age",
        "A second life has a 'second age' or a 'second date of birth', and a spouse's pension a 'spouse share' too.",
    ),
}


def report_unused(table: Table) -> None:
    """Note each column that is left aside, and warn of those that could change a value.

    A doubt stops a worksheet function, so it is kept for the headings that have always stopped one.
    """
    grid, findings, valuable = table.grid, table.findings, []
    absent = [column for column in COLUMNS if column.name not in table]
    for at, heading in enumerate(grid.rows[table.header_row]):
        if at in table.places.values() or is_blank(heading):
            continue
        place, cells = address(table.header_row, at), set(coded_at(table.body, at).cells)
        text = f"{grid.name}!{place}: column {quoted(heading)} is not used"
        like = resembles(heading, [column for column in absent if column not in LATER_COLUMNS])
        warn = findings.doubt if like else findings.warnings.append
        if meant := misspelt(heading, absent):
            warn(f"{text}. If it is the {meant}, name it '{meant}'.")
        elif not _could_change_a_value(heading, cells, like_ours=bool(like)):
            findings.notes.append(f"{text}.")
        elif advice := _advice(heading, table):
            warn(f"{text}. {advice}")
        elif like:
            warn(f"{text}, and could change a value." + f" There is no column '{like}'." * (key(like) in key(heading)))
        else:
            valuable.append(f"{quoted(heading)} ({place})")
    if valuable:
        lead = "this column is" if len(valuable) == 1 else "these columns are"
        findings.warnings.append(f"{grid.name}: {lead} not used, and could change a value: {', '.join(valuable)}.")


def _advice(heading: Cell, table: Table) -> str:
    fitting = (say for form, (name, say) in _MEANT.items() if re.fullmatch(form, key(heading)) and name not in table)
    return next(fitting, "")


def _could_change_a_value(heading: Cell, cells: set[Cell], *, like_ours: bool) -> bool:
    """By its heading or, where that says nothing either way, because it holds figures."""
    words = unicodedata.normalize("NFKD", " ".join(words_of(heading))).encode("ascii", "ignore").decode()
    if all(as_text(cell).casefold() in _NOTHING for cell in cells):
        return False
    if _COUNT_OF.search(words):
        return True
    if _PERSONAL_END.search(words) or _PERSONAL_START.match(words) or as_text(heading) == "#":
        return bool(re.search(r"reinsur|reassur|treaty|rider", words))  # even a name shows that there is one
    if _VALUABLE.search(words) or _ENDED.search(words):
        return True
    if _SPLITS_THE_BOOK.search(words):
        return len(cells) > 1
    if words.endswith("code"):
        return False
    texts = (as_text(cell) for cell in cells if not isinstance(cell, float) and not is_blank(cell))
    are_figures = all(re.fullmatch(r"[-+]?[€$£]? ?\d[\d.,' ]*[%€]?", text) and text.count(".") < 2 for text in texts)
    return are_figures or (like_ours and "date" in words.split())
