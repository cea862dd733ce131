"""The sexes for which a table may be."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

SEXES = ("female", "male")
UNISEX = "unisex"
_Each = TypeVar("_Each")


def for_each_sex(by_sex: Mapping[str, _Each]) -> dict[str, _Each]:
    """What states no sex serves both."""
    return dict.fromkeys(SEXES, by_sex[UNISEX]) if set(by_sex) == {UNISEX} else dict(by_sex)
