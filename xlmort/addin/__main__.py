"""A button's press on macOS, where xlmort.applescript starts a process for each."""

import atexit
import sys


def main(arguments: list[str]) -> None:
    import xlwings

    from xlmort.addin.buttons import press

    # On exit xlwings would run any macro called CleanUp, and that could be one of the user's.
    atexit.unregister(xlwings._xlmac.cleanup)
    book, button, host, *files = arguments
    press(button, xlwings.apps.active.books[book], host, files)


if __name__ == "__main__":
    main(sys.argv[1:])
