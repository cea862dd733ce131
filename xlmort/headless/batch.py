"""Running several workbooks, so that one that fails does not stop the rest."""

import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlmort.cells.formats.files import read_bytes
from xlmort.errors import InputError
from xlmort.headless.run import calculated, run
from xlmort.parallel.executor import is_local, spread
from xlmort.workbook import saving
from xlmort.workbook.file_book import FileBook

if TYPE_CHECKING:
    from xlmort.headless.run_result import RunResult


@dataclass(frozen=True)
class Report:
    text: str
    figures: dict[str, Any]
    passed: bool

    @classmethod
    def of(cls, result: "RunResult") -> "Report":
        return cls(repr(result), result.to_dict(), result.passed)


Outcome = Report | Exception


@dataclass(frozen=True)
class _Job:
    step: str | None
    settings: Mapping[str, object]
    output: Path | None = None

    def here(self, book: Path) -> Outcome:
        try:
            return Report.of(run(book, step=self.step, settings=self.settings, output=self.output))
        except Exception as error:
            return _reportable(error)

    def elsewhere(self, sent: tuple[str, bytes]) -> tuple[Report, bytes] | None:
        """On a worker, which may not see our files. A book that needs them, or that fails, is left to be run here."""
        from xlmort.headless.run_result import RunResult

        try:
            book = _Sent.holding(Path(sent[0]), sent[1])
            results, notes = calculated(book, self.step, self.settings)
            return Report.of(RunResult(Path(sent[0]), results, notes)), book.finished()
        except Exception:
            return None


class _Sent(FileBook):
    def located(self, path: Path) -> Path:
        raise InputError("the book's folder is on another machine")


def run_all(
    books: Sequence[Path], step: str | None, settings: Mapping[str, object], output: Path | None
) -> Iterator[Outcome]:
    """In order. On a cluster, several books go whole to the workers, and one book's pieces do."""
    job = _Job(step, settings, output)
    if is_local() or len(books) == 1:
        yield from spread(job.here, books, "Workbooks", remote=False)
        return
    sent = [(str(book.absolute()), _content(book)) for book in books]
    for book, (_, original), back in zip(books, sent, spread(job.elsewhere, sent, "Workbooks"), strict=True):
        if back is None:
            yield job.here(book)
            continue
        try:
            saving.save(book, back[1], unchanged_from=original)
        except (InputError, OSError) as error:
            yield error
        else:
            yield back[0]


def _content(book: Path) -> bytes:
    try:
        content = read_bytes(book)
        FileBook.holding(book, content).require_savable(book)
        return content
    except InputError:
        return b""  # running it here will say what is wrong


def _reportable(error: Exception) -> Exception:
    if isinstance(error, InputError | OSError):
        return error
    return RuntimeError(f"xlmort failed on this workbook\n{''.join(traceback.format_exception(error, limit=-3))}")
