"""The Checks and Run log sheets."""

from datetime import datetime

from xlmort.steps.results import Results
from xlmort.steps.settings import SETTINGS, shown
from xlmort.steps.sheets import look
from xlmort.steps.sheets.page import Field, Page
from xlmort.version import __version__
from xlmort.workbook.book import FORMAT_VERSION

_TINY = "0.0E+00"


def verdict(results: Results) -> str:
    failed = sum(not check.passed for check in results.checks)
    if failed:
        return f"{failed} of {len(results.checks)} checks FAILED. Do not rely on these results."
    return f"All {len(results.checks)} checks passed." if results.checks else "This run has nothing to reconcile."


def fill_checks(page: Page, results: Results) -> None:
    checks = results.checks
    page.heading(verdict(results))
    if checks:
        page.table(
            Field("Check", [check.name for check in checks]),
            Field("Result", [check.result for check in checks], look.CENTS),
            Field("Expected", [check.expected for check in checks], look.CENTS),
            Field("Difference", [check.result - check.expected for check in checks], _TINY),
            Field("Tolerance", [check.tolerance for check in checks], _TINY),
            Field("Status", ["pass" if check.passed else "FAIL" for check in checks]),
        )
    if results.loss:
        page.row += 1
        page.note("The loss is checked as the sum at risk of those who die, before its mean is taken off.")


def fill_log(page: Page, results: Results) -> None:
    inputs = results.inputs
    page.heading("Run")
    page.detail("xlmort version", __version__)
    page.detail("Workbook format", str(FORMAT_VERSION))
    page.detail("Time", datetime.now().astimezone().isoformat(" ", "seconds"))
    page.detail("Input fingerprint", inputs.fingerprint)
    page.heading("Settings in force")
    for attribute, setting in SETTINGS.items():
        remark = " (set for this run only)" * (attribute in inputs.reader.overridden)
        page.detail(setting.name, shown(inputs.settings, attribute) + remark)
    for heading, lines in (("Warnings", results.warnings), ("How the inputs were read", inputs.findings.notes)):
        page.heading(heading)
        for line in lines or ["Nothing to report."]:
            page.note(line, look.TEXT)
    page.heading("Timings")
    page.table(Field("Step", list(results.timings)), Field("Seconds", list(results.timings.values()), "0.000"))
