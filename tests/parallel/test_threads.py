import threading

import pytest

from xlmort.parallel import threads
from xlmort.parallel.threads import on_all_cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(threads, "CORES", 2)


def test_two_tasks_run_at_once_and_come_back_in_order():
    both_started = threading.Barrier(2, timeout=60)

    def work(number):
        both_started.wait()
        return -number

    assert list(on_all_cores(work, range(6))) == [0, -1, -2, -3, -4, -5]


def test_a_task_may_share_out_tasks_of_its_own():
    found = on_all_cores(lambda count: sum(on_all_cores(abs, range(count))), range(30))
    assert list(found) == [count * (count - 1) // 2 for count in range(30)]


def test_the_caller_does_it_all_while_the_other_threads_are_busy():
    free = threading.Event()
    busy = [threads.meanwhile(free.wait, 60) for _ in range(8)]
    try:
        assert set(on_all_cores(lambda _: threading.current_thread(), range(5))) == {threading.current_thread()}
    finally:
        free.set()
    assert all(each.result() for each in busy)


def test_the_first_fault_is_raised_in_its_turn_and_no_task_is_left_running():
    running, found = set(), []

    def work(number):
        running.add(number)
        try:
            return sum(range(20_000)) and 1 / (number - 3) / (number - 4)
        finally:
            running.remove(number)

    with pytest.raises(ZeroDivisionError):
        found.extend(on_all_cores(work, range(50)))
    assert found == pytest.approx([1 / 12, 1 / 6, 1 / 2]) and not running
