"""An import that must be refused."""

from tests.support.running import cli


def refusal_in(folder, *arguments):
    """What the import says."""
    done = cli("import", folder / "refused.xlsx", *arguments)
    assert done.exit_code == 2
    return done.stderr
