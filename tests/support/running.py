"""Running xlmort, and what it refuses."""

import pytest
from typer.testing import CliRunner

import xlmort
from xlmort.cli import app


def problems(path, **options):
    """What a run refuses, by place. The file must be left as it was."""
    before = path.read_bytes()
    with pytest.raises(xlmort.InputError) as caught:
        xlmort.run(path, **options)
    assert path.read_bytes() == before
    return by_place(caught.value.problems)


def by_place(found):
    return {f"{problem.sheet}!{problem.cell}": problem.message for problem in found}


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def imported(book, *arguments):
    done = cli("import", book, *arguments)
    assert done.exit_code == 0, done.stderr
    return book
