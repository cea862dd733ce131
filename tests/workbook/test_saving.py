import os
import subprocess
import sys

import pytest

import xlmort
from tests.support.books import valuation_book
from tests.support.running import cli, problems
from xlmort.workbook.file_book import FileBook


@pytest.mark.parametrize("lock", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_an_open_workbook_is_refused(tmp_path, lock):
    (tmp_path / lock).touch()
    assert "open in a spreadsheet" in str(problems(valuation_book(tmp_path)))


def test_a_workbook_changed_during_the_run_is_left_alone(tmp_path):
    path = valuation_book(tmp_path)
    book = FileBook.open(path)
    path.write_bytes(b"someone else's save")
    with pytest.raises(xlmort.InputError, match="changed while"):
        book.save()
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"someone else's save", [path])


@pytest.mark.parametrize(
    ("step", "error", "status"),
    [("fsync", OSError(28, "No space left on device"), 1), ("replace", PermissionError(), 2)],
)
def test_a_failed_save_leaves_the_original_and_no_litter(tmp_path, monkeypatch, step, error, status):
    path = valuation_book(tmp_path)
    before = path.read_bytes()

    def fail(*arguments):
        raise error

    monkeypatch.setattr(os, step, fail)
    assert cli("run", path).exit_code == status
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.mark.skipif(os.name == "nt", reason="POSIX links and modes")
def test_a_link_and_the_files_mode_survive_and_read_only_is_respected(tmp_path):
    path, link = valuation_book(tmp_path), tmp_path / "link.xlsx"
    link.symlink_to(path)
    path.chmod(0o640)
    xlmort.run(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    path.chmod(0o440)
    assert "read-only" in str(problems(path))


def test_a_process_that_is_killed_while_saving_leaves_the_original(tmp_path):
    path = valuation_book(tmp_path)
    before = path.read_bytes()
    script = "import os, sys, xlmort; os.fsync = lambda file: os._exit(9); xlmort.run(sys.argv[1], step='value')"
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert path.read_bytes() == before and xlmort.run(path).passed
