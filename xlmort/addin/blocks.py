"""The settings of Windows and Office that stop the add-in, each as what is wrong and how to mend it."""

import re
from importlib import import_module
from pathlib import Path

_OFFICE_KEYS = (
    r"Software\Policies\Microsoft\Office\16.0\Excel\Security",
    r"Software\Microsoft\Office\16.0\Excel\Security",
)
_OFFICE_SETTINGS = {
    ("", "RequireAddinSig"): "Excel requires add-ins to be signed",
    (r"\Trusted Locations", "AllLocationsDisabled"): "trusted locations, such as Excel's startup folder, are disabled",
}
# Defender's attack surface reduction rules. Group policy and PowerShell each keep a value for a rule, Intune a list.
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_POLICY, _LOCAL = r"SOFTWARE\Policies\Microsoft\Windows Defender", r"SOFTWARE\Microsoft\Windows Defender"
_RULES_KEY = r"\Windows Defender Exploit Guard\ASR\Rules"
_BLOCKING = ("1", "6")  # block and warn; 2 only audits


def registry(root: str, key: str, name: str) -> object:
    winreg = import_module("winreg")
    try:
        with winreg.OpenKey(getattr(winreg, root), key, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return None


def in_trust_center() -> list[tuple[str, str]]:
    remedy = "Change this in Excel's Trust Center, or use a workbook that needs no add-in: xlmort new BOOK.xlsm"
    return [
        (state, remedy)
        for (subkey, name), state in _OFFICE_SETTINGS.items()
        if any(registry("HKEY_CURRENT_USER", key + subkey, name) for key in _OFFICE_KEYS)
    ]


def in_defender() -> list[tuple[str, str]]:
    remedy = (
        "Unless the buttons work already, ask your administrator to exclude the add-in and its Python from rule {}. "
        "xlmort run needs no exclusion."
    )
    return [
        (f'the rule "{title}" is on', remedy.format(rule)) for rule, title in _RULES.items() if _mode(rule) in _BLOCKING
    ]


def _mode(rule: str) -> str:
    """A policy overrides what was set on the machine."""
    intune = registry("HKEY_LOCAL_MACHINE", rf"{_POLICY}\Policy Manager", "ASRRules")
    listed = re.search(rf"(?i){rule}=(\d)", str(intune))
    by_policy, local = (registry("HKEY_LOCAL_MACHINE", key + _RULES_KEY, rule) for key in (_POLICY, _LOCAL))
    return next((str(mode) for mode in (by_policy, listed and listed[1], local) if mode is not None), "")


def on_file(path: Path) -> list[tuple[str, str]]:
    """Windows keeps where a file came from in a second stream of it. Zones 3 and 4 are the internet's."""
    try:
        mark = Path(f"{path}:Zone.Identifier").read_bytes().replace(b"\0", b"")
    except OSError:
        return []
    remedy = "Tick Unblock in the file's Properties, or build it here: xlmort addin install"
    marked = re.search(rb"ZoneId\s*=\s*[34]", mark)
    return [(f"{path} is marked as from the internet, so Excel may block its macros", remedy)] if marked else []
