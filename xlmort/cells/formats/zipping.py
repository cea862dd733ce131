"""Packing and unpacking the parts of a zip. zipfile does so on one core and with zlib, too slowly for large sheets."""

import io
import struct
import threading
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xlmort.parallel.executor import local

LARGE_PART = 2**18
_HEADER = struct.Struct("<4s22x2H")  # before a part: a mark, and the lengths of its name and extra field
_END = struct.Struct("<4s4H2LH")  # a zip's last record: its mark, two disks, the count twice, the directory's place
_PLAIN_PARTS, _PLAIN_BYTES = 2**16 - 1, 2**31 - 1  # beyond these a zip needs 64-bit records
_ENCRYPTED = 1


def zipped(parts: Sequence[str], read: Callable[[str], bytes]) -> bytes:
    """The parts are packed side by side, and their records put end to end before one directory."""
    lock = threading.Lock()

    def packed(part: str) -> tuple[zipfile.ZipInfo, bytes]:
        with lock:  # some versions of zipfile lose their place when two parts are read at once
            content = read(part)
        library, level = (_fast_zlib(), 1) if len(content) > LARGE_PART else (zlib, 3)
        body = library.compress(content, level, -zlib.MAX_WBITS)
        entry = _entry(part)
        entry.CRC, entry.file_size, entry.compress_size = library.crc32(content), len(content), len(body)
        return entry, body

    records, directory, start = [], [], 0
    for entry, body in local(packed, parts, threads=True):
        if len(parts) > _PLAIN_PARTS or max(entry.file_size, start + len(body)) > _PLAIN_BYTES:
            return _by_zipfile(parts, read, lock)
        header = entry.FileHeader(zip64=False)
        records += [header, body]
        directory.append(_listed(header, start))
        start += len(header) + len(body)
    listing = b"".join(directory)
    return b"".join([*records, listing, _END.pack(b"PK\5\6", 0, 0, len(parts), len(parts), len(listing), start, 0)])


def zipped_loosely(parts: Mapping[str, bytes]) -> bytes:
    """With no packing at all."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for part, content in parts.items():
            archive.writestr(zipfile.ZipInfo(part), content)
    return buffer.getvalue()


def unpacked(archive: bytes, entry: zipfile.ZipInfo) -> bytes | None:
    """A large part that is packed in the usual way, and sound. Any other is left to zipfile, which knows its fault."""
    if entry.file_size <= LARGE_PART or entry.compress_type != zipfile.ZIP_DEFLATED or entry.flag_bits & _ENCRYPTED:
        return None
    library = _fast_zlib()
    try:
        mark, name, extra = _HEADER.unpack_from(archive, entry.header_offset)
        start = entry.header_offset + _HEADER.size + name + extra
        body = memoryview(archive)[start : start + entry.compress_size]
        content: bytes = library.decompressobj(-zlib.MAX_WBITS).decompress(body, entry.file_size)
    except (struct.error, library.error):
        return None
    return content if mark == b"PK\3\4" and library.crc32(content) == entry.CRC else None


def _fast_zlib() -> Any:
    """Intel's ISA-L packs a sheet ten times as fast as zlib. It has no wheel for Windows on ARM."""
    try:
        from isal import isal_zlib
    except ImportError:
        return zlib
    return isal_zlib


def _entry(part: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(part)  # with a fixed date, so that the same content gives the same file
    entry.compress_type = zipfile.ZIP_DEFLATED
    return entry


def _listed(header: bytes, start: int) -> bytes:
    """A part's entry in the directory repeats its header, and says who made it, who may read it and where it is."""
    made_by = bytes([zipfile.DEFAULT_VERSION, zipfile.ZipInfo().create_system])
    fields, name = header[4 : _HEADER.size], header[_HEADER.size :]
    return b"PK\1\2" + made_by + fields + struct.pack("<3H2L", 0, 0, 0, 0o600 << 16, start) + name


def _by_zipfile(parts: Sequence[str], read: Callable[[str], bytes], lock: threading.Lock) -> bytes:
    buffer = io.BytesIO()
    with lock, zipfile.ZipFile(buffer, "w") as archive:
        for part in parts:
            archive.writestr(_entry(part), read(part), compresslevel=3)
    return buffer.getvalue()
