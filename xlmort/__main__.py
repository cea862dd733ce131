"""python -m xlmort, for where the command is not on the PATH."""

from xlmort.cli import app

if __name__ == "__main__":
    app(prog_name="xlmort")
