"""Small sets, held as a bit for each member. All of this exists only inside compiled functions."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from xlmort.parallel.compiling import inner


def _lowest_bit(typing: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), build


_lowest: Callable[[int], int] = intrinsic(_lowest_bit)


@inner
def first_and_rest(members: int) -> tuple[int, int]:
    """Of a set that is not empty."""
    return _lowest(members), members & (members - 1)
