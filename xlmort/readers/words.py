"""Names and words as people type them."""

import re
import unicodedata
from datetime import date

from xlmort.readers.grid import Cell

SEX_WORDS = {
    **dict.fromkeys(("female", "f", "females", "woman", "women"), "female"),
    **dict.fromkeys(("male", "m", "males", "man", "men"), "male"),
}
UNISEX_WORDS = dict.fromkeys(("unisex", "total", "both", "all"), "unisex")

_CURRENCY_NOTE = re.compile(r"[(\[]\s*(?:[€$£¥]|eur|usd|gbp|chf|years?)\s*[)\]]")


def as_text(cell: Cell) -> str:
    """A cell as its user sees it: 7 rather than 7.0."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell).strip()


def key(cell: Cell) -> str:
    """What is left of a name once case, spacing and joining marks are set aside."""
    text = _CURRENCY_NOTE.sub("", unicodedata.normalize("NFKC", as_text(cell)).casefold())
    return re.sub(r"(?<=[a-z])-|[\s_*:\u200b\ufeff]", "", text)


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
