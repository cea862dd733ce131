"""Writing the result sheets, so that all those in a book come from the same inputs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from xlmort.errors import InputError, Problem
from xlmort.mortality.additive.options import CAUSES, MCMC, TREND
from xlmort.mortality.apc.models import MODELS
from xlmort.readers.addresses import position
from xlmort.steps.inputs import Inputs
from xlmort.steps.ownership import Owned, free_name, mark, owned_sheet
from xlmort.steps.results import Results
from xlmort.steps.sheets import (
    additive_fit,
    audit,
    causes,
    checks,
    compare,
    contributions,
    diagnostics,
    experience,
    fit,
    forecast,
    joint,
    loss,
    projection,
    run_log,
    scenarios,
    scr,
    summary,
    valuation,
)
from xlmort.steps.sheets.page import Page
from xlmort.workbook.book import Book

SUMMARY, AUDIT = "Summary", "Audit"


@dataclass(frozen=True)
class ResultSheet:
    title: str
    fill: Callable[[Page, Results], None]
    steps: tuple[str, ...] = ()  # those that must have run
    applies: Callable[[Inputs], object] = lambda inputs: True


def _by_cause(inputs: Inputs) -> bool:
    return inputs.basis.model == CAUSES


def _has_factors(inputs: Inputs) -> bool:
    return _by_cause(inputs) or (inputs.basis.model == TREND and inputs.settings.common_factor)


def _sampled(inputs: Inputs) -> bool:
    return inputs.basis.model in (CAUSES, TREND) and inputs.settings.estimator == MCMC


def _has_scenarios(inputs: Inputs) -> bool:
    return bool(inputs.settings.scenarios and (inputs.basis.fit_data or inputs.basis.experience))


SHEETS = {
    "Fit": ResultSheet("Mortality model", fit.fill, ("fit",)),
    "Factors": ResultSheet("Common risk factors", additive_fit.fill_factors, ("fit",), _has_factors),
    "Chains": ResultSheet("Markov chains", additive_fit.fill_chains, ("fit",), _sampled),
    "Diagnostics": ResultSheet("How well the model fits", diagnostics.fill, ("validate",)),
    "Residuals": ResultSheet(
        "Scaled deviance residuals",
        diagnostics.fill_residuals,
        ("validate",),
        lambda inputs: inputs.basis.model in MODELS,
    ),
    "Compare": ResultSheet("Model risk", compare.fill, ("compare",)),
    "Experience factors": ResultSheet(
        "Own experience", experience.fill, ("project",), lambda inputs: inputs.basis.experience
    ),
    "Projection": ResultSheet("Life tables and life expectancy", projection.fill, ("project",)),
    "Projected table": ResultSheet("Projected life table", projection.fill_table, ("fit", "project")),
    "Forecast": ResultSheet("Forecasts with their bands", forecast.fill, ("forecast",)),
    "Leading causes": ResultSheet("Leading causes of death", causes.fill, ("forecast",), _by_cause),
    "Valuation": ResultSheet("Best estimate liability", valuation.fill, ("value",)),
    "Cash flows": ResultSheet("Expected cash flows", valuation.fill_cash_flows, ("value",)),
    "Loss": ResultSheet("One-year loss", loss.fill, ("aggregate",)),
    "Scenario results": ResultSheet(
        "Health scenarios", scenarios.fill, ("aggregate",), lambda inputs: inputs.basis.scenarios
    ),
    "Joint": ResultSheet(
        "Loss and payments together", joint.fill, ("aggregate",), lambda inputs: inputs.settings.joint_distribution
    ),
    "Contributions": ResultSheet("Where the risk comes from", contributions.fill, ("attribute",)),
    "SCR": ResultSheet("Solvency capital requirement", scr.fill, ("capital",)),
    "Internal model": ResultSheet("Internal model", scr.fill_internal, ("capital",), _has_scenarios),
    "Risk margin": ResultSheet("Risk margin", scr.fill_risk_margin, ("capital",)),
    AUDIT: ResultSheet("Audit of one policy", audit.fill, ("audit",)),
    "Checks": ResultSheet("Checks", checks.fill),
    "Run log": ResultSheet("Run log", run_log.fill),
}


def due_sheets(inputs: Inputs, steps: Collection[str]) -> list[str]:
    return [role for role, sheet in SHEETS.items() if set(sheet.steps) <= set(steps) and sheet.applies(inputs)]


def owned_sheets(book: Book) -> dict[str, Owned]:
    return {role: owned for role in (SUMMARY, *SHEETS) if (owned := owned_sheet(book, role))}


def require_replaceable(book: Book, owned: dict[str, Owned]) -> None:
    """We write formulas only in the audit's columns, so any other on a result sheet is the user's work."""
    message = "a run would erase this formula; move it to a sheet of your own, or rename this sheet to keep it"
    problems = [
        Problem(message, sheet.name, cell)
        for role, sheet in owned.items()
        for cell in book.formulas(sheet.name)
        if role != AUDIT or position(cell)[1] >= audit.COLUMNS
    ]
    if problems:
        raise InputError(*problems)


def write_results(book: Book, results: Results, owned: dict[str, Owned]) -> None:
    names = {role: owned[role].name if role in owned else free_name(book, role) for role in (SUMMARY, *SHEETS)}
    due = due_sheets(results.inputs, results.timings)
    results.inputs.findings.notes += [
        f"The sheet called {role} is not xlmort's, so that result is on '{names[role]}'."
        for role in (SUMMARY, *due)
        if names[role].casefold() != role.casefold()
    ]
    stamp = mark(results.inputs.fingerprint)
    sheets = {}
    for role, sheet in SHEETS.items():
        page = Page(names[role], sheet.title, stamp if role in due else mark(None))
        if role in due:
            sheet.fill(page, results)
        elif role in owned:
            # Emptied rather than deleted, so that references to it survive.
            page.heading("Not calculated")
            page.note("The inputs have changed, and the latest run did not make this sheet.")
        else:
            continue
        sheets[role] = page.finished()

    shown = ("Cash flows", "Loss") if results.valued else ("Projection",)
    charts = [frame.chart for role in shown if role in sheets for frame in sheets[role].frames]
    page = Page(names[SUMMARY], "Valuation summary", stamp)
    for name, formula in summary.fill(page, results, charts).items():
        book.define(name, formula)
    for finished in (page.finished(), *sheets.values()):
        book.write(finished)
