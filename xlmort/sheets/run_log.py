"""The Run log sheet."""

import re
from dataclasses import replace
from datetime import datetime

from xlmort.inputs.settings.definitions import SECTIONS, SETTINGS, Settings
from xlmort.inputs.settings.text import shown
from xlmort.sheets.layout import look
from xlmort.sheets.layout.page import Field, Page
from xlmort.steps.results import Results
from xlmort.version import __version__
from xlmort.workbook.book import FORMAT_VERSION

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def fill(page: Page, results: Results) -> None:
    inputs = results.inputs
    page.heading("Run")
    page.detail("xlmort version", __version__)
    page.detail("Workbook format", FORMAT_VERSION)
    page.detail("Time", datetime.now().astimezone().isoformat(" ", "seconds"))
    page.detail("Input fingerprint", inputs.fingerprint)
    for heading, lines in (
        ("Warnings", results.warnings),
        ("How the inputs were read", list(dict.fromkeys(inputs.findings.notes))),
    ):
        page.heading(heading)
        for line in lines or ["Nothing to report."]:
            page.note(line, look.TEXT)
    settings = _in_force(results)
    for section, attributes in SECTIONS.items():
        name = section if section == "Solvency II" else section[0].lower() + section[1:]
        page.heading(f"Settings in force: {name}")
        for attribute in attributes:
            remark = " (set for this run only)" * (attribute in inputs.reader.overridden)
            page.detail(SETTINGS[attribute].name, _as_cell(shown(settings, attribute) + remark))

    page.heading("Timings")
    page.table(Field("Step", list(results.timings)), Field("Seconds", list(results.timings.values()), "0.000"))


def _as_cell(text: str) -> str | float:
    """A year or another plain number is stored as one, provided that it then shows the same."""
    return float(text) if _NUMBER.fullmatch(text) and f"{float(text):.10g}" == text else text


def _in_force(results: Results) -> Settings:
    """With what each default rule came to, in the steps that used it."""
    settings = results.inputs.settings
    if results.run_off:
        regime = results.run_off.regime
        settings = replace(
            settings, cost_of_capital=regime.cost_of_capital, taper=regime.taper, taper_floor=regime.floor
        )
    for fit in results.distinct_fits:
        settings = replace(settings, **fit.options_in_force)
    if len(holdouts := {each.holdout for each in results.comparisons.values()}) == 1:
        settings = replace(settings, holdout=holdouts.pop())
    return settings
