"""Sharing tasks between the thread that wants them done and the other cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
CORES = min(os.cpu_count() or 1, 8)


def on_all_cores(work: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> Iterator[_Result]:
    """The results in order. The caller takes tasks too, so it never waits for one that no thread is free to start."""
    helpers = min(len(tasks), CORES) - 1
    if helpers < 1:
        yield from map(work, tasks)
        return
    results = deque(Future[_Result]() for _ in tasks)
    waiting = deque(zip(tasks, results, strict=True))

    def do_next() -> bool:
        try:
            task, result = waiting.popleft()
        except IndexError:
            return False
        if result.set_running_or_notify_cancel():
            try:
                result.set_result(work(task))
            except BaseException as error:
                result.set_exception(error)
                if not isinstance(error, Exception):  # such as Ctrl+C, which should not wait its turn
                    raise
        return True

    def do_all() -> None:
        while do_next():
            pass

    for _ in range(helpers):
        _kept_threads().submit(do_all)
    try:
        while results:
            if results[0].done() or not do_next():
                yield results.popleft().result()
    finally:
        wait([result for result in results if not result.cancel()])


def meanwhile(work: Callable[[_Task], _Result], task: _Task) -> Future[_Result]:
    """On another core, while the caller goes on."""
    return _kept_threads().submit(work, task)


@cache
def _kept_threads() -> ThreadPoolExecutor:
    """To start a thread takes as long as to value thousands of policies."""
    return ThreadPoolExecutor(max(CORES - 1, 1), "xlmort")


if hasattr(os, "register_at_fork"):  # a forked process has none of its parent's threads
    os.register_at_fork(after_in_child=_kept_threads.cache_clear)
