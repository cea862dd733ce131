"""The manual's tables of settings and columns, from their definitions."""

import re
from collections.abc import Sequence

from xlmort.inputs.input_sheets import COLUMNS
from xlmort.inputs.settings.definitions import SECTIONS, SETTINGS

_MARKED_TABLE = re.compile(r"<!-- (columns|settings): (.+) -->\n(?:\|.*\n)*")


def with_tables(page: str) -> str:
    """The page, with a current table under each marker such as <!-- columns: Curve -->."""

    def table(found: re.Match[str]) -> str:
        if found[1] == "settings":
            rows = [("setting", "meaning", "choices", "default")]
            described = (SETTINGS[name] for name in SECTIONS[found[2]])
            rows += [(f"`{each.name}`", each.help, ", ".join(each.choices), each.default) for each in described]
            return _written(found, rows)
        named = [
            (f"**`{c.name}`**" if c.required else f"`{c.name}`", c.help, ", ".join(c.synonyms))
            for c in COLUMNS[found[2]]
        ]
        return _written(found, [("column", "meaning", "also read as"), *named])

    return _MARKED_TABLE.sub(table, page)


def _written(found: re.Match[str], rows: Sequence[Sequence[str]]) -> str:
    lines = (f"| {' | '.join(row)} |\n" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))
    return f"<!-- {found[1]}: {found[2]} -->\n{''.join(lines)}"
