"""The Settings sheet as we lay it out, with a drop-down or a format, and a note, for each setting."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from xlmort.cells.grid import Cell
from xlmort.inputs.settings import definitions as settings
from xlmort.inputs.settings import reader as settings_reader
from xlmort.sheets.layout import look
from xlmort.workbook import palette
from xlmort.workbook.sheet import Cells, Sheet, Validation

_VALUE_LINE, _NOTE_LINE = 22, 88  # characters


def settings_sheet(values: Mapping[str, Cell], left_out: Collection[str] = ()) -> Sheet:
    """`left_out` names whole sections, or single settings."""
    name, row = settings_reader.SHEET, 0
    sheet = Sheet(name, palette.GOLD, widths=[24, 24, 84], heights={0: 20}, frozen=(1, 0))
    sheet.cells += [
        Cells(name, 0, at, [column.name], replace(look.HEADER, align="left", indent=int(at == 2)))
        for at, column in enumerate(settings_reader.COLUMNS)
    ]
    for title in (title for title in settings.SECTIONS if title not in left_out):
        row += 1
        sheet.cells += [
            Cells(name, row, at, [None if at else title], replace(look.HEADING, size=11, wrap=False)) for at in range(3)
        ]
        sheet.heights[row] = 26
        in_section = [settings.SETTINGS[attribute] for attribute in settings.SECTIONS[title]]
        for setting in (each for each in in_section if each.name not in left_out):
            row += 1
            style = replace(look.INPUT, number_format=setting.number_format, align="left", wrap=True)
            note = f"{setting.help} Default: {setting.default}."
            sheet.cells += [
                Cells(name, row, 0, [setting.name], replace(look.BODY, bold=True)),
                Cells(name, row, 1, [values.get(setting.name)], style),
                Cells(name, row, 2, [note], replace(look.TEXT, colour=palette.GREY, align="left", indent=1)),
            ]
            lines = max(
                2, math.ceil(len(note) / _NOTE_LINE), math.ceil(len(str(values.get(setting.name))) / _VALUE_LINE)
            )
            sheet.heights[row] = 14 * lines + 2
            if setting.choices:
                sheet.validations.append(Validation((row, 1, row, 1), setting.choices))
    return sheet
