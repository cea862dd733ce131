"""The step that shows how uncertain a model's future is."""

from collections.abc import Iterator, Mapping

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.inputs.settings.models import USUAL_SAMPLES
from xlmort.mortality.exhibits import YEARS_SHOWN, Topic, key_ages
from xlmort.mortality.experience import ExperienceFactors
from xlmort.mortality.fitted import LIFETIME, fit_for
from xlmort.mortality.rebased import RebasedSimulation, following
from xlmort.mortality.simulation import Simulation, drawn_experience, path_tables, pieces
from xlmort.steps import cautions
from xlmort.steps.placing import placed
from xlmort.steps.projecting import unadjusted_tables
from xlmort.steps.results import COHORT_YEARS, FAN, Outlook, Results
from xlmort.tables.cohorts import along_cohorts, survival
from xlmort.tables.life_table import LifeTable, with_factors
from xlmort.tables.rebasing import RebasedTable
from xlmort.tables.sexes import for_each_sex
from xlmort.valuation.curve import Curve
from xlmort.valuation.revaluation import Revaluation


def simulations_from(results: Results, year: int) -> dict[str, Simulation]:
    """For each table, paths with parameter risk, long enough for a life born in `year`. They belong together."""
    found, shared = dict[str, Simulation](), dict[str, Simulation]()
    for key, table in unadjusted_tables(results.inputs, results.fits, year).items():
        fit, sex = fit_for(key, results.fits)
        years, experience = np.arange(min(year, fit.years[-1] + 1), year + LIFETIME), results.experience.get(key)
        if isinstance(table, RebasedTable):
            moving = following(table, fit, years, of_paths=True)
            if sex not in shared:  # by the classes of a sex
                shared[sex] = _of_model(results, sex, moving.model_years, None)
            found[key] = RebasedSimulation(key, shared[sex], moving, experience)
        else:
            found[key] = _of_model(results, sex, years, experience)
    return found


def _of_model(results: Results, sex: str, years: Ints, experience: ExperienceFactors | None) -> Simulation:
    settings = results.inputs.settings
    how = settings.bootstrap or USUAL_SAMPLES, settings.projected_from, experience, settings.seed
    with placed(results.inputs, "bootstrap"):
        return results.fits[sex].simulation(sex, years, *how, estimated_with=results.distinct_fits)


def bootstrap(results: Results) -> None:
    """A model that has a forecast of its own works that out as it is shown."""
    inputs = results.inputs
    assert inputs.year
    inputs.findings.warnings += cautions.of_forecast(results.distinct_fits[0], inputs)
    simulations = {} if Topic.FORECAST in inputs.topics else simulations_from(results, inputs.year)
    for sex, simulated in simulations.items():
        results.outlooks[sex] = _outlook(simulated, inputs.year, inputs.curve)
        if simulated.failures:
            inputs.findings.warnings.append(
                f"Bootstrap, {sex}: the fit did not converge on {simulated.failures} samples, which keep the "
                "first estimates."
            )
    if simulations and results.valued:
        points = results.valued.points
        revalued = Revaluation(points, results.valued.reserves.first_year).on(_tables(simulations))
        results.bel_paths = np.array([points.portfolio.count @ year.bel for year in revalued])


def _tables(simulations: Mapping[str, Simulation]) -> Iterator[dict[str, LifeTable]]:
    """Path by path, the tables of all the sexes."""
    for tables in zip(*map(path_tables, simulations.values()), strict=True):
        yield for_each_sex(dict(zip(simulations, tables, strict=True)))


def _outlook(simulated: Simulation, year: int, curve: Curve | None) -> Outlook:
    ages, start = key_ages(int(simulated.ages[0]), 100), int(year - simulated.years[0])
    rows, length, shown = ages - simulated.ages[0], len(simulated.ages), start + YEARS_SHOWN
    rates: list[Floats] = []
    living: list[Floats] = []
    followed: list[Floats] = []
    last: list[Floats] = []
    for q in pieces(simulated):
        last.append(q[..., :shown][..., -1].copy())
        rates.append(q[:, rows, :shown])
        living.append(survival(q[..., start:], rows, length))
        followed.append(along_cohorts(q[..., start:], rows, COHORT_YEARS))
    alive = np.concatenate(living)
    annuities = np.quantile(alive @ curve.discount(np.arange(1.0, length + 1)), FAN, axis=0) if curve else None
    q, expectancy = (np.quantile(each, FAN, axis=0) for each in (np.concatenate(rates), alive.sum(axis=-1)))
    along = np.concatenate(followed)
    cohort_q: Floats = np.quantile(along, FAN, axis=0)
    left: Floats = np.quantile(np.cumprod(1 - along, axis=-1), FAN, axis=0)
    last_q: Floats = np.quantile(np.concatenate(last), FAN, axis=0)
    unadjusted = None
    if (factors := drawn_experience(simulated)) is not None:
        unadjusted = np.quantile(with_factors(np.concatenate(rates), 1 / factors[:, rows].clip(1e-12)), FAN, axis=0)
    further = cohort_q, left, simulated.ages, last_q, unadjusted
    return Outlook(ages, simulated.years[:shown], q, expectancy, annuities, *further)
