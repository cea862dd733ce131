"""Rebuild templates/, workbooks/ and the manual's references in the current folder: python -m xlmort.examples"""

from pathlib import Path

from xlmort.addin.headless.run import run
from xlmort.addin.reference import reference_page
from xlmort.examples.books import BLANKS, SELF_TEST, TEMPLATES, new_book
from xlmort.examples.manual import with_tables


def rebuild(root: Path) -> list[Path]:
    paths = [root / ("templates" if name in BLANKS else "workbooks") / f"{name}.xlsx" for name in TEMPLATES]
    page = root / "docs" / "functions.md"
    for path in (*paths, page):
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
    for path in paths:
        new_book(path, path.stem)
        if path.stem not in (*BLANKS, SELF_TEST):  # the self-test must show only what the user's Excel calculates
            run(path)
    page.write_text(reference_page(), encoding="utf-8", newline="\n")
    for marked in (root / "docs").glob("*.md"):
        marked.write_text(with_tables(marked.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
    return [*paths, page]


if __name__ == "__main__":
    print(*rebuild(Path()), sep="\n")
