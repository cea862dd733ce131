"""The zip of parts that an .xlsx file is, and the relationships between them."""

import io
import posixpath
import zipfile
import zlib
from concurrent.futures import Future
from dataclasses import dataclass
from urllib.parse import unquote

from lxml import etree

from xlmort.cells.formats.limits import MAX_UNPACKED_BYTES, too_tightly_packed
from xlmort.cells.formats.zipping import LARGE_PART, Packed, packed, unpacked, zipped
from xlmort.errors import InputError, Problem
from xlmort.parallel.threads import meanwhile

Element = etree._Element

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PROLOGUE = 2**16


@dataclass(frozen=True)
class Relationship:
    id: str
    kind: str  # the last word of its type, such as "worksheet"
    part: str


def parse_xml(content: bytes) -> Element:
    if declares_entities(content):
        raise etree.XMLSyntaxError("it declares a document type", 0, 1, 1)
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, huge_tree=True))


def declares_entities(content: bytes) -> bool:
    """No spreadsheet does, and an entity left unexpanded would be read as nothing."""
    return b"<!DOCTYPE" in content[:_PROLOGUE].replace(b"\0", b"")


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


class Package:
    """The parts as the file holds them, under any changes not yet saved. Names match in any case."""

    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name = content, name
        self._changes: dict[str, bytes | None] = {}
        self._as_stored: dict[str, Packed] = {}  # the large parts that have proved sound
        self._packing: dict[str, Future[Packed]] = {}
        if content.startswith(OLE_SIGNATURE):
            raise self.refusal("it has a password or is in the old .xls format; save it as a plain .xlsx")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise self.refusal("it is damaged, or is not an .xlsx or .xlsm file") from None
        if sum(entry.file_size for entry in self._zip.infolist()) > MAX_UNPACKED_BYTES:
            raise self.refusal(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
        for entry in self._zip.infolist():
            if too_tightly_packed(entry.file_size, entry.compress_size):
                raise self.refusal(f"its part {entry.filename} unpacks to far more than any real one would")
        self._stored = {name.lower(): name for name in self._zip.namelist()}

    def refusal(self, reason: str) -> InputError:
        return InputError(Problem(f"this workbook cannot be read: {reason}", self.name))

    def __contains__(self, part: str) -> bool:
        part = self._spelling(part)
        return self._changes[part] is not None if part in self._changes else part.lower() in self._stored

    @property
    def parts(self) -> list[str]:
        return [part for part in dict.fromkeys([*self._stored.values(), *self._changes]) if part in self]

    def read(self, part: str, most: int | None = None) -> bytes:
        if part not in self:
            raise self.refusal(f"it lacks its part {part}")
        part = self._spelling(part)
        try:
            if part in self._changes:
                return self._changes[part] or b""
            if not most and (found := unpacked(self.content, self._zip.getinfo(part))):
                content, self._as_stored[part] = found
                return content
            with self._zip.open(part) as file:
                return file.read(most or self._zip.getinfo(part).file_size + 1)  # no more than it has declared
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, ValueError):
            raise self.refusal(f"its part {part} is damaged") from None

    def stored_size(self, part: str) -> int:
        """Unpacked; 0 if the file lacks it."""
        return self._zip.getinfo(self._spelling(part)).file_size if part.lower() in self._stored else 0

    def is_changed(self, part: str) -> bool:
        return self._spelling(part) in self._changes

    def markup(self, part: str, most: int | None = None) -> bytes:
        """A part that another parser is to read."""
        content = self.read(part, most)
        if declares_entities(content):
            raise self.refusal(f"its part {part} is damaged")
        return content

    def xml(self, part: str, content: bytes | None = None) -> Element:
        try:
            return parse_xml(content or self.read(part))
        except etree.XMLSyntaxError:
            raise self.refusal(f"its part {part} is damaged") from None

    def write(self, part: str, content: bytes | None) -> None:
        """Replace or add a part; None removes it."""
        part = self._spelling(part)
        self._changes[part] = content
        self._as_stored.pop(part, None)
        self._packing.pop(part, None)
        if content and len(content) > LARGE_PART:
            self._packing[part] = meanwhile(packed, content)

    def relationships(self, part: str) -> list[Relationship]:
        """The links from a part, or from the package itself for "", to other parts."""
        if relationships_part(part) not in self:
            return []
        links = []
        for link in self.xml(relationships_part(part)).iterfind("{*}Relationship"):
            if link.get("TargetMode") != "External":
                target = posixpath.join("/", posixpath.dirname(part), link.get("Target", ""))
                target = posixpath.normpath(target).lstrip("/")
                kind = link.get("Type", "").rpartition("/")[2]
                links.append(Relationship(link.get("Id", ""), kind, target if target in self else unquote(target)))
        return links

    def related(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.relationships(part) if link.kind == kind), None)

    def to_bytes(self) -> bytes:
        return zipped(self.parts, self.read, self.already_packed)

    def already_packed(self, part: str) -> Packed | None:
        if packing := self._packing.get(part):
            return None if packing.cancel() else packing.result()  # one that has not begun is done with the rest
        return self._as_stored.get(part)

    def _spelling(self, part: str) -> str:
        return self._stored.get(part.lower(), part)
