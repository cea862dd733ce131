"""The inputs as each of the user's cases has them. Only what its settings bear on is read again."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell
from xlmort.errors import InputError, Problem
from xlmort.inputs.assumptions import accident_cause, read_assumptions
from xlmort.inputs.basis import read_basis
from xlmort.inputs.cases import CASES, Case, read_cases
from xlmort.inputs.discounting import read_rate
from xlmort.inputs.experience import check_experience
from xlmort.inputs.reading import Inputs, check_valuation_date, on_valuation_date, read_inputs
from xlmort.inputs.settings.definitions import SECTIONS, SETTINGS
from xlmort.inputs.settings.models import MODEL_SECTIONS
from xlmort.inputs.settings.reader import SHEET, SettingsReader
from xlmort.inputs.settings.study import STUDY_SECTIONS
from xlmort.inputs.stated import StatedSource, stated_rules
from xlmort.workbook.book import Source, input_grid

_OF_EVERYTHING = {"portfolio_file", "valuation_date"}
_OF_THE_STUDY = {"experience", *(name for section in STUDY_SECTIONS.values() for name in section)}
_MORTALITY_SECTIONS = ("General", *MODEL_SECTIONS, "Own experience")
_OF_MORTALITY = {name for section in _MORTALITY_SECTIONS for name in SECTIONS[section]} - {"interest"}


def cases_with_inputs(book: Source, inputs: Inputs, overrides: Mapping[str, Cell]) -> list[tuple[Case, Inputs]]:
    """`inputs` have been read from the book under these overrides. Raises an InputError for every faulty case."""
    grid = input_grid(book, CASES) if inputs.portfolio else None
    found, problems = [], list[Problem]()
    for case in read_cases(grid, inputs.findings) if grid else []:
        try:
            with case.blamed():
                found.append((case, _inputs_of(case, book, inputs, {**overrides, **case.overrides})))
        except InputError as error:
            problems += error.problems
    inputs.findings.problems += problems
    inputs.findings.raise_problems()
    return found


def _needs_every_input(case: Case, usual: Inputs) -> bool:
    """A basis that rests on the records, or on a graduation, cannot be read again from its own sheets alone."""
    changed = case.values.keys()
    rests_on_a_study = usual.own_lives or usual.graduated
    return bool(changed & (_OF_EVERYTHING | _OF_THE_STUDY) or (rests_on_a_study and changed & _OF_MORTALITY))


def _inputs_of(case: Case, book: Source, usual: Inputs, overrides: Mapping[str, Cell]) -> Inputs:
    day, policies = usual.settings.valuation_date, usual.policies
    if _needs_every_input(case, usual):
        kept = {SETTINGS["valuation_date"].name: day} if day and "valuation_date" not in case.values else {}
        inputs = read_inputs(book, {**overrides, **kept})
        if inputs.portfolio is None:
            raise InputError("there are no policies to value")
        return inputs
    assert policies
    with _kept_apart(usual.findings) as own:
        findings = usual.findings  # to which the policies report
        reader = SettingsReader(input_grid(book, SHEET), overrides, findings)
        findings.raise_problems()
        stated = StatedSource(book, reader.conventions, stated_rules(book, findings))
        curves, _ = read_rate(stated, reader, findings, needed=True)
        settings, basis = replace(reader.settings, valuation_date=day), usual.basis
        if case.values.keys() & _OF_MORTALITY:
            basis = read_basis(stated, reader, findings, lambda _: policies.youngest(settings))
            findings.raise_problems()
        inputs = replace(
            usual, settings=replace(settings, model=basis.model), reader=reader, basis=basis, curves=curves
        )
        if basis.fit_data:
            inputs.settings = replace(inputs.settings, fit_ages=basis.fit_data.ages, fit_years=basis.fit_data.years)
        check_valuation_date(inputs, "it")
        check_experience(basis.experience, basis.covered, settings.exclude_years)
        inputs.portfolio = on_valuation_date(inputs, policies)
        inputs.assumptions = read_assumptions(stated, reader, policies, inputs.portfolio, inputs.start)
        inputs.accident = accident_cause(basis, reader, policies, inputs.portfolio)
        findings.raise_problems()
    inputs.findings = own
    return inputs


@contextmanager
def _kept_apart(findings: Findings) -> Iterator[Findings]:
    """Whatever is added to these findings meanwhile goes to the new ones instead."""
    own = Findings()

    def swap() -> None:
        for name in (each.name for each in fields(Findings)):
            theirs = getattr(findings, name)
            setattr(findings, name, getattr(own, name))
            setattr(own, name, theirs)

    swap()
    try:
        yield own
    finally:
        swap()
