"""What an import left aside: a file's other tables, and the flags and settings that changed nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xlmort.importing.choosing import Candidate, Found, Wanted
from xlmort.importing.published import eiopa
from xlmort.inputs.settings.definitions import SETTINGS
from xlmort.inputs.settings.reader import SettingsReader

_NAMED_TABLES = 8
_READ_AGAIN_UP_TO = 1_000_000  # bytes, which take about a second
_EIOPA_FLAGS = {"currency": "--currency", "volatility_adjustment": "--va"}


@dataclass(frozen=True)
class Choosing(Wanted):
    """It notes the tables that were passed over, and remembers the files in which there was a choice to make."""

    with_choice: list[str] = field(default_factory=list)

    def chosen(self, offered: list[Candidate], file: str) -> Candidate:
        chosen = super().chosen(offered, file)
        if len(offered) > 1 or not offered[0].certain:
            self.with_choice.append(file)
        others = [f"{n}: {each.label.rstrip('.')}" for n, each in enumerate(offered, 1) if each.label != chosen.label]
        if len(others) > _NAMED_TABLES:
            others[_NAMED_TABLES:] = [f"and {len(others) - _NAMED_TABLES} more"]
        if others:
            self.findings.notes.append(f"{file}: not imported: {'; '.join(others)}.")
        return chosen


def without_effect(
    reader: SettingsReader,
    wanted: Choosing,
    found: Sequence[Found],
    files: Sequence[Path],
    is_same_without: Callable[[str], bool],
) -> Iterator[str]:
    """A warning for each setting of the command line that changed nothing. Those in the book may be for other files."""
    from_eiopa = any(sheet in each.grid.name for each in found for sheet in eiopa.SHEETS)
    small = sum(file.stat().st_size for file in files) <= _READ_AGAIN_UP_TO
    for name in (name for name in reader.overridden if name in reader.given):
        if name == "import_table":
            unused, text = not wanted.with_choice, "--table has no effect, since no file has tables to choose from."
        elif name in _EIOPA_FLAGS:
            unused, text = not from_eiopa, f"{_EIOPA_FLAGS[name]} has no effect, since no file has EIOPA's curves."
        else:
            unused, text = small, f"--set {SETTINGS[name].name} has no effect: the files are read alike without it."
        if unused and (not small or is_same_without(name)):
            yield text
