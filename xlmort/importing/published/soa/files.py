"""The SOA's two formats, XTbML and CSV, read into one form without judging what they hold."""

import re
from dataclasses import dataclass, field

from lxml import etree

from xlmort.cells.addresses import address
from xlmort.cells.formats.package import parse_xml
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.words import as_text, key
from xlmort.errors import InputError, Problem


@dataclass
class Part:
    """One table of a file. Each value has its place on the axes, and its cell or line in the file."""

    about: dict[str, str] = field(default_factory=dict)
    axes: list[str] = field(default_factory=list)
    values: list[tuple[list[str], Cell, str]] = field(default_factory=list)

    @property
    def description(self) -> str:
        return self.about.get("tabledescription", "")


@dataclass
class Publication:
    name: str  # of the file
    about: dict[str, str]
    parts: list[Part]
    decimal_mark: str | None = "."

    @property
    def title(self) -> str:
        return " ".join(self.about.get("tablename", "").split()) or self.name

    @property
    def description(self) -> str:
        return self.about.get("tabledescription", "")

    @property
    def content(self) -> str:
        return self.about.get("contenttype", "")

    @property
    def provider(self) -> str:
        return self.about.get("providername", "")

    @property
    def is_scale(self) -> bool:
        return "projection scale" in self.content.lower()


def from_xml(content: bytes, name: str) -> Publication:
    try:
        root = parse_xml(content)
    except etree.XMLSyntaxError as error:
        raise InputError(Problem(f"this XML cannot be read ({error.msg})", name)) from None
    if etree.QName(root).localname != "XTbML":
        raise InputError(Problem("this XML is not a table in the SOA's XTbML", name))

    def about(parent: etree._Element | None) -> dict[str, str]:
        children = () if parent is None else parent.iterchildren(tag=etree.Element)
        return {key(etree.QName(child).localname): (child.text or "").strip() for child in children}

    parts = []
    for table in root.iterfind("{*}Table"):
        declared = table.iterfind("{*}MetaData/{*}AxisDef")
        axes = [key(axis.findtext("{*}AxisName") or axis.get("id", "")) for axis in declared]
        parts.append(Part(about(table.find("{*}MetaData")), axes))
        for value in table.iterfind("{*}Values//{*}Y"):
            place = [t for each in (*reversed(list(value.iterancestors("{*}Axis"))), value) if (t := each.get("t"))]
            parts[-1].values.append(([t.strip() for t in place], value.text or "", f"A{value.sourceline}"))
    return Publication(name, about(root.find("{*}ContentClassification")), parts)


def is_csv(grid: Grid) -> bool:
    labels = {key(row[0]) for row in grid.rows[:40] if row}
    return {"tablename", "tableidentity"} <= labels


def from_csv(grid: Grid) -> Publication:
    found, columns = Publication(grid.name, {}, [], grid.decimal_mark), list[str]()
    for at, (label, *cells) in ((at, row) for at, row in enumerate(grid.rows) if not all(map(is_blank, row))):
        texts = [as_text(cell) for cell in cells if not is_blank(cell)]
        if key(label) == "table#":
            found.parts.append(Part())
            columns = []
        elif found.parts and key(label).endswith("axisname"):
            found.parts[-1].axes = list(map(key, texts))
        elif found.parts and key(label) == "row\\column":
            columns = texts
        elif columns:
            for number, (heading, cell) in enumerate(zip(columns, cells, strict=False), 1):
                place = [_whole(label), _whole(heading)] if len(columns) > 1 else [_whole(label)]
                found.parts[-1].values.append((place, cell, address(at, number)))
        else:
            (found.parts[-1].about if found.parts else found.about)[key(label)] = " ".join(texts)
    return found


def _whole(label: Cell) -> str:
    """A spreadsheet may have saved the age 60 as 60.0."""
    return re.sub(r"[.,]0+$", "", as_text(label))
