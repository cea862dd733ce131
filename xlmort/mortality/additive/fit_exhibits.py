"""What is shown of additive fits: their parameters, factors, chains and tests."""

from collections.abc import Sequence

import numpy as np

from xlmort.columns import by_sex
from xlmort.mortality import usual_exhibits
from xlmort.mortality.additive import chain_exhibits, parameter_exhibits, summaries
from xlmort.mortality.additive.fitted import AdditiveFitted
from xlmort.mortality.additive.options import ARCTANGENT
from xlmort.mortality.exhibits import (
    FOUR,
    PLAIN,
    RATE,
    SHARE,
    THREE,
    WHOLE,
    Chart,
    Charts,
    Column,
    Detail,
    Digits,
    Exhibits,
    Figure,
    Heading,
    Line,
    Note,
    Outset,
    Scale,
    Table,
    Topic,
    whole_scale,
)

_FACTORS_A_CHART = 5


def _fit(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    options = fits[0].population.options
    yield Note(
        f"m = {options.rate_curve.capitalize()}(alpha + beta T + gamma), and a cause's weight is in proportion to "
        "exp(u + v T), where T is time with trend reduction. Under MCMC the estimates are posterior means, and the "
        "likelihood is at its maximum."
    )
    if options.categories:
        yield Note(
            "The other categories share these trends, each with a gamma of its own, and their cells are in the "
            "likelihood. Only the home country's rates are projected. The Compare sheet fits it alone."
        )
    if fits[0].estimate.options.shared_factor:
        yield Note("The experience and the population are fitted together, and the likelihood is of both.")
    for name, curve in (("Trend curve", options.trend_curve), ("Weight curve", options.weight_curve)):
        if curve != ARCTANGENT:
            yield Detail(name, curve)
    for fit in fits:
        if weights := fit.estimate.smoothing_weights:
            yield Detail(f"Smoothing, {fit.sex}", ", ".join(f"{name} {weight:g}" for name, weight in weights.items()))
    charts: list[Chart] = []
    tables = [*usual_exhibits.rates(fits, charts)]
    curves = [*parameter_exhibits.shown(fits, charts)]
    yield from usual_exhibits.in_rows(charts)
    yield from tables

    columns = usual_exhibits.parameters(fits)
    yield Heading("Parameters")
    if "gamma" in columns["parameter"]:
        yield Note("The age of a gamma is its year of birth.")
    if np.isnan(columns["lower"]).any():
        yield Note("A parameter without a band is held at its estimate in every forecast.")
    yield Table.of(
        columns,
        parameter="Parameter",
        sex="Sex",
        age="Age",
        cause="Cause",
        estimate=("Estimate", RATE),
        lower=("5%", RATE),
        upper=("95%", RATE),
        rhat=("R-hat", THREE),
        ess=("Effective size", WHOLE),
    )
    yield from curves


def _tests(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    yield Heading("Tests of the model's assumptions")
    yield Note(
        "If the model holds, about 90% of the variances lie in their bands, and about 95% of the other tests accept "
        "it. Independence is between the causes; Breusch-Godfrey looks for serial correlation."
    )
    yield Table.of(
        usual_exhibits.tests(fits),
        sex="Sex",
        test="Test",
        accepted=("Accepted", WHOLE),
        tests=("Tests", WHOLE),
        share=("Share", SHARE),
    )
    yield Heading("By cause")
    yield Note(
        "The variance is of each year's deaths at the last year's level. It sums the covariances of all ages and sexes."
    )
    causes = {
        fit.sex: {
            "cause": np.array(fit.causes, dtype=object),
            "variance": fit.validation.variance,
            **dict(zip(("lower", "upper"), fit.validation.variance_band, strict=True)),
            "p": fit.validation.kolmogorov_smirnov,
        }
        for fit in fits
    }
    yield Table.of(
        by_sex(causes),
        sex="Sex",
        cause="Cause",
        variance=("Variance", WHOLE),
        lower=("5%", WHOLE),
        upper=("95%", WHOLE),
        p=("Kolmogorov-\nSmirnov p", FOUR),
    )


def _factors(fits: Sequence[AdditiveFitted], outset: Outset) -> Exhibits:
    fit = fits[0]
    found, factors = fit.estimate, fit.estimate.layout.factors
    yield Note(
        "Each year, a cause's death rates at all ages are multiplied by its gamma factor, of mean 1 and deviation σ."
    )
    yield Heading("Standard deviations")
    yield Note(
        "The estimate, its 90% band and under MCMC its standard deviation. Then three cross-checks: σ at the fit's "
        "maximum, from the scatter about a fit without factors, and by matching of moments."
    )
    columns = fit.factor_deviations() | {"ahead": np.sqrt(fit.factors_in(outset.year)[1][factors])}
    if found.chains:
        columns |= {"deviation": summaries.sigma_deviations(found)}
    if columns["held"].any():
        columns |= {"note": np.where(columns["held"], "held", "")}
    yield Table.of(
        columns,
        cause="Cause",
        sigma=("σ", FOUR),
        lower=("5%", FOUR),
        upper=("95%", FOUR),
        deviation=("Deviation\nof draws", FOUR),
        maximum=("At the\nmaximum", FOUR),
        approximate=("Without\nfactors", FOUR),
        moments=("By\nmoments", FOUR),
        ahead=(f"σ in\n{outset.year}", FOUR),
        note="Note",
    )
    yield Figure(
        "Variance growth d", fit.variance_growth, THREE, "The variance h years after the data is σ² (1 + d h)²"
    )
    yield (charts := Charts())
    yield Heading("Realisations")
    yield Note("The most probable value of each factor. They should scatter about 1, without a trend.")
    realised, years = found.totals.realisations(found.variances)[factors], found.panel.years
    order, year = np.argsort(-columns["sigma"]), Column("Year", years, PLAIN)
    series = [Column(columns["cause"][k], realised[k], THREE) for k in order]
    yield Table([year, *series])
    lines = [Line(each.heading, year, each, place) for place, each in enumerate(series)]
    x = whole_scale("Year", years)
    for title, part in (
        ("Factor realisations", slice(_FACTORS_A_CHART)),
        ("The steadier factors", slice(_FACTORS_A_CHART, None)),
    ):
        if len(shown := realised[order[part]]):
            y = Scale("Factor", Digits(2), (shown.min(), shown.max()), least_step=0.01)
            charts.row.append(Chart(title, x, y, lines[part]))


SHOWN = {Topic.FIT: _fit, Topic.DIAGNOSTICS: _tests, Topic.FACTORS: _factors, Topic.CHAINS: chain_exhibits.shown}
