"""Remembering work by the content of its arguments, which Excel sends afresh with every call."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

_Result = TypeVar("_Result")
_Path = tuple[int, ...]


class ContentCache(Generic[_Result]):
    """The latest few results. Comparing a large table is faster than hashing it."""

    def __init__(self, work: Callable[..., _Result], size: int = 32) -> None:
        self._work = work
        self._entries: deque[tuple[tuple[object, ...], list[tuple[_Path, type]], _Result]] = deque(maxlen=size)

    def __call__(self, *arguments: object) -> _Result:
        for place, (known, types, result) in enumerate(self._entries):
            if known == arguments and all(type(_at(arguments, path)) is kind for path, kind in types):
                del self._entries[place]
                self._entries.appendleft((known, types, result))
                return result
        result = self._work(*arguments)
        self._entries.appendleft((arguments, list(_ones_and_zeros(arguments, ())), result))
        return result


def _ones_and_zeros(values: Any, path: _Path) -> Iterator[tuple[_Path, type]]:
    """Where equality is not enough: to Python, TRUE equals 1."""
    for place, value in enumerate(values):
        if isinstance(value, tuple | list):
            yield from _ones_and_zeros(value, (*path, place))
        elif value in (0, 1):
            yield (*path, place), type(value)


def _at(values: Any, path: _Path) -> object:
    for place in path:
        values = values[place]
    return values
