"""Installing the add-in for this user, without starting Excel."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from xlmort.addin import sources
from xlmort.addin.build import build_addin
from xlmort.errors import InputError, Problem
from xlmort.workbook import saving

_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"


@dataclass(frozen=True)
class Places:
    """Excel opens whatever is in its startup folder, and trusts it."""

    addin: Path
    script: Path | None = None


def places() -> Places:
    platform = str(sys.platform)
    if platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        return Places(roaming / "Microsoft" / "Excel" / "XLSTART" / "xlmort.xlam")
    if platform == "darwin":
        return Places(Path.home() / _MAC_STARTUP / "xlmort.xlam", Path.home() / _MAC_SCRIPTS / "xlmort.applescript")
    raise InputError("the add-in needs Excel for Windows or macOS; here, use xlmort run")


def install() -> list[Path]:
    where = places()
    where.addin.parent.mkdir(parents=True, exist_ok=True)
    build_addin(where.addin)
    return [where.addin, *install_script()]


def install_script() -> list[Path]:
    """On macOS, the script through which any of our VBA starts Python."""
    if str(sys.platform) != "darwin" or not (script := places().script):
        return []
    script.parent.mkdir(parents=True, exist_ok=True)
    saving.save(script, sources.source(script.name).encode())
    return [script]


def uninstall() -> list[Path]:
    present = [path for path in vars(places()).values() if path and path.exists()]
    for path in present:
        try:
            path.unlink()
        except PermissionError:
            raise InputError(Problem("it is in use; close Excel and try again", str(path))) from None
    return present
