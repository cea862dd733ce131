"""Every result sheet, and when it is due."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from xlmort.inputs.graduated_basis import GRADUATED_TABLE
from xlmort.inputs.reading import Inputs
from xlmort.mortality.exhibits import Topic
from xlmort.sheets import (
    audit,
    cash_flows,
    change,
    checks,
    compare,
    contributions,
    exhibits,
    experience,
    fit,
    forecast,
    graduation,
    interest_risk,
    internal_model,
    joint,
    loss,
    net,
    projected_table,
    projection,
    risk_margin,
    run_log,
    scenarios,
    scr,
    sensitivities,
    study,
    valuation,
)
from xlmort.sheets.layout.page import Page
from xlmort.steps.results import Results

SUMMARY, AUDIT = "Summary", "Audit"


@dataclass(frozen=True)
class ResultSheet:
    """It can be made where it `applies`, and a run makes it unasked where it is also `called_for`."""

    title: str
    purpose: str
    fill: Callable[[Page, Results], None]
    steps: tuple[str, ...] = ()  # those that must have run
    applies: Callable[[Inputs], object] = lambda inputs: True
    called_for: Callable[[Inputs], object] = lambda inputs: True


def _of_model(title: str, purpose: str, topic: Topic, step: str) -> ResultSheet:
    """A sheet that the model fills, where it has something to show."""
    return ResultSheet(title, purpose, partial(exhibits.fill, topic), (step,), lambda inputs: topic in inputs.topics)


SHEETS = {
    "Study": ResultSheet(
        "Actual against expected deaths",
        "The records' deaths against those expected, by label, age, policy year and calendar year.",
        study.fill,
        ("study",),
    ),
    "Lapse study": ResultSheet(
        "Lapse rates",
        "The lapse rates that the records show, by label, age, policy year and calendar year.",
        study.fill_lapses,
        ("study",),
        study.has_lapses,
    ),
    "Exposure": ResultSheet(
        "Exposure by year, age and policy year",
        "Every cell of the study, for a pivot table.",
        study.fill_exposure,
        ("study",),
    ),
    "Graduation": ResultSheet(
        "Graduation",
        "How your own rates were smoothed, and how closely the result follows them.",
        graduation.fill,
        ("graduate",),
    ),
    GRADUATED_TABLE: ResultSheet(
        "Graduated life table",
        "The graduated rates, to freeze as a basis or pass on.",
        graduation.fill_table,
        ("graduate",),
    ),
    "Fit": ResultSheet(
        "Mortality model",
        "The fitted model: its parameters, and its rates beside the crude ones.",
        fit.fill,
        ("fit",),
    ),
    "Heat map": _of_model(
        "Yearly improvements",
        "How fast mortality falls at each age, in the fitted years and the projected ones.",
        Topic.IMPROVEMENTS,
        "fit",
    ),
    "Factors": _of_model(
        "Common risk factors",
        "How much each cause of death varies from year to year, for all lives at once.",
        Topic.FACTORS,
        "fit",
    ),
    "Chains": _of_model(
        "Markov chains", "Whether the sampling of the model's parameters has settled.", Topic.CHAINS, "fit"
    ),
    "Diagnostics": _of_model(
        "How well the model fits",
        "Tests of the model against the deaths to which it was fitted.",
        Topic.DIAGNOSTICS,
        "validate",
    ),
    "Residuals": _of_model(
        "Scaled deviance residuals", "Where the model misses the data, by age and year.", Topic.RESIDUALS, "validate"
    ),
    "Compare": ResultSheet(
        "Model risk",
        "Several models side by side: their fit, their backtest and the BEL that each gives.",
        compare.fill,
        ("compare",),
    ),
    "Experience factors": ResultSheet(
        "Own experience",
        "How your own deaths scale the table, and the credibility that they get.",
        experience.fill,
        ("project",),
        lambda inputs: inputs.basis.experience,
    ),
    "Projection": ResultSheet(
        "Life tables and life expectancy",
        "The mortality basis in use, as life expectancies and life tables.",
        projection.fill,
        ("project",),
        called_for=projection.is_called_for,
    ),
    "Projected table": ResultSheet(
        "Projected life table",
        "The projected rates by age and year, to freeze as a basis or pass on.",
        projected_table.fill,
        ("fit", "project"),
    ),
    "Forecast": ResultSheet(
        "Forecasts with their bands",
        "How uncertain the projected rates are, and the figures that rest on them.",
        forecast.fill,
        ("forecast",),
    ),
    "Leading causes": _of_model(
        "Leading causes of death",
        "The share of deaths that each cause is forecast to take, by age and sex.",
        Topic.CAUSES,
        "forecast",
    ),
    "Valuation": ResultSheet(
        "Best estimate liability", "The BEL by product, group and policy.", valuation.fill, ("value",)
    ),
    "Cash flows": ResultSheet(
        "Expected cash flows", "The payments behind the BEL, and their present values.", cash_flows.fill, ("value",)
    ),
    "Sensitivities": ResultSheet(
        "What moves the BEL",
        "The BEL with one assumption changed at a time, and its duration.",
        lambda page, results: sensitivities.fill(page, results.sensitivities),
        ("sensitivities",),
    ),
    "Change": ResultSheet(
        "Analysis of change",
        "The steps from the previous valuation's BEL to this one.",
        lambda page, results: change.fill(page, results.change),
        ("change",),
    ),
    "Loss": ResultSheet(
        "One-year loss",
        "The distribution behind the value at risk and the expected shortfall.",
        loss.fill,
        ("aggregate",),
    ),
    "Scenario results": ResultSheet(
        "Health scenarios",
        "What each change in a cause of death would cost in the coming year.",
        scenarios.fill,
        ("aggregate",),
        lambda inputs: inputs.basis.scenarios,
    ),
    "Joint": ResultSheet(
        "Loss and payments together",
        "How the year's loss and the year's payments move together.",
        joint.fill,
        ("aggregate",),
        lambda inputs: inputs.settings.joint_distribution,
    ),
    "Contributions": ResultSheet(
        "Where the risk comes from",
        "The policies, groups and causes that make up the one-year risk.",
        contributions.fill,
        ("attribute",),
    ),
    "SCR": ResultSheet(
        "Solvency capital requirement",
        "The standard formula by risk and group, beside the internal model.",
        scr.fill,
        ("capital",),
    ),
    "Internal model": ResultSheet(
        "Internal model",
        "The distribution behind the internal SCR, and where its variance comes from.",
        internal_model.fill,
        ("capital",),
        lambda inputs: inputs.has_scenarios,
    ),
    "Risk margin": ResultSheet(
        "Risk margin",
        "The risk margin year by year, and the technical provisions.",
        risk_margin.fill,
        ("capital",),
    ),
    "Interest risk": ResultSheet(
        "Interest-rate risk",
        "The BEL and any assets under the standard formula's shocks to the curve.",
        interest_risk.fill,
        ("capital",),
        called_for=interest_risk.is_called_for,
    ),
    "Net results": ResultSheet(
        "Gross and net of reinsurance",
        "What the treaties recover, and the capital that they save.",
        net.fill,
        ("value",),
        lambda inputs: inputs.solvency and inputs.solvency.treaties,
    ),
    AUDIT: ResultSheet(
        "Audit of one policy", "One policy's BEL, worked out in ordinary formulas.", audit.fill, ("audit",)
    ),
    "Checks": ResultSheet("Checks", "Each reconciliation of this run, with both its sides.", checks.fill),
    "Run log": ResultSheet("Run log", "How the inputs were read, and the settings in force.", run_log.fill),
}


def due_sheets(inputs: Inputs, steps: Collection[str], asked: Collection[str] = ()) -> list[str]:
    """`asked` are the sheets that are wanted even where the inputs do not call for them."""
    return [
        role
        for role, sheet in SHEETS.items()
        if set(sheet.steps) <= set(steps) and sheet.applies(inputs) and (role in asked or sheet.called_for(inputs))
    ]
