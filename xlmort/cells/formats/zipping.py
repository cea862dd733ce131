"""Packing and unpacking the parts of a zip. zipfile does so on one core and with zlib, too slowly for large sheets."""

import io
import struct
import threading
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from xlmort.parallel.executor import local

LARGE_PART = 2**18
_HEADER = struct.Struct("<4s22x2H")  # before a part: a mark, and the lengths of its name and extra field
_END = struct.Struct("<4s4H2LH")  # a zip's last record: its mark, two disks, the count twice, the directory's place
_PLAIN_PARTS, _PLAIN_BYTES = 2**16 - 1, 2**31 - 1  # beyond these a zip needs 64-bit records
_ENCRYPTED = 1


class Packed(NamedTuple):
    checksum: int
    size: int  # when unpacked
    body: bytes | memoryview


def packed(content: bytes) -> Packed:
    library, level = (_fast_zlib(), 1) if len(content) > LARGE_PART else (zlib, 3)
    return Packed(library.crc32(content), len(content), library.compress(content, level, -zlib.MAX_WBITS))


def zipped(
    parts: Sequence[str], read: Callable[[str], bytes], ready: Callable[[str], Packed | None] = lambda part: None
) -> bytes:
    """The parts that are not `ready` are packed side by side. Their records go end to end before one directory."""
    lock = threading.Lock()

    def pack(part: str) -> Packed:
        with lock:  # some versions of zipfile lose their place when two parts are read at once
            content = read(part)
        return packed(content)

    known = {part: ready(part) for part in parts}
    others = [part for part in parts if known[part] is None]
    fresh = dict(zip(others, local(pack, others, threads=True), strict=True))
    records, directory, start = list[bytes | memoryview](), [], 0
    for part in parts:
        entry = _entry(part)
        entry.CRC, entry.file_size, body = known[part] or fresh[part]
        entry.compress_size = len(body)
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


def unpacked(archive: bytes, entry: zipfile.ZipInfo) -> tuple[bytes, Packed] | None:
    """A large part that is packed in the usual way, and sound. Any other is left to zipfile, which knows its fault."""
    if entry.file_size <= LARGE_PART or entry.compress_type != zipfile.ZIP_DEFLATED or entry.flag_bits & _ENCRYPTED:
        return None
    library = _fast_zlib()
    try:
        mark, name, extra = _HEADER.unpack_from(archive, entry.header_offset)
        start = entry.header_offset + _HEADER.size + name + extra
        body = memoryview(archive)[start : start + entry.compress_size]
        stream = library.decompressobj(-zlib.MAX_WBITS)
        content: bytes = stream.decompress(body, entry.file_size + 1)
    except (struct.error, library.error):
        return None
    whole = stream.eof and not stream.unused_data and len(content) == entry.file_size
    if not (mark == b"PK\3\4" and whole and library.crc32(content) == entry.CRC):
        return None
    return content, Packed(entry.CRC, entry.file_size, body)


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
