"""A press in turns, as the server takes it on Windows."""

import threading
import time

from tests.support import released_addin as released
from xlmort.addin import buttons
from xlmort.addin.pressing import Pressing


def finished(pressing, reply=""):
    while (state := pressing.turn(reply)) == "working":
        pass
    return state


def preceded(function, first):
    """The function, with `first` called on the same arguments before it."""

    def both(*arguments):
        first(*arguments)
        return function(*arguments)

    return both


def test_only_the_thread_that_excel_called_calls_it_back():
    excel, threads = released.Excel({"Mortality": released.DEATHS}), set()

    def note_thread(*arguments):
        threads.add(threading.get_ident())

    excel.host, excel.app.run = preceded(excel.host, note_thread), preceded(excel.run, note_thread)
    for button in ("fit", "help"):
        assert finished(Pressing(button, excel.book, "xlmort.xlam", [])).startswith("done")
    assert (threads, "Fit" in excel.books["a.xlsx"]) == ({threading.get_ident()}, True)


def test_once_the_sheets_are_being_filled_a_press_is_not_stopped():
    excel = released.Excel({"Mortality": released.DEATHS})
    pressing = Pressing("fit", excel.book, "xlmort.xlam", [])
    # Each write outlasts a turn.
    excel.host = preceded(excel.host, lambda order, *rest: time.sleep(0.11 if order == "SetValues" else 0))
    while not excel.app.writes:
        assert pressing.turn("") == "working"
    assert finished(pressing, "stop").startswith("done")
    assert all(excel.books["a.xlsx"].values())


def test_an_abandoned_press_ends_without_touching_the_workbook(monkeypatch):
    excel, started = released.Excel({"Mortality": released.DEATHS}), threading.Event()

    def start_slowly(*arguments):
        started.set()
        time.sleep(0.3)

    monkeypatch.setattr(buttons, "run_book", preceded(buttons.run_book, start_slowly))
    pressing = Pressing("fit", excel.book, "xlmort.xlam", [])
    while not started.is_set():
        pressing.turn("")
    pressing.abandon()
    pressing._worker.join(30)
    assert (pressing._worker.is_alive(), excel.app.writes) == (False, [])
