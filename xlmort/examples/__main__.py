"""Rebuild templates/ and workbooks/ in the current folder: python -m xlmort.examples"""

from pathlib import Path

from xlmort.examples.books import BLANK, EXAMPLES, new_book
from xlmort.steps.run import run


def rebuild(root: Path) -> list[Path]:
    paths = [root / ("templates" if name == BLANK else "workbooks") / f"{name}.xlsx" for name in (BLANK, *EXAMPLES)]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        new_book(path, path.stem)
        if path.stem in EXAMPLES:
            run(path)
    return paths


if __name__ == "__main__":
    print(*rebuild(Path()), sep="\n")
