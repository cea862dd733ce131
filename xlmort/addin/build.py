"""Putting our VBA and ribbon into a workbook or an add-in."""

import re
import struct
import sys
import tempfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import VBAModuleKind, compress, decompress

from xlmort.addin import sources
from xlmort.addin.ribbon import ribbon_xml
from xlmort.cells.formats.package import Package
from xlmort.errors import InputError, Problem
from xlmort.version import __version__
from xlmort.workbook import palette, saving
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.markup import serialised
from xlmort.workbook.parts import blank_package, link, set_content_type
from xlmort.workbook.sheet import Cells, Sheet, Style

CONFIG_SHEET = "xlmort.conf"
_CONFIG_MODULE = "Sheet2"  # the sheet module of xlwings' empty add-in
_PROJECT_NAME = b"xlmort"
_RECORD_HEADER = struct.Struct("<HI")  # a record's kind, and the length of what follows
_NAME_RECORD = 4  # PROJECTNAME, in [MS-OVBA] 2.3.4.2.1
_MICROSOFT = "http://schemas.microsoft.com/office"


def build_addin(path: Path) -> None:
    if path.suffix.lower() != ".xlam":
        raise InputError(Problem("an add-in's name must end in .xlam", str(path)))
    book = FileBook(path, blank_package(path.name), on_disk=False)
    add_macros(book, "addin")
    saving.save(path, book.to_bytes())


def add_macros(book: FileBook, kind: str = "sheet") -> None:
    """Give a new workbook the ribbon, the functions and a sheet that names this Python."""
    entries = {"interpreter": interpreter(), "xlmort": __version__, "xlwings": version("xlwings")}
    columns = [
        Cells(CONFIG_SHEET, 0, at, list(column), Style()) for at, column in enumerate((entries, entries.values()))
    ]
    book.write(Sheet(CONFIG_SHEET, palette.GREY, columns, widths=[14, 90]))
    book.reread()
    package, workbook, workbook_part = book.source.package, book.source.workbook, book.source.workbook_part

    next(workbook.iter("{*}workbookPr")).set("codeName", "ThisWorkbook")
    if len(book.sheet_names) > 1:
        list(workbook.iter("{*}sheet"))[-1].set("state", "hidden")
    sheet = package.xml(book.source.worksheets[CONFIG_SHEET])
    next(sheet.iter("{*}sheetPr")).set("codeName", _CONFIG_MODULE)
    package.write(book.source.worksheets[CONFIG_SHEET], serialised(sheet))
    set_content_type(package, workbook_part, f"application/vnd.ms-excel.{kind}.macroEnabled.main+xml")

    package.write("xl/vbaProject.bin", vba_project(sources.modules()))
    set_content_type(package, "xl/vbaProject.bin", "application/vnd.ms-office.vbaProject")
    link(package, workbook_part, "xl/vbaProject.bin", f"{_MICROSOFT}/2006/relationships/vbaProject")
    package.write("customUI/customUI14.xml", ribbon_xml().encode())
    link(package, "", "customUI/customUI14.xml", f"{_MICROSOFT}/2007/relationships/ui/extensibility")


def vba_project(modules: dict[str, str], classes: tuple[str, ...] = (sources.LINK,)) -> bytes:
    """These modules, in the project that Excel made for the installed xlwings' empty add-in."""
    with tempfile.TemporaryDirectory() as folder, ExcelFile(xlwings_folder() / "quickstart_addin_ribbon.xlam") as host:
        project = host.vba_project()
        for name in set(project.module_names()) - {"ThisWorkbook", _CONFIG_MODULE}:
            project.delete_module(name)
        for name, text in modules.items():
            kind = VBAModuleKind.other if name in classes else VBAModuleKind.standard
            project.add_module(name, text.replace("\n", "\r\n"), kind=kind)
        host.set_module("ThisWorkbook", sources.ON_OPEN.replace("\n", "\r\n"))
        host.remove_reference("MSForms")  # we have no forms, and VBA will not compile where a reference is missing
        host.save(built := Path(folder) / "built.xlam")
        return _renamed(Package(built.read_bytes(), built.name).read("xl/vbaProject.bin"))


def _renamed(project: bytes) -> bytes:
    """xlwings calls its project MyAddin, as do the other add-ins that are made from it. Two streams hold the name."""
    storage = CFB.from_bytes(project)
    records, start = decompress(storage.get_stream_in_storage("VBA", "dir")), 0
    while True:
        kind, length = _RECORD_HEADER.unpack_from(records, start)
        end = start + _RECORD_HEADER.size + length
        if kind == _NAME_RECORD:
            break
        start = end
    record = _RECORD_HEADER.pack(_NAME_RECORD, len(_PROJECT_NAME)) + _PROJECT_NAME
    storage.write_stream_in_storage("VBA", "dir", compress(records[:start] + record + records[end:]))
    properties = re.sub(rb'(?m)^Name="[^"]*"', b'Name="%b"' % _PROJECT_NAME, storage.get_stream("PROJECT"))
    storage.write_stream("PROJECT", properties)
    return bytes(storage.to_bytes())


def xlwings_folder() -> Path:
    spec = find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise InputError("xlwings is not installed; install xlmort again with pip")
    return Path(spec.origin).parent


def interpreter() -> str:
    """This Python, in a form that xlwings' DLL can start: it knows only the system's code page."""
    path = sys.executable  # not resolved, or a virtual environment would be lost
    if sys.platform == "win32" and not _in_code_page(path):
        import win32api

        path = win32api.GetShortPathName(path)
        if not _in_code_page(path):
            raise InputError(f"Excel cannot start {sys.executable}; install xlmort under a path of plain letters")
    return path


def _in_code_page(path: str) -> bool:
    return path.encode("mbcs", "replace").decode("mbcs") == path
