"""The Run log sheet."""

from datetime import datetime

from xlmort.steps.results import Results
from xlmort.steps.settings import SETTINGS
from xlmort.steps.settings_text import shown
from xlmort.steps.sheets import look
from xlmort.steps.sheets.page import Field, Page
from xlmort.version import __version__
from xlmort.workbook.book import FORMAT_VERSION


def fill(page: Page, results: Results) -> None:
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
    for heading, lines in (
        ("Warnings", results.warnings),
        ("How the inputs were read", list(dict.fromkeys(inputs.findings.notes))),
    ):
        page.heading(heading)
        for line in lines or ["Nothing to report."]:
            page.note(line, look.TEXT)
    page.heading("Timings")
    page.table(Field("Step", list(results.timings)), Field("Seconds", list(results.timings.values()), "0.000"))
