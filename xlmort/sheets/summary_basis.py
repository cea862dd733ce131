"""The basis of a run, in the few lines that the Summary gives it."""

from xlmort.errors import counted
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.definitions import (
    FIRST_SMOOTHING_POINT,
    MONTHLY,
    PRIOR,
    SETTINGS,
    SMITH_WILSON,
    WHOLE_YEARS,
)
from xlmort.inputs.settings.text import fitted_years, in_words, percent, shown
from xlmort.sheets import graduation
from xlmort.sheets.cash_flows import CLAIM_TIMES
from xlmort.steps.projecting import base_year
from xlmort.steps.results import Results
from xlmort.tables.sexes import classes_of
from xlmort.valuation.portfolio import Portfolio
from xlmort.valuation.products import death_benefit, pays

_IMPROVED = "the life table is improved from"  # as the reader of an improvement scale notes


def basis_in_words(results: Results) -> dict[str, str]:
    inputs, settings, basis = results.inputs, results.inputs.settings, {}
    if settings.valuation_date:
        basis["Valuation date"] = in_words(settings.valuation_date)
    if inputs.portfolio:
        basis["Portfolio"] = _size(inputs.portfolio)
        basis["Timing"] = _timing(inputs, inputs.portfolio)
    basis |= _mortality(results)
    if inputs.curve:
        basis["Discounting"] = _discounting(inputs)
    if inflation := inputs.assumptions.inflation:
        years = "calendar" if inflation.first_year else "projection"
        basis["Inflation"] = f"The Inflation sheet, by {years} year, ending at {percent(float(inflation.rates[-1]))}"
    if inputs.reader.overridden:
        changes = (f"{SETTINGS[name].name} {shown(settings, name)}" for name in inputs.reader.overridden)
        basis["Set for this run only"] = "; ".join(changes)
    return basis


def _size(portfolio: Portfolio) -> str:
    text = f"{counted(len(portfolio), 'policy', 'policies')} on {counted(portfolio.count.sum(), 'life', 'lives')}"
    if couples := int(portfolio.on_two_lives.sum()):
        text += f", not counting the second lives of {counted(couples, 'policy', 'policies')}"
    return text


def _timing(inputs: Inputs, portfolio: Portfolio) -> str:
    settings = inputs.settings
    text = f"{settings.cash_flow_timing.capitalize()}, with {settings.within_the_year}"
    if (pays(portfolio.product, death_benefit) | (portfolio.accidental_benefit > 0)).any():
        text += f" and claims {CLAIM_TIMES[inputs.assumptions.claims_paid]}"
    if settings.cash_flow_timing != MONTHLY and ((portfolio.frequency > 1) | (portfolio.premium_frequency > 1)).any():
        text += ". Instalments fall on their own dates"
    times = "in whole years" if settings.part_years == WHOLE_YEARS else "to the month, with a whole age taken as exact"
    return f"{text}. Ages and terms count {times}."


def _mortality(results: Results) -> dict[str, str]:
    inputs, settings, lines = results.inputs, results.inputs.settings, {}
    table = "The graduated table" if inputs.graduated else "The Life table sheet"
    if results.fits:
        fit = results.distinct_fits[0]
        model = f"{fit.title}, on ages {shown(settings, 'fit_ages')} and years {fitted_years(settings)}"
        if inputs.basis.base_tables:
            lines["Mortality"] = f"{table}, as the rates of {base_year(inputs)}"
            lines["Improvements"] = model
        else:
            lines["Mortality"] = f"{model}, projected from the {settings.jump_off} rates"
        if fit.scenario_source:
            lines["Trend risk"] = fit.scenario_source
        if settings.home_country:
            lines["Home country"] = settings.home_country
        lines["Population data"] = inputs.basis.source or f"The {inputs.basis.sheet} sheet"
    else:
        classes = [name for name in classes_of(inputs.basis.covered) if name]
        lines["Mortality"] = f"{table}, by class: {', '.join(classes)}" if classes else table
        if any(_IMPROVED in note for note in inputs.findings.notes):
            lines["Mortality"] += f", improved from {base_year(inputs)} by the {IMPROVEMENT} sheet"
    if inputs.graduated:
        lines["Base table"] = f"Graduated, in place of the Life table sheet. {graduation.describe(inputs)}"
    if results.experience:
        refitted = settings.experience == PRIOR
        lines["Own experience"] = (
            "Refitted to it, with the population as the prior" if refitted else "Applied as factors"
        )
    return lines


def _discounting(inputs: Inputs) -> str:
    assert inputs.curve
    settings = inputs.settings
    if settings.interest is not None:
        return f"A flat {shown(settings, 'interest')}"
    ufr = shown(settings, "ultimate_forward_rate")
    if settings.extrapolation == SMITH_WILSON:
        return (
            f"The Curve sheet to {settings.last_liquid_point:g} years, then Smith-Wilson towards {ufr} "
            f"with alpha {settings.convergence_speed:.6f}"
        )
    if settings.extrapolation == FIRST_SMOOTHING_POINT:
        return (
            f"The Curve sheet to its first smoothing point at {settings.first_smoothing_point:g} years, then "
            f"towards {ufr} by the rules of 2027"
        )
    return f"The Curve sheet, to {inputs.curve.maturities[-1]:g} years"
