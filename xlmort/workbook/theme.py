"""The theme of a new workbook, from which the user's own charts and tables take their colours."""

from xlmort.workbook.chart_xml import DRAWING
from xlmort.workbook.markup import DECLARATION
from xlmort.workbook.palette import BLUE, GOLD, GREY, NAVY, ORANGE, RED, TEAL


def theme_xml() -> bytes:
    accents = {f"accent{n}": colour for n, colour in enumerate((BLUE, ORANGE, TEAL, GOLD, RED, GREY), 1)}
    scheme = {
        "dk1": "000000",
        "lt1": "FFFFFF",
        "dk2": NAVY,
        "lt2": "EAEFF7",
        **accents,
        "hlink": BLUE,
        "folHlink": GREY,
    }
    colours = "".join(f'<a:{role}><a:srgbClr val="{colour}"/></a:{role}>' for role, colour in scheme.items())
    font = '<a:latin typeface="Calibri"/><a:ea typeface=""/><a:cs typeface=""/>'
    fill = '<a:solidFill><a:schemeClr val="phClr"/></a:solidFill>'
    line, effect = f'<a:ln w="9525">{fill}</a:ln>', "<a:effectStyle><a:effectLst/></a:effectStyle>"
    markup = (
        f'<a:theme xmlns:a="{DRAWING}" name="xlmort">'
        f'<a:themeElements><a:clrScheme name="xlmort">{colours}</a:clrScheme>'
        f'<a:fontScheme name="xlmort"><a:majorFont>{font}</a:majorFont>'
        f"<a:minorFont>{font}</a:minorFont></a:fontScheme>"
        f'<a:fmtScheme name="xlmort"><a:fillStyleLst>{3 * fill}</a:fillStyleLst>'
        f"<a:lnStyleLst>{3 * line}</a:lnStyleLst>"
        f"<a:effectStyleLst>{3 * effect}</a:effectStyleLst>"
        f"<a:bgFillStyleLst>{3 * fill}</a:bgFillStyleLst></a:fmtScheme>"
        "</a:themeElements></a:theme>"
    )
    return DECLARATION + markup.encode()
