"""Rebuild templates/, workbooks/ and the function reference in the current folder: python -m xlmort.examples"""

from pathlib import Path

from xlmort.addin.headless.run import run
from xlmort.addin.reference import reference_page
from xlmort.examples.books import BLANK, SELF_TEST, TEMPLATES, new_book


def rebuild(root: Path) -> list[Path]:
    paths = [root / ("templates" if name == BLANK else "workbooks") / f"{name}.xlsx" for name in TEMPLATES]
    page = root / "docs" / "functions.md"
    for path in (*paths, page):
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
    for path in paths:
        new_book(path, path.stem)
        if path.stem not in (BLANK, SELF_TEST):  # the self-test must show only what the user's Excel calculates
            run(path)
    page.write_text(reference_page(), encoding="utf-8", newline="\n")
    return [*paths, page]


if __name__ == "__main__":
    print(*rebuild(Path()), sep="\n")
