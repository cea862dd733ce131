"""Inner loops compiled by numba. This module is slow to import, so those that use it are imported late."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

from xlmort.parallel.executor import report

_Function = TypeVar("_Function", bound=Callable[..., object])
# Sums may be reordered so that they vectorise.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "nogil": True, "error_model": "numpy"}


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's own first loads all that it needs for compiling, which takes longer than most valuations."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # these are numba's inner workings, which another release may arrange otherwise
            return super().load_overload(signature, context)


def compiled(function: _Function, **options: object) -> _Function:
    """Cached beside the source or, where that is read-only, in the user's own cache folder."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # neither can be written
        dispatcher._cache = _Cache(function)  # noqa: SLF001
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compiled, for a function that allocates nothing, and so need not count its references to arrays.

    numba notices a change only in a function's own file, though it builds in the functions and constants of others.
    So the cache goes under a name that changes with any source in the function's package, or in this one.
    """
    function.__qualname__ += "_" + _digest(".".join(function.__module__.split(".")[:2]), "xlmort.parallel")
    return compiled(function, _nrt=False)


def inner(function: _Function) -> _Function:
    """A function that only kernels call. It is built into them, which is quicker than compiling it on its own."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def _copied(typing: Any, record: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, values[0].type.pointee)
        room.align = 8
        cgutils.raw_memcpy(builder, room, values[0], context.get_constant(numba.intp, record.size), 1)
        return room

    return record(record), build


# Inside a kernel, a record's own copy. Nothing else can change it, so the compiler may rely on what it knows of it.
copied: Callable[[Any], Any] = intrinsic(_copied)


@cache
def _digest(*packages: str) -> str:
    digest, waiting = hashlib.sha256(), list(map(files, packages))
    for entry in waiting:
        if entry.is_dir():
            waiting += sorted(entry.iterdir(), key=lambda each: each.name)
        elif entry.name.endswith(".py"):
            digest.update(entry.read_bytes())
    return digest.hexdigest()[:8]


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith("xlmort.") and not self.given:
            self.given = True
            report("Compiling, which is needed only the first time")

    def on_end(self, ended: event.Event) -> None:
        """Nothing more to say."""


event.register("numba:compile", _Notice())
