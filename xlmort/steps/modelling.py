"""The steps that fit a model and make its life tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from xlmort.errors import InputError, OptionError, Problem
from xlmort.mortality.additive.options import CAUSES, TREND
from xlmort.mortality.apc.models import MODELS
from xlmort.mortality.data import MortalityData
from xlmort.mortality.experience import POPULATION, ExperienceFactors, factors_on
from xlmort.mortality.fitted import ACTUAL, LIFETIME, MortalityFit
from xlmort.mortality.fitting import fit, options_of
from xlmort.steps import cautions
from xlmort.steps.input_names import BASIS
from xlmort.steps.inputs import Inputs
from xlmort.steps.results import Results
from xlmort.steps.setting_types import RANDOM_WALK
from xlmort.steps.settings import CONSTRAINED, PRIOR, SETTINGS
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES, UNISEX, for_each_sex

_SETTING_OF = {
    "constrain_jump_off": "jump_off",
    "prior": "experience_prior",
    "bands": "experience_bands",
    "models": "compare",
}


def model_options(inputs: Inputs) -> dict[str, Any]:
    """For any model; each takes those that apply to it."""
    settings = inputs.settings
    names = {name for model in (*MODELS, CAUSES, TREND) for name in options_of(model)} & SETTINGS.keys()
    options = {name: getattr(settings, name) for name in sorted(names)}
    options |= {"constrain_jump_off": settings.jump_off == CONSTRAINED, "basis": inputs.basis.functions}
    return options | ({"period_order": None} if settings.period_order == RANDOM_WALK else {})


@contextmanager
def placed(inputs: Inputs, attribute: str, lead: str = "") -> Iterator[None]:
    """Report a model's complaint at the setting that it is about, or else at this one."""
    try:
        yield
    except OptionError as error:
        about = _SETTING_OF.get(error.option, error.option)
        if about not in SETTINGS:
            raise InputError(Problem(error.reason, BASIS, "A1")) from None
        raise InputError(inputs.reader.problem(about, error.reason)) from None
    except InputError as error:
        problems = (
            each if each.sheet else inputs.reader.problem(attribute, lead + each.message) for each in error.problems
        )
        raise InputError(*problems) from None


def fit_models(results: Results) -> None:
    inputs, basis, settings = results.inputs, results.inputs.basis, results.inputs.settings
    assert basis.fit_data
    options = {name: value for name, value in model_options(inputs).items() if name in options_of(basis.model)}
    if settings.jump_off == CONSTRAINED and "constrain_jump_off" not in options:
        raise InputError(inputs.reader.problem("jump_off", f"only the Lee-Carter models can be {CONSTRAINED}"))
    joint = basis.model == CAUSES or (basis.model == TREND and settings.common_factor)
    problems: list[Problem] = []
    for data in [basis.fit_data.data] if joint else basis.fit_data.by_sex.values():
        try:
            with placed(inputs, "fit_ages", "" if joint else f"for {data.sexes[0]} lives, "):
                fitted = _usable(fit(data, basis.model, **options))
        except InputError as error:
            problems += error.problems
            continue
        results.fits |= dict.fromkeys(fitted.sexes, fitted)
        inputs.findings.warnings += cautions.of_fit(fitted, settings)
        results.checks += fitted._checks
    if problems:
        raise InputError(*dict.fromkeys(problems))
    if settings.experience == PRIOR:
        _refit_to_experience(results, options)


def project(results: Results) -> None:
    inputs = results.inputs
    results.population_tables = unadjusted_tables(inputs, results.fits)
    results.tables, factors = with_experience(inputs, results.population_tables, results.fits)
    results.experience = results.experience or factors
    inputs.findings.warnings += cautions.of_tables(inputs)
    if inputs.basis.experience and (lacking := results.tables.keys() - results.experience.keys()):
        inputs.findings.warnings.append(f"There is no {min(lacking)} experience, so those rates are not adjusted.")


def unadjusted_tables(inputs: Inputs, fits: Mapping[str, MortalityFit]) -> dict[str, LifeTable]:
    """Rates that state no sex are given to each, where the experience is by sex."""
    own = inputs.basis.own_tables or {}
    tables = {sex: own[sex].closed() for sex in (*SEXES, UNISEX) if sex in own} | _projected(inputs, fits)
    return for_each_sex(tables) if inputs.basis.experience and _experience(inputs).sexes != (UNISEX,) else tables


def with_experience(
    inputs: Inputs, tables: dict[str, LifeTable], fits: Mapping[str, MortalityFit]
) -> tuple[dict[str, LifeTable], dict[str, ExperienceFactors]]:
    """The tables to value on, and the experience factors that are in them."""
    if inputs.basis.experience is None or inputs.settings.experience == PRIOR:
        return tables, {}
    factors = _factors(inputs, tables, fits)
    return {sex: factors[sex].adjust(table) if sex in factors else table for sex, table in tables.items()}, factors


def _usable(fitted: MortalityFit) -> MortalityFit:
    for sex in fitted._projectable().sexes:
        fitted._single_ages(sex)  # a set of bands may be refused
    return fitted


def _projected(inputs: Inputs, fits: Mapping[str, MortalityFit]) -> dict[str, LifeTable]:
    if not inputs.basis.fit_data:
        return {}
    first, last = inputs.basis.fit_data.years
    years = np.arange(first, max(inputs.year or 0, last) + LIFETIME + 1)
    return {sex: fitted._table(sex, years, inputs.settings.projected_from) for sex, fitted in fits.items()}


def _experience(inputs: Inputs) -> MortalityData:
    assert inputs.basis.experience and inputs.basis.experience.data
    with placed(inputs, "exclude_years", "of the experience, "):
        return inputs.basis.experience.data._without_years(inputs.settings.exclude_years)


def _factors(
    inputs: Inputs, tables: Mapping[str, LifeTable], fits: Mapping[str, MortalityFit]
) -> dict[str, ExperienceFactors]:
    data, settings = _experience(inputs), inputs.settings
    arguments = settings.experience_prior, settings.experience_bands
    with placed(inputs, "experience"):
        return {
            sex: factors_on(data.select(sex), tables[sex], *arguments, fits.get(sex, fits.get(UNISEX)))
            for sex in data.sexes
        }


def _refit_to_experience(results: Results, options: dict[str, Any]) -> None:
    inputs, data = results.inputs, _experience(results.inputs)
    if inputs.settings.jump_off == ACTUAL:
        raise InputError(inputs.reader.problem("jump_off", "a portfolio's crude rates are too rough to jump off from"))
    if inputs.settings.experience_prior == POPULATION:
        raise InputError(inputs.reader.problem("experience_prior", "give a standard deviation, such as 20%"))
    results.experience = _factors(inputs, unadjusted_tables(inputs, results.fits), results.fits)
    for population in results.distinct_fits:
        if (rows := np.isin(data._sex, population.sexes)).any():
            with placed(inputs, "experience"):
                prior = {"prior": population, "basis_risk": inputs.settings.experience_prior}
                fitted = _usable(fit(data._rows(rows), TREND, **options | prior))
            results.fits |= dict.fromkeys(fitted.sexes, fitted)
            inputs.findings.warnings += [f"Fit to the experience, {fitted.sex}: {text}" for text in fitted.warnings]
