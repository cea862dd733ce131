"""What the VBA calls in xlwings' COM server, which runs on Windows only."""
# ruff: noqa: E402

from xlmort.addin.exit_hooks import disarm

disarm()  # before any import that could fail, since the add-in of 0.1.0 starts a server that has not done so

import gc
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xlwings
from xlwings.udfs import xlarg, xlret

from xlmort.addin import buttons
from xlmort.addin.packing import ticket_for, unpacked
from xlmort.addin.pressing import DONE, FAILED, Pressing
from xlmort.functions.function import Function
from xlmort.functions.registry import FUNCTIONS
from xlmort.functions.values import Block, Failure

FAILURE_MARK = "#xlmort "  # then the error's four digits and its reason; Transport.bas makes it a real error

_pressing: list[Pressing] = []  # at most one

if sys.platform == "win32":
    os.chdir(Path(sys.executable).parent)  # the add-in of 0.1.0 starts it in Excel's current folder, which it locks


def _exposed(function: Callable[..., Block]) -> object:
    # Raw both ways: xlwings' usual converter reads an error cell as a blank.
    return xlret("raw")(xlarg("*values", "raw")(function))


def _udf(function: Function) -> object:
    def udf(*values: object) -> Block:
        """The first value tells whether the calling workbook counts dates from 1904."""
        result = function([unpacked(value) for value in values[1:]], bool(values[0]))
        return [[f"{FAILURE_MARK}{result.code}{result.reason}"]] if isinstance(result, Failure) else result

    return _exposed(udf)


@_exposed
def keep(*values: Any) -> Block:
    return [[ticket_for(bytes(values[0]))]]


def _request(text: object) -> tuple[str, Any, str, list[str]]:
    """The button, the workbook, the host and the files."""
    button, host, *files = str(text).split("\n")
    book = xlwings.Book.caller()
    # While Python holds a workbook, it stays in Excel's memory after it is closed, and so does Excel itself.
    xlwings._xlwindows.BOOK_CALLER = None  # noqa: SLF001
    return button, book, host, files


@_exposed
def begin(*values: object) -> Block:
    while _pressing:
        _pressing.pop().abandon()
    _pressing.append(Pressing(*_request(values[0])))
    return _turn("")


@_exposed
def proceed(*values: object) -> Block:
    return _turn(str(values[0]))


def _turn(reply: str) -> Block:
    state = _pressing[0].turn(reply)
    if state.startswith((DONE, FAILED)):
        _pressing.clear()
        gc.collect()  # a cycle may still hold a sheet
    return [[state]]


@_exposed
def press(*values: object) -> Block:
    """For the add-in of 0.1.0, which waits for the whole press."""
    buttons.press(*_request(values[0]))
    gc.collect()
    return [[True]]


# xlwings looks a function up as an attribute of this module.
globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
