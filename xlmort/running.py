"""Running and checking a book: read, calculate, write.

It is not called run.py, since that module would hide the function `xlmort.run`.
"""

import time
from collections.abc import Mapping

from xlmort.errors import InputError, Problem, counted, suggestion
from xlmort.inputs.case_inputs import cases_with_inputs
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.reading import Inputs, read_inputs
from xlmort.inputs.records.columns import RECORDS
from xlmort.parallel.executor import report
from xlmort.sheets import import_log, policy_results
from xlmort.sheets.report import owned_sheets, require_replaceable, write_results
from xlmort.sheets.result_sheets import SHEETS, due_sheets
from xlmort.steps.age_basis import age_basis_warnings
from xlmort.steps.calculate import STEPS, calculate, possible_steps, routine_steps
from xlmort.steps.outlying_years import outlying_years_warnings
from xlmort.steps.results import Results
from xlmort.steps.unused_settings import unused_settings_warnings
from xlmort.version import __version__
from xlmort.workbook.book import Book

_WITHOUT_PORTFOLIO = ("fit", "validate", "project", "study", "graduate")


def run_book(book: Book, step: str | None = None, overrides: Mapping[str, object] | None = None) -> Results:
    if step is not None and step not in STEPS:
        raise InputError(f"'{step}' is not a step; {suggestion(step, STEPS)}")
    report("Reading the inputs")
    start = time.perf_counter()
    inputs = _inputs_for(book, step, overrides or {})
    inputs.cases = cases_with_inputs(book, inputs, overrides or {})
    owned = owned_sheets(book)
    require_replaceable(book, owned)
    if inputs.policy_results:
        policy_results.require_replaceable(inputs.policy_results)
    reading = time.perf_counter() - start

    if step is None and not inputs.portfolio and not inputs.own_lives:
        inputs.findings.warnings.append(f"Nothing is valued: no sheet called {PORTFOLIO} holds any policies.")
    if step is not None and step not in possible_steps(inputs):
        sheet = RECORDS if STEPS[step].on_own else PORTFOLIO if STEPS[step].on_portfolio else MORTALITY
        raise InputError(Problem(f"the step '{step}' needs this sheet to be filled and in use", sheet, "A1"))
    # Sheets that are still current are made again, so that one step does not clear the others.
    current = [SHEETS[role] for role in SHEETS if role in owned and owned[role].fingerprint == inputs.fingerprint]
    wanted = [step] if step else routine_steps(inputs)
    if step and STEPS[step].on_portfolio:
        wanted.append("sensitivities")  # they go with every BEL
    results = calculate(inputs, [*wanted, *(name for sheet in current for name in sheet.steps)])
    _review(results)
    results.timings = {"read": reading, **results.timings}
    report("Writing the result sheets")
    write_results(book, results, owned, step)
    return results


def check(book: Book) -> list[str]:
    """What to tell the user about valid inputs and the state of the results."""
    inputs = _inputs_for(book, None, {})
    inputs.cases = cases_with_inputs(book, inputs, {})
    owned = owned_sheets(book)
    require_replaceable(book, owned)
    # Only a fit shows whether the data can be fitted, and only valuing it whether an earlier workbook will do.
    results = calculate(inputs, {"project", "study", "graduate", "change"} & {*routine_steps(inputs)})
    _review(results)
    filled = [sheet for sheet in owned.values() if sheet.fingerprint]
    if not filled:
        state = "There are no results yet."
    elif versions := {sheet.version for sheet in filled} - {__version__}:
        state = f"The results are from xlmort {min(versions)}; run again to bring them up to date."
    elif any(sheet.fingerprint != inputs.fingerprint for sheet in filled):
        state = "The results are out of date: they come from other inputs or settings."
    elif missing := [
        role for role in due_sheets(inputs, routine_steps(inputs)) if role not in owned or not owned[role].fingerprint
    ]:
        state = f"The results are current, but incomplete: {', '.join(missing)} not calculated."
    else:
        state = "The results are current."
    policies = f" ({counted(len(inputs.portfolio), 'policy', 'policies')})" if inputs.portfolio else ""
    return [f"The inputs are valid{policies}.", *(f"Warning: {text}" for text in results.warnings), state]


def _review(results: Results) -> None:
    """The warnings that concern the whole run. A worksheet function has no room for them, and is spared their cost."""
    inputs = results.inputs
    inputs.findings.warnings += age_basis_warnings(inputs)
    inputs.findings.warnings += outlying_years_warnings(results)
    inputs.findings.warnings += unused_settings_warnings(inputs, {*routine_steps(inputs), *results.timings})


def _inputs_for(book: Book, step: str | None, overrides: Mapping[str, object]) -> Inputs:
    import_notes = [note for notes in import_log.entries(book).values() for note in notes]
    try:
        return read_inputs(book, overrides, import_notes)
    except InputError:
        if step not in _WITHOUT_PORTFOLIO:
            raise
    inputs = read_inputs(book, overrides, import_notes, with_portfolio=False)
    inputs.findings.warnings.append("The portfolio cannot be valued as it stands; xlmort check lists the problems.")
    return inputs
