"""Where independent pieces of work run, and who hears how far they have got.

Each piece carries its own seed and the pieces never depend on the executor, so the results do not either.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from xlmort.parallel.blas import one_thread
from xlmort.parallel.threads import on_all_cores

Progress = Callable[[str], None]
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_QUIET_SECONDS = 2.0


class Executor(Protocol):
    def __call__(self, work: Callable[[_Task], _Result], tasks: Sequence[_Task], *, threads: bool) -> Iterator[_Result]:
        """The results in order. `threads` says that the work mostly runs outside the interpreter's lock."""


def local(work: Callable[[_Task], _Result], tasks: Sequence[_Task], *, threads: bool) -> Iterator[_Result]:
    """In this process: a new one could not be started safely from Excel, or from a script without a main guard."""
    return on_all_cores(work, tasks) if threads else map(work, tasks)


def quiet(message: str) -> None:
    """No progress is shown."""


_executor: ContextVar[Executor] = ContextVar("executor", default=local)
_progress: ContextVar[Progress] = ContextVar("progress", default=quiet)


@contextmanager
def using(*, executor: Executor | None = None, progress: Progress | None = None) -> Iterator[None]:
    earlier = _executor.set(executor or _executor.get()), _progress.set(progress or _progress.get())
    try:
        yield
    finally:
        _executor.reset(earlier[0])
        _progress.reset(earlier[1])


def is_local() -> bool:
    return _executor.get() is local


def report(message: str) -> None:
    _progress.get()(message)


def spread(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], doing: str, *, threads: bool = False, remote: bool = True
) -> Iterator[_Result]:
    """The result of each task, in order, with progress every few seconds.

    Work that is quicker to do than to send is not `remote`.
    """
    executor = _executor.get() if remote else local
    with one_thread():
        yield from with_progress(executor(work, tasks, threads=threads), len(tasks), doing)


def with_progress(results: Iterable[_Result], count: int, doing: str) -> Iterator[_Result]:
    start = time.monotonic()
    for done, result in enumerate(results, 1):
        if done < count and time.monotonic() - start > _QUIET_SECONDS:
            report(f"{doing}: {done / count:.0%}")
            start = time.monotonic()
        yield result
