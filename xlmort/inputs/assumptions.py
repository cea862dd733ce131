"""What a valuation needs besides policies and mortality: its timing, lapses, inflation and accidents."""

import numpy as np

from xlmort.cells.grid import is_filled
from xlmort.cells.numbers import high_rate
from xlmort.errors import InputError
from xlmort.inputs.basis import Basis
from xlmort.inputs.inflation import INFLATION, read_inflation
from xlmort.inputs.lapses import lapses_in_force
from xlmort.inputs.portfolio.policies import PortfolioTable
from xlmort.inputs.settings.definitions import AS_TIMED, CONSTANT_FORCE, MONTHLY
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.data import cause_place
from xlmort.mortality.registry import USUAL_BY_CAUSE
from xlmort.valuation.assumptions import END_OF_MONTH, END_OF_YEAR, Assumptions, Inflation, Start
from xlmort.valuation.portfolio import Portfolio
from xlmort.workbook.book import Source, input_grid


def read_assumptions(
    book: Source, reader: SettingsReader, policies: PortfolioTable, portfolio: Portfolio, start: Start
) -> Assumptions:
    settings, findings = reader.settings, policies.table.findings
    lapses, monthly = lapses_in_force(book, reader, findings), settings.cash_flow_timing == MONTHLY
    if not policies.has_durations:
        no_durations = "The portfolio has no durations, so every policy"
        if lapses and lapses.rates.shape[1] > 1:  # they vary by policy year
            findings.warnings.append(f"{no_durations} lapses as if it were new.")
        if portfolio.initial_expense.any() or portfolio.initial_commission.any():
            findings.warnings.append(f"{no_durations} bears the initial expense and commission.")
    findings.warnings += high_rate(settings.expense_inflation, "The expense inflation setting")
    usual_claims = END_OF_MONTH if monthly else END_OF_YEAR
    return Assumptions(
        expense_inflation=settings.expense_inflation,
        lapses=lapses,
        accident_share=settings.accident_share or 0.0,
        inflation=_inflation(book, reader, policies, portfolio, start),
        monthly=monthly,
        claims_paid=usual_claims if settings.claims_paid == AS_TIMED else settings.claims_paid,
        constant_force=settings.within_the_year == CONSTANT_FORCE,
        spouse_overlap=settings.spouse_overlap,
    )


def _inflation(
    book: Source, reader: SettingsReader, policies: PortfolioTable, portfolio: Portfolio, start: Start
) -> Inflation | None:
    """The sheet is read only if a policy follows it, so a user's own sheet of that name stays theirs."""
    table, grid = policies.table, input_grid(book, INFLATION)
    linked = {
        name: each.floor < each.cap  # a fixed rate is both its own floor and its own cap
        for name, each in (("escalation", portfolio.escalation), ("revaluation", portfolio.revaluation))
    }
    if not np.any(list(linked.values())):
        if is_filled(grid):
            table.findings.warnings.append(
                f"The {INFLATION} sheet is not used: no policy's escalation or revaluation is inflation. "
                "Expenses follow their own setting."
            )
        return None
    before = len(table.findings.problems)
    found = read_inflation(grid, table.findings) if grid else None
    if found is None:
        name, rows = next((name, rows) for name, rows in linked.items() if rows.any())
        if len(table.findings.problems) == before:
            table.report(
                int(rows.argmax()),
                name,
                f"this {name} follows inflation, so fill the {INFLATION} sheet, or give a function its inflation range",
            )
        return None
    if found.inflation and (first := found.inflation.first_year):
        if start.year is None:
            reader.report("valuation_date", f"it is needed, since the {INFLATION} sheet is by calendar year")
        elif start.year < first:
            found.table.report(0, "year", f"the valuation needs a rate for {start.year}; they start in {first}")
    return found.inflation


def accident_cause(basis: Basis, reader: SettingsReader, policies: PortfolioTable, portfolio: Portfolio) -> int | None:
    """The place of the cause that pays accidental benefits; None where they follow a fixed share, or there are none."""
    if not portfolio.accidental_benefit.any() or reader.settings.accident_share is not None:
        return None
    if not (basis.to_fit and basis.to_fit.by_cause):
        reader.report("accident_share", f"it is needed for accidental benefits, unless the model is '{USUAL_BY_CAUSE}'")
    elif basis.fit_data:
        on_couples = (portfolio.accidental_benefit > 0) & portfolio.on_two_lives
        policies.table.reject("accidental benefit", on_couples, "on two lives, it needs the setting accident share")
        try:
            return cause_place(basis.fit_data.data, reader.settings.accident_cause)
        except InputError as error:
            reader.report("accident_cause", str(error))
    return None
