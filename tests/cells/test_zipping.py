import io
import sys
import zipfile
import zlib

import numpy as np
import pytest

from xlmort.cells.formats import zipping
from xlmort.cells.formats.package import Package
from xlmort.errors import InputError


def by_zipfile(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


@pytest.mark.parametrize("count", [0, 1, 2, 60])
def test_the_bytes_are_those_that_zipfile_writes(count):
    random = np.random.default_rng(count)
    parts = {f"xl/Größe {n}.xml": random.bytes(n * 97) * (n % 7) for n in range(count)}
    assert zipping.zipped(list(parts), parts.get) == by_zipfile(parts)


@pytest.mark.parametrize(("ours", "theirs"), [("_PLAIN_BYTES", "ZIP64_LIMIT"), ("_PLAIN_PARTS", "ZIP_FILECOUNT_LIMIT")])
def test_a_zip_too_large_for_the_plain_format_is_left_to_zipfile(monkeypatch, ours, theirs):
    assert getattr(zipping, ours) == getattr(zipfile, theirs)
    monkeypatch.setattr(zipping, ours, 200)
    monkeypatch.setattr(zipfile, theirs, 200)
    parts = {f"{n}.xml": b"<a/>" for n in range(201)}
    assert zipping.zipped(list(parts), parts.get) == by_zipfile(parts)


@pytest.fixture(params=["isal", "zlib"])
def library(request, monkeypatch):
    if request.param == "zlib":
        monkeypatch.setitem(sys.modules, "isal", None)
    assert (zipping._fast_zlib() is zlib) == (request.param == "zlib")


def large_part():
    return b"".join(b"<v>%r</v>" % each for each in np.random.default_rng(1).random(20_000).tolist())


def test_zipfile_reads_the_large_parts_that_we_pack_and_we_read_its(library):
    parts = {"small.xml": b"<a/>", "large.xml": large_part()}
    with zipfile.ZipFile(io.BytesIO(zipping.zipped(list(parts), parts.get))) as ours:
        assert {name: ours.read(name) for name in ours.namelist()} == parts
    theirs = by_zipfile(parts)
    content, _ = zipping.unpacked(theirs, zipfile.ZipFile(io.BytesIO(theirs)).getinfo("large.xml"))
    assert content == parts["large.xml"]


def test_a_large_part_is_saved_as_it_was_packed_unless_it_has_changed(library):
    parts = dict.fromkeys(["kept.xml", "Replaced.xml", "twice.xml", "shrunk.xml", "removed.xml"], large_part())
    package = Package(by_zipfile(parts), "book.xlsx")
    assert [package.read(name) for name in parts] == list(parts.values())
    changes = {"Replaced.xml": large_part()[::-1], "twice.xml": large_part()[1:], "shrunk.xml": b"<a/>"}
    package.write("twice.xml", large_part()[2:])
    package.write("shrunk.xml", large_part()[3:])
    package.write("removed.xml", None)
    for name, content in changes.items():
        package.write(name.lower(), content)
    for _ in range(2):
        with zipfile.ZipFile(io.BytesIO(package.to_bytes())) as saved:
            assert {name: saved.read(name) for name in saved.namelist()} == {"kept.xml": large_part(), **changes}
            assert saved.getinfo("kept.xml").compress_size == len(zlib.compress(large_part(), 3, -zlib.MAX_WBITS))


@pytest.mark.parametrize("place", [0, 26, 45, 5_000, 100_000])
def test_a_large_part_with_one_byte_changed_is_refused(library, place):
    damaged = bytearray(by_zipfile({"large.xml": large_part()}))
    damaged[place] ^= 0x55
    with pytest.raises(InputError, match="is damaged"):
        Package(bytes(damaged), "book.xlsx").read("large.xml")
