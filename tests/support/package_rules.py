"""The rules of the file format that Excel enforces and LibreOffice forgives (ECMA-376, parts 1 and 2)."""

import posixpath
import re
import zipfile

from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_AXIS = "axId scaling delete axPos majorGridlines minorGridlines title numFmt majorTickMark minorTickMark tickLblPos"
SEQUENCES = {
    "workbook": "fileVersion fileSharing workbookPr workbookProtection bookViews sheets functionGroups "
    "externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes "
    "webPublishing fileRecoveryPr webPublishObjects extLst",
    "worksheet": "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection "
    "protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells phoneticPr "
    "conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup headerFooter rowBreaks "
    "colBreaks customProperties cellWatches ignoredErrors smartTags drawing legacyDrawing legacyDrawingHF picture "
    "oleObjects controls webPublishItems tableParts extLst",
    "styleSheet": "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst",
    "plotArea": "layout barChart lineChart scatterChart catAx valAx spPr",
    "ser": "idx order tx spPr invertIfNegative marker cat val xVal yVal smooth",
    "scaling": "logBase orientation max min",
    "valAx": _AXIS + " spPr txPr crossAx crosses crossBetween majorUnit",
    "catAx": _AXIS + " spPr txPr crossAx crosses auto lblAlgn lblOffset tickLblSkip tickMarkSkip",
    "twoCellAnchor": "from to graphicFrame clientData",
}
_WHOLE_PARTS = ("workbook", "worksheet", "styleSheet")


def faults(path, unchanged=None):
    """Every broken rule. Parts that have the bytes given in `unchanged` are not ours to judge."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        content = {name: archive.read(name) for name in names}
    trees = {name: etree.fromstring(data) for name, data in content.items() if name.endswith((".xml", ".rels"))}
    found = ["a part appears twice"] * (len({name.lower() for name in names}) != len(names))
    links = {
        owner: targets for name in trees if name.endswith(".rels") for owner, targets in [_links(name, trees, found)]
    }
    found += _package(names, trees["[Content_Types].xml"], links)
    styles = next(tree for tree in trees.values() if _name(tree) == "styleSheet")
    for name, tree in trees.items():
        if (unchanged or {}).get(name) != content[name]:
            found += [f"{name}: {fault}" for fault in _part(tree, links.get(name, {}), styles)]
    return found


def _name(element):
    return etree.QName(element).localname


def _links(name, trees, found):
    folder = posixpath.dirname(posixpath.dirname(name))
    targets = {}
    for link in trees[name]:
        found += [f"{name}: id {link.get('Id')} is used twice"] * (link.get("Id") in targets)
        target = posixpath.normpath(posixpath.join("/", folder, link.get("Target")))[1:]
        targets[link.get("Id")] = None if link.get("TargetMode") == "External" else target
    return posixpath.join(folder, posixpath.basename(name).removesuffix(".rels")), targets


def _package(names, types, links):
    overrides = [entry.get("PartName")[1:] for entry in types if _name(entry) == "Override"]
    extensions = {entry.get("Extension") for entry in types}
    linked = {target for targets in links.values() for target in targets.values() if target}
    yield from (f"{part} is linked but absent" for part in linked - set(names))
    yield from (f"{part} has a content type but is absent" for part in set(overrides) - set(names))
    yield from ["a content type is given twice"] * (len(set(overrides)) != len(overrides))
    for part in names:
        if re.match(r"xl/(worksheets|charts|drawings)/\w+\.xml", part):
            yield from [f"{part} has no content type of its own"] * (part not in overrides)
            yield from [f"nothing links to {part}"] * (part not in linked)
        elif part not in overrides and part.rpartition(".")[2] not in extensions:
            yield f"{part} has no content type"


def _part(tree, links, styles):
    kind = _name(tree)
    ours = kind == "chartSpace" and tree.find("{*}chart/{*}plotVisOnly[@val='0']") is not None
    for element in tree.iter(etree.Element) if ours else [tree] * (kind in _WHOLE_PARTS):
        if order := SEQUENCES.get(_name(element), "").split():
            children = [_name(child) for child in element if _name(child) not in ("AlternateContent", "revisionPtr")]
            if any(child not in order for child in children) or children != sorted(children, key=order.index):
                yield f"the children of {_name(element)} are out of order: {children}"
    yield from (f"no relationship {e.get(LINK)}" for e in tree.iterfind(f".//*[@{LINK}]") if e.get(LINK) not in links)
    for listing in tree.iterfind("*[@count]"):
        yield from [f"the count of {_name(listing)} is wrong"] * (int(listing.get("count")) != len(listing))
    unique = {"sheet": ("sheetId", "name"), "cNvPr": ("id",), "numFmts/{*}numFmt": ("numFmtId",)}
    for tag, attributes in unique.items():
        for attribute in attributes:
            seen = [element.get(attribute).lower() for element in tree.iterfind(f".//{{*}}{tag}")]
            yield from [f"{attribute} is repeated"] * (len(set(seen)) != len(seen))
    defined = [(entry.get("name").lower(), entry.get("localSheetId")) for entry in tree.iter("{*}definedName")]
    yield from ["a name is defined twice"] * (len(set(defined)) != len(defined))
    for entry in tree.iter("{*}definedName"):
        yield from [f"{entry.text} needs quotes"] * bool(re.match(r"\w+ [\w ]+!", entry.text or ""))
    if kind == "worksheet":
        yield from _cells(tree, len(styles.find("{*}cellXfs")))
    if kind == "styleSheet":
        for entry in tree.find("{*}cellXfs"):
            for part in ("font", "fill", "border"):
                yield from [f"no such {part}"] * (int(entry.get(f"{part}Id", 0)) >= len(tree.find(f"{{*}}{part}s")))


def _cells(sheet, style_count):
    cells = list(sheet.iter("{*}c"))
    places = [coordinate_to_tuple(cell.get("r")) for cell in cells]
    yield from ["cells are repeated or out of order"] * (places != sorted(set(places)))
    yield from ["a cell has no such style"] * any(int(cell.get("s", 0)) >= style_count for cell in cells)
    numbers = (cell.findtext("{*}v") for cell in cells if cell.get("t", "n") in "nb")
    yield from (f"{text} is no number" for text in numbers if text and not re.fullmatch(r"[-+\d.eE]+", text))
    merged = []
    for area in sheet.iter("{*}mergeCell"):
        left, top, right, bottom = range_boundaries(area.get("ref"))
        merged += [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]
    yield from ["merged areas overlap"] * (len(set(merged)) != len(merged))
    for rule in sheet.iter("{*}dataValidation"):
        yield from ["a validation's text is too long"] * (len(rule.get("prompt", "") + rule.findtext("*", "")) > 255)
