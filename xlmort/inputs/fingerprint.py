"""A digest of all that the results depend on, as understood rather than as typed."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np
import orjson

from xlmort.arrays import compacted


def fingerprint(*parts: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(parts):
        digest.update(piece)
        digest.update(b"|")
    return digest.hexdigest()[:12]


def _pieces(value: object) -> Iterator[bytes | memoryview]:
    if isinstance(value, np.ndarray):
        flat = compacted(value if value.ndim == 1 else value.ravel())
        yield b"%d" % len(flat)
        flat = flat if flat.strides[0] else flat[:1]  # one value in every place
        yield _as_json(flat.tolist()) if flat.dtype == object else np.ascontiguousarray(flat, "<f8").data
    elif is_dataclass(value):
        yield from _pieces([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items(), key=lambda item: item[0]))
    elif isinstance(value, tuple | list):
        yield b"%d" % len(value)
        for part in value:
            yield from _pieces(part)
    else:
        yield ascii(value).encode()


def _as_json(texts: list[object]) -> bytes:
    try:
        return orjson.dumps(texts)
    except TypeError:  # such as half of a surrogate pair
        return ascii(texts).encode()
