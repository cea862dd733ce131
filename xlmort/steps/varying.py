"""The step that varies the assumptions: the usual sensitivities, and the user's own cases."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from xlmort.capital.sensitivities import REGULATORY, Sensitivities, usual_sensitivities
from xlmort.inputs.cases import Case
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.definitions import SETTINGS
from xlmort.parallel.executor import report
from xlmort.steps import fitting, projecting, valuing
from xlmort.steps.results import Results
from xlmort.steps.unused_settings import unused_settings_warnings
from xlmort.valuation.curve import Curve


def vary(results: Results) -> None:
    _, up, down = results.inputs.regimes.in_force
    shocked_curves = dict(zip(REGULATORY.names, (up.valuation, down.valuation), strict=True))
    results.sensitivities = sensitivities(results, shocked_curves, results.inputs.cases)


def sensitivities(
    results: Results, shocked_curves: Mapping[str, Curve], cases: Iterable[tuple[Case, Inputs]] = ()
) -> Sensitivities:
    valued = results.valued
    assert valued
    found = usual_sensitivities(
        valued.points, valued.per_life, valued.cash_flows, valued.groups, shocked_curves, valued.tolerance
    )
    for case, inputs in cases:
        report(f"Valuing the case '{case.name}'")
        with case.blamed():
            own = _valued_on(inputs, results)
        assert own.valued
        groups = own.valued.groups
        bels = groups.totals(own.valued.points.portfolio.count * own.valued.per_life.bel)
        found = found.with_case(case.name, case.meaning, dict(zip(groups.labels, bels.tolist(), strict=True)))
        results.checks += [replace(each, name=case.warning(each.name)) for each in own.checks if not each.passed]
        moved = bool(np.abs(found.changes[case.name]).max() > valued.tolerance)
        results.inputs.findings.warnings += map(case.warning, _warnings(case, inputs, results.inputs, moved=moved))
    return found


def _valued_on(inputs: Inputs, usual: Results) -> Results:
    """A model is fitted again only if the case changes the mortality basis."""
    own = Results(inputs)
    if inputs.basis is usual.inputs.basis:
        own.fits, own.tables = usual.fits, usual.tables
    else:
        if inputs.basis.fit_data:
            fitting.fit_models(own)
        projecting.project(own)
    valuing.value_portfolio(own)
    return own


def _warnings(case: Case, inputs: Inputs, usual: Inputs, *, moved: bool) -> list[str]:
    """Those of a kind that the run does not have anyway, and any about a setting of the case that has no effect."""
    of_case = tuple(f"The {SETTINGS[attribute].name} setting is not used" for attribute in case.values)
    steps = ["graduate"] if inputs.own_lives or inputs.graduated else []
    unused = [text for text in unused_settings_warnings(inputs, steps) if text.startswith(of_case)]
    known = set(map(_without_figures, usual.findings.warnings))
    warnings = [
        text for text in inputs.findings.warnings if _without_figures(text) not in known or text.startswith(of_case)
    ] + unused
    if not moved and not any(text.startswith(of_case) for text in warnings):
        warnings.append("It does not move the BEL.")
    return list(dict.fromkeys(warnings))


def _without_figures(warning: str) -> str:
    return re.sub(r"\d[\d.,]*", "", warning)
