"""Checking each link of the chain from Excel to a result."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from xlmort.addin import blocks, installer, link, sources
from xlmort.addin.build import CONFIG_SHEET
from xlmort.errors import InputError
from xlmort.workbook.file_book import FileBook

_REINSTALL = "Close Excel and run: xlmort addin install"
_SECONDS = 120
# Run by the interpreter that the add-in names, just as the add-in starts it.
_PROBE = """
from xlmort.addin.exit_hooks import disarm
disarm()
import json, sys, xlmort, xlwings
from xlmort.functions.registry import FUNCTIONS
if sys.platform == "win32":
    import xlmort.addin.udfs
    xlwings.serve
print(json.dumps({"xlmort": xlmort.__version__, "xlwings": xlwings.__version__,
                  "var": FUNCTIONS["XM_VALUE_AT_RISK"]([1.0, 0.05, 0.99, None, 10000.0])}))
"""
_PUBLISHED_VAR = 553  # Hirz, Schmock and Shevchenko (2017), Table 5
# As Link.cls does it. The DLL ends the server when this process ends.
_SERVER_PROBE = """
import sys, pythoncom
from pathlib import Path
from xlmort.addin.link import Link
server = Link(Path(sys.argv[1]), sys.argv[2]).start()
call = "xlmort.addin.udfs", "XM_VALUE_AT_RISK", (False, 1.0, 0.05, 0.99, None, 10000.0)
print(server.Invoke(server.GetIDsOfNames("CallUDF"), 0, pythoncom.DISPATCH_METHOD, True, *call))
"""


@dataclass(frozen=True)
class Finding:
    link: str
    state: str
    remedy: str = ""

    def __str__(self) -> str:
        if self.remedy:
            return f"FAIL  {self.link}: {self.state}\n      {self.remedy}"
        return f"ok    {self.link}: {self.state}"


def examine() -> Iterator[Finding]:
    """It stops at a broken link that the later ones hang on."""
    platform = str(sys.platform)
    if platform not in ("win32", "darwin"):
        yield from _python(sys.executable, {})
        yield Finding("Excel", "there is none for this system; xlmort run works without it")
        return
    yield from _excel_on_windows() if platform == "win32" else _excel_on_mac()
    where = installer.places()
    if _in_use(where.addin):
        remedy = "Close Excel and run xlmort doctor again. If that does not help, check the file's permissions."
        yield Finding("Add-in", f"{where.addin} is in use or may not be read, so it could not be checked", remedy)
        return
    try:
        recorded = {str(row[0]): str(row[1]) for row in FileBook.open(where.addin).read(CONFIG_SHEET).rows}
        python = recorded["interpreter"]
    except (InputError, KeyError):
        yield Finding("Add-in", f"{where.addin} is {'damaged' if where.addin.exists() else 'missing'}", _REINSTALL)
        return
    yield Finding("Add-in", str(where.addin))
    if where.script:
        if where.script.exists() and where.script.read_text("utf-8") == sources.source(where.script.name):
            yield Finding("Script", str(where.script))
        else:
            yield Finding("Script", f"{where.script} is missing or out of date", _REINSTALL)
    findings = list(_python(python, recorded))
    yield from findings
    if platform == "win32":
        yield from (Finding("Mark of the web", *block) for block in blocks.on_file(where.addin))
        yield (dll := _dll(Path(python), recorded.get("xlwings", "")))
        if not any(finding.remedy for finding in (*findings, dll)):
            yield _server(python, recorded["xlwings"])


def _in_use(path: Path) -> bool:
    try:
        path.read_bytes()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _run(python: str, probe: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    command = [python, "-P", "-X", "utf8", "-c", probe, *arguments]
    return subprocess.run(command, input=b"", capture_output=True, timeout=_SECONDS)


def _last_line(printed: bytes) -> str:
    return printed.decode(errors="replace").strip().rpartition("\n")[2]


def _fault(done: subprocess.CompletedProcess[bytes]) -> str:
    return _last_line(done.stderr) or f"it ended with code {done.returncode}"


def _python(python: str, recorded: dict[str, str]) -> Iterator[Finding]:
    try:
        done = _run(python, _PROBE)
    except (OSError, subprocess.TimeoutExpired):
        yield Finding("Python", f"{python} does not start", _REINSTALL)
        return
    yield Finding("Python", python)
    if done.returncode:
        remedy = "Install xlmort again with that Python's pip, then run: xlmort addin install"
        yield Finding("Packages", _fault(done), remedy)
        return
    found = json.loads(done.stdout.splitlines()[-1])
    for name in ("xlmort", "xlwings"):
        built_for = recorded.get(name, found[name])
        if built_for == found[name]:
            yield Finding(name, found[name])
        else:
            yield Finding(name, f"{found[name]}, but the add-in was built for {built_for}", _REINSTALL)
    if found["var"] == [[_PUBLISHED_VAR]]:
        yield Finding("Calculation", "a published quantile comes out right")
    else:
        state = f"XM_VALUE_AT_RISK gave {found['var']}, not {[[_PUBLISHED_VAR]]}"
        yield Finding("Calculation", state, "Install xlmort again in a new virtual environment.")


def _dll(python: Path, xlwings: str) -> Finding:
    if folder := link.dll_folder(python, xlwings):
        return Finding("DLL", f"xlwings' DLLs are in {folder}")
    remedy = f'Run: "{python}" -m pip install --force-reinstall --no-user xlwings=={xlwings}'
    return Finding("DLL", f"xlwings' DLLs are not beside {python} or one folder up", remedy)


def _server(python: str, xlwings: str) -> Finding:
    remedy = (
        f'Run: "{python}" -m pip install --force-reinstall --no-user xlwings=={xlwings} pywin32. '
        "If that does not help, ask your administrator whether security software blocks the DLL or this Python."
    )
    try:
        done = _run(python, _SERVER_PROBE, python, xlwings)
    except subprocess.TimeoutExpired:
        return Finding("Server", f"it did not answer within {_SECONDS} seconds", remedy)
    if done.returncode:
        return Finding("Server", f"the DLL could not be loaded, or could not start it: {_fault(done)}", remedy)
    if (answer := _last_line(done.stdout)) != str(float(_PUBLISHED_VAR)):
        return Finding("Server", f"XM_VALUE_AT_RISK gave {answer}, not {_PUBLISHED_VAR}", remedy)
    return Finding("Server", "the DLL starts it, and it answers")


def _excel_on_windows() -> Iterator[Finding]:
    if blocks.registry("HKEY_CLASSES_ROOT", r"Excel.Application\CurVer", ""):
        yield Finding("Excel", "installed")
    else:
        yield Finding("Excel", "not found", "Install desktop Excel; the web version cannot run this add-in.")
    for name, found in (("Trust Center", blocks.in_trust_center()), ("Defender", blocks.in_defender())):
        yield from [Finding(name, *block) for block in found] or [Finding(name, "no known block")]


def _excel_on_mac() -> Iterator[Finding]:
    found = any((root / "Applications/Microsoft Excel.app").exists() for root in (Path("/"), Path.home()))
    yield Finding("Excel", "installed") if found else Finding("Excel", "not found", "Install Excel 2016 or later.")
