"""Age bands: how they are asked for, and how they are labelled."""

from collections.abc import Sequence

from xlmort.arrays import Ints, require, whole

OPEN_END = 999  # the top age of a band such as 110+


def age_label(age: int, top_age: int) -> int | str:
    if top_age == age:
        return age
    return f"{age}+" if top_age == OPEN_END else f"{age}-{top_age}"


def ages_label(ages: Ints, top_age: int) -> str:
    """From the first of these bands to the end of the last, such as 50-85+."""
    return f"{ages.min()}-{ages.max()}+" if top_age == OPEN_END else f"{ages.min()}-{top_age}"


def width_or_starts(bands: int | Sequence[int]) -> Ints:
    starts = whole(bands, "bands")
    least = 0 if starts.ndim else 1
    require(starts >= least, starts, "bands must be a positive width, or the lowest age of each band")
    return starts
