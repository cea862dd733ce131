"""What an actuary should be told before relying on a result."""

from collections.abc import Iterator

import numpy as np

from xlmort.arrays import Ints
from xlmort.capital.death_risks import DeathRisks
from xlmort.capital.internal_model import InternalModel
from xlmort.capital.one_year_loss import OneYearLoss
from xlmort.errors import counted
from xlmort.inputs.fit_data import FitData
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.definitions import Settings
from xlmort.mortality.data import rows_of
from xlmort.mortality.exhibits import Topic
from xlmort.mortality.fitted import ACTUAL, Fitted
from xlmort.mortality.plausibility import projection_warnings
from xlmort.mortality.registry import REGISTRY
from xlmort.spans import listed
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.tables.life_table import LifeTable
from xlmort.tables.plausibility import expectancy_warnings
from xlmort.tables.sexes import SEXES, UNISEX, class_of, sex_of
from xlmort.valuation.cash_flows import Totals
from xlmort.valuation.curve import Curve
from xlmort.valuation.portfolio import Portfolio

_RISING = 0.001  # a year
_OUTLOOK = 30  # years
_YOUNG = 40
_SHORT_HISTORY = 10
_LOW_TOP_AGE = 89
_DOUBLE_DEATHS = 0.02  # of the standard deviation
_POISSON_EXCESS = 0.05
_BIAS = 0.2  # of a standard deviation
_SAMPLING_ERROR = 0.1
_BEYOND_CURVE = 0.01


def of_fit(fit: Fitted, fit_data: FitData, settings: Settings) -> Iterator[str]:
    yield from (f"Fit, {fit.sex}: {text}" for text in fit.warnings)
    for sex, surface in fit.surfaces.items():
        lead, years = f"Fit, {sex}:", surface.years
        if unweighted := int((~surface.observed & (surface.weights > 0)).sum()):
            yield f"{lead} no weight is given to {counted(unweighted, 'cell')} missing or without exposure."
        held = fit_data.given.select(sex).years
        if len(gaps := np.setdiff1d(np.arange(years[0], years[-1]), [*held, *settings.exclude_years])):
            yield f"{lead} there are no data for {listed(gaps)}."
        if len(years) < _SHORT_HISTORY:
            yield f"{lead} the trend rests on only {len(years)} years."
        soon, later = fit.central_rates(sex, years[-1] + np.array([1, 1 + _OUTLOOK])).T
        if len(rising := surface.ages[later > soon * (1 + _RISING) ** _OUTLOOK]):
            yield f"{lead} mortality is projected to rise year on year at age {listed(rising)}."
        if settings.jump_off == ACTUAL and len(empty := surface.ages[~(surface.crude_rates[:, -1] > 0)]):
            yield f"{lead} no deaths in {years[-1]} at age {listed(empty)}, so the jump-off there is fitted."
    yield from (f"Fit, {fit.sex}: {text}" for text in fit.projection_warnings)
    if REGISTRY[fit.model].for_pensioners and fit.ages[0] < _YOUNG:
        yield f"The model '{fit.model}' is meant for older ages, and fits ages below {_YOUNG} poorly."


def of_projection(fit: Fitted, inputs: Inputs) -> Iterator[str]:
    if fit.scenario_source and inputs.portfolio and inputs.settings.scenarios:
        yield fit.scenario_source
    to_old_age = not inputs.portfolio or bool(_beyond_the_fit(inputs))
    for sex in fit.sexes:
        found = projection_warnings(fit, sex, inputs.settings.projected_from, to_old_age=to_old_age)
        yield from (f"Fit, {sex}: {text}" for text in found)


def of_adjusted(sex: str, table: LifeTable, year: int | None) -> Iterator[str]:
    """Experience factors move the level of a table that has been checked already."""
    coming = OpenTable(table.ages, None, np.asarray(table.qx(table.ages, year))[:, None])
    yield from (f"With the experience factors, {sex}: {text}" for text in expectancy_warnings(coming))


def of_tables(inputs: Inputs) -> Iterator[str]:
    year, portfolio, fit_data = inputs.year, inputs.portfolio, inputs.basis.fit_data
    if fit_data and year and year <= fit_data.years[1]:
        yield f"The fit uses data up to {fit_data.years[1]}, which is after the valuation date."
    if fit_data and (top := fit_data.ages[1]) < _LOW_TOP_AGE and (reaching := _beyond_the_fit(inputs)):
        what = "improvements" if inputs.basis.base_tables else "rates"
        yield f"The fit ends at age {top}; extrapolated {what} are used for {_policies(reaching)}."
    youngest = portfolio.first.rated_age.min() // 12 if portfolio else OMEGA
    first_band_end = rows_of(fit_data.data).top_age.min() if fit_data and fit_data.ages[0] == 0 else 0
    if first_band_end > 0 and youngest <= first_band_end:
        yield "Infant deaths are spread over the first age band, so the rates of the youngest lives are rough."
    if fit_data and inputs.basis.base_tables:
        yield from _of_base(inputs, fit_data.ages[0])
    for key, table in (inputs.basis.own_tables or {}).items():
        kind = "graduated table" if inputs.graduated else "life table"
        name, top = f"The {key.removeprefix(UNISEX).strip()} {kind}".replace("  ", " "), int(table.ages[-1])
        ages = _ages_on(key, portfolio) if portfolio else table.ages[:0]
        if table.last_age > top and top < OMEGA:
            beyond = (
                f" The extension holds the current age of {_policies(older)}." if (older := (ages > top).sum()) else ""
            )
            yield f"{name} ends at age {top} with q below 1, so it is extended and closed at {table.last_age}.{beyond}"
        if table.years is not None and year and year + top - ages.min(initial=top) > table.years[-1]:
            yield f"{name} ends in {table.years[-1]}; that year's rates are used for all later years."


def _of_base(inputs: Inputs, first_age: int) -> Iterator[str]:
    tables, portfolio = inputs.basis.base_tables, inputs.portfolio
    if inputs.settings.base_year is None:
        yield (
            f"The base year is blank, so the life table is taken to hold the rates of {inputs.year}. If it is of an "
            "earlier year, set that, or the improvement since then is lost."
        )
    lead = f"The fit starts at age {first_age}, whose improvements are used for"
    if portfolio:
        if younger := sum(int((_ages_on(key, portfolio) < first_age).sum()) for key in tables):
            yield f"{lead} the younger lives of {_policies(younger)}."
    elif any(table.ages[0] < first_age for table in tables.values()):
        yield f"{lead} the life table's younger ages."


def of_forecast(fit: Fitted, inputs: Inputs) -> Iterator[str]:
    if fit.scenario_source:
        yield fit.scenario_source
    if inputs.basis.base_tables and Topic.FORECAST in inputs.topics:
        yield "The Forecast sheet shows the population's rates, not those of the life table."


def _ages_on(key: str, p: Portfolio) -> Ints:
    """Of the lives that are on this table today."""
    ages = []
    for life, rows in ((p.first, True), (p.second, p.on_two_lives)):
        of_sex = sex_of(key) == UNISEX or life.sex == SEXES.index(sex_of(key))
        ages.append(life.rated_age[rows & of_sex & (life.life_class == p.classes.index(class_of(key)))] // 12)
    return np.concatenate(ages)


def of_curve(curve: Curve, flows: Totals) -> Iterator[str]:
    sizes = np.abs(flows.present_value)
    beyond = sizes[np.arange(len(sizes)) > curve.maturities[-1]].sum()
    if beyond > _BEYOND_CURVE * sizes.sum():
        yield (
            f"The curve ends at {curve.maturities[-1]:g} years. Its last forward rate is held for the cash "
            f"flows after that, which are {beyond / sizes.sum():.0%} of all by present value."
        )


def of_loss(loss: OneYearLoss, confidence: float) -> Iterator[str]:
    yield from loss.distribution.warnings
    if loss.distribution is not loss.poisson:
        return
    if loss.poisson.std > (1 + _POISSON_EXCESS) * loss.bernoulli_std:
        yield (
            f"Poisson deaths overstate the spread of the loss: its standard deviation is {loss.poisson.std:,.0f}, "
            f"against {loss.bernoulli_std:,.0f} if no life could die twice. Set deaths to bernoulli."
        )
    if loss.distribution.expected_shortfall(confidence) > 1.01 * loss.worst_case:
        yield (
            f"The expected shortfall exceeds the most that this book can lose, {loss.worst_case:,.0f}: "
            "it has too few lives for Poisson deaths."
        )


def of_double_deaths(book: DeathRisks) -> Iterator[str]:
    if (truer := book.std_with_double_deaths) > (1 + _DOUBLE_DEATHS) * (std := book.losses.variance**0.5):
        yield (
            "The loss leaves out that a bad year makes the death of both of a couple likelier twice over. With that, "
            f"its standard deviation would be about {truer:,.0f} and not {std:,.0f}, so its VaR is too low."
        )


def of_internal_model(internal: InternalModel, inputs: Inputs, failures: int) -> Iterator[str]:
    made, asked, fit_data = len(internal.means), inputs.settings.scenarios, inputs.basis.fit_data
    mean, error = (internal.means.mean(), internal.means.std() / made**0.5) if made > 1 else (0.0, 0.0)
    if abs(mean) > max(4 * error, _BIAS * internal.distribution.std):
        yield f"The internal model's scenarios are not centred on the BEL: their mean loss, {mean:,.0f}, is in the SCR."
    if made and fit_data and inputs.basis.to_fit and inputs.basis.to_fit.refits_next_year:
        if inputs.year and inputs.year <= fit_data.years[1]:
            yield f"The internal SCR is too low: its simulated year is {fit_data.years[1] + 1}, after the coming one."
        if inputs.settings.jump_off == ACTUAL and inputs.basis.to_fit.jumps_off_again:
            yield f"With the jump-off '{ACTUAL}', the internal SCR carries a year's chance deaths into later years."
    if asked and not made:
        yield (
            "The internal SCR has no risk of a change in assumptions, since the life table is taken as given. "
            "For the risk that its level is wrong, set level uncertainty."
        )
    elif made < asked:
        yield f"The internal model has {made:,} scenarios, which is all the draws of the chains."
    if made and inputs.settings.level_uncertainty is None and (tables := inputs.unmeasured_tables):
        whose = f"{min(tables)} " * bool(inputs.basis.experience)
        yield (
            f"The internal SCR leaves out level risk: it takes the portfolio's {whose}mortality to be exactly that of "
            "its table. Set level uncertainty, or fill the Experience sheet."
        )
    if not made and not asked and inputs.basis.fit_data:
        yield "With no scenarios, the internal SCR leaves out level and trend risk."
    model = inputs.basis.to_fit
    if made and model and "scenario_departures" in model.options and not inputs.settings.scenario_departures:
        yield (
            "The internal SCR has little trend risk: its scenarios vary the parameters, but no rate leaves its trend "
            "for good. Set scenario departures to yes."
        )
    if made and inputs.basis.own_tables and not fit_data:
        yield "The internal SCR has no trend risk, since the life table's future rates are taken as given."
    if made and not internal.sampling_error <= _SAMPLING_ERROR * abs(internal.scr):
        yield f"The sampling error of the internal SCR is over {_SAMPLING_ERROR:.0%}; take more scenarios."
    elif made and made * (1 - internal.level) < 2:
        yield f"{made:,} scenarios reach too little of the tail for the internal SCR; take more."
    if failures:
        yield f"The refit did not converge in {counted(failures, 'scenario')}, where today's estimates are kept."


def _beyond_the_fit(inputs: Inputs) -> int:
    """How many policies need rates above the fitted ages."""
    portfolio, fit_data = inputs.portfolio, inputs.basis.fit_data
    if not portfolio or not fit_data:
        return 0
    return int(((portfolio.oldest + portfolio.end - 1) // 12 > fit_data.ages[1]).sum())


def _policies(number: int) -> str:
    return counted(number, "policy", "policies")
