"""The step that shows how much the choice of model matters."""

from contextlib import suppress

from xlmort.errors import InputError
from xlmort.mortality.compare import USUAL_HOLDOUT, USUAL_MODELS, compared
from xlmort.steps.placing import placed
from xlmort.steps.projecting import unadjusted_tables, with_experience
from xlmort.steps.results import Results
from xlmort.tables.sexes import for_each_sex
from xlmort.valuation.bel import value


def compare(results: Results) -> None:
    inputs, settings, fit_data = results.inputs, results.inputs.settings, results.inputs.basis.fit_data
    assert fit_data
    wanted = {*inputs.reader.given, "constrain_jump_off", "basis"} - {"period_drift"}
    options = {name: value for name, value in inputs.options.items() if name in wanted}
    options |= fit_data.group_options(settings)
    for sex, data in fit_data.by_sex.items():
        holdout = min(USUAL_HOLDOUT, len(data.years) // 3) if settings.holdout is None else settings.holdout
        with placed(inputs, "compare"):
            models = settings.compare or USUAL_MODELS
            other_sex = next((each for each in fit_data.by_sex.values() if each is not data), None)
            how = holdout, settings.projected_from, settings.seed
            results.comparisons[sex] = compared(data, models, *how, options, other_sex)
    if valued := results.valued:
        for model in set.intersection(*(set(each.fits) for each in results.comparisons.values())):
            fits = {sex: each.fits[model] for sex, each in results.comparisons.items()}
            with suppress(InputError):  # the experience's prior may need another model
                tables, _ = with_experience(inputs, unadjusted_tables(inputs, fits), fits)
                per_life = value(valued.points.on(for_each_sex(tables)))
                results.bel_by_model[model] = float(valued.points.portfolio.count @ per_life.bel)
