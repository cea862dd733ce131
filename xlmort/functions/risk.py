"""Functions of the sum paid on deaths."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlmort.aggregation.aggregate import aggregate, aggregate_joint
from xlmort.aggregation.distribution import LossDistribution, attribution
from xlmort.aggregation.total import APPROXIMATE, DEATHS, POISSON
from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.functions.function import Function
from xlmort.functions.kinds import number, single, single_number
from xlmort.functions.values import Block, filled
from xlmort.inputs.settings.kinds import one_of

_SHOWN_TAIL = 1e-9
_MAX_ROWS = 1_000_000


def _book(q: Floats, variance: Floats, counts: Floats, weights: Floats) -> dict[str, Any]:
    ranges = {"weights": weights, "variances": variance.ravel()}
    given = {name: each for name, each in ranges.items() if not np.isnan(each).all()}
    return {"probabilities": q, "counts": filled(counts, 1), **given}


def _loss(amounts: Floats, *book: Floats, deaths: str | None = None, unit: float | None = None) -> LossDistribution:
    loss = aggregate(amounts, **_book(*book), unit=unit, deaths=deaths or POISSON)
    # A cell has no room for a warning. Whoever gives a unit has accepted its rounding.
    if warnings := [text for text in loss.warnings if unit is None or text.startswith(APPROXIMATE)]:
        raise InputError(warnings[0])
    return loss


def _value_at_risk(
    amounts: Floats, q: Floats, level: Floats, variance: Floats, counts: Floats, weights: Floats, deaths: str | None
) -> Block:
    rows: Block = np.asarray(_loss(amounts, q, variance, counts, weights, deaths=deaths).quantile(level)).tolist()
    return rows


def _expected_shortfall(
    amounts: Floats, q: Floats, level: Floats, variance: Floats, counts: Floats, weights: Floats, deaths: str | None
) -> Block:
    loss = _loss(amounts, q, variance, counts, weights, deaths=deaths)
    rows: Block = np.asarray(loss.expected_shortfall(level)).tolist()
    return rows


def _stop_loss(
    amounts: Floats,
    q: Floats,
    retention: Floats,
    limit: float | None,
    variance: Floats,
    counts: Floats,
    weights: Floats,
    deaths: str | None,
) -> Block:
    claims = _loss(amounts, q, variance, counts, weights, deaths=deaths)

    def recovery(kept: float) -> float:
        return float(claims.probabilities @ (claims.values - kept).clip(0, limit))

    return [[recovery(kept) for kept in row] for row in retention.tolist()]


def _table(
    amounts: Floats,
    q: Floats,
    variance: Floats,
    counts: Floats,
    weights: Floats,
    unit: float | None,
    deaths: str | None,
) -> Block:
    loss = _loss(amounts, q, variance, counts, weights, deaths=deaths, unit=unit)
    shown = (loss.values >= loss.quantile(_SHOWN_TAIL)) & (loss.values <= loss.quantile(1 - _SHOWN_TAIL))
    if shown.sum() > _MAX_ROWS:
        raise InputError("the distribution has more rows than a sheet; give a larger unit")
    rows = np.column_stack([loss.values, loss.probabilities, loss.cdf(loss.values)])[shown]
    return [["loss", "probability", "cumulative"], *rows.tolist()]


def _contributions(amounts: Floats, q: Floats, level: float, *rest: Floats) -> Block:
    found = attribution(_loss(amounts, q, *rest), level)
    return [["var", "es"], *found.contributions.sum(axis=1).T.tolist()]


def _sensitivities(amounts: Floats, q: Floats, level: float, *rest: Floats) -> Block:
    found = attribution(_loss(amounts, q, *rest), level)
    rows: Block = [["to", "row", "factor", "var", "es"]]
    rows += [["probability", float(row), "", *pair] for row, pair in enumerate(found.by_probability.T.tolist(), 1)]
    if found.by_weight.shape[1] > 1:
        for cause, slopes in enumerate(found.by_weight.transpose(1, 2, 0).tolist()):
            rows += [["weight", float(row), float(cause), *pair] for row, pair in enumerate(slopes, 1)]
    # Cause 0 is idiosyncratic, and has no variance.
    return rows + [["variance", "", float(k), *pair] for k, pair in enumerate(found.by_variance.T.tolist()) if k]


def _joint(first: Floats, second: Floats, q: Floats, first_limit: Floats, second_limit: Floats, *rest: Floats) -> Block:
    both = aggregate_joint(first, second, **_book(q, *rest))
    if both.warnings:
        raise InputError(both.warnings[0])
    return [[both.cdf(one, other) for other in second_limit.ravel()] for one in first_limit.ravel()]


_CLAIMS = (
    number(
        "amounts", "What each death pays; negative for a release of reserves.", -1e15, 1e15, headings=("amount",)
    ).needed(),
    number("probabilities", "The probability of each death.", 0, 1, headings=("probability", "q", "qx")).needed(),
)
_LEVEL = number("level", "The confidence level, such as 99.5%.", 0, 1, kind="list").needed()
_OPTIONS = (
    number(
        "variance", "Of a gamma factor that drives all deaths, or of each factor. Blank is none.", 0, 1e3, kind="list"
    ),
    number("counts", "The number of lives in each row. Blank is 1.", 0, 1e10, headings=("count",)),
    number("weights", "Each row's shares, without a header: idiosyncratic, then each factor.", 0, 1, kind="list"),
)
_UNIT = single_number("unit", "The step of the grid. Blank is automatic.", 1e-12, 1e15)

_DEATHS = single("deaths", "poisson or bernoulli. Blank is poisson.", one_of(DEATHS))
_ONE_LEVEL = single("level", _LEVEL.help, _LEVEL.read).needed()
_MEASURED = (*_CLAIMS, _LEVEL, *_OPTIONS, _DEATHS)
_JOINT = (
    *(replace(_CLAIMS[0], name=name, help=f"What each death adds to the {name} sum.") for name in ("first", "second")),
    _CLAIMS[1],
    *(
        number(f"{name}_limit", f"Values of the {name} sum.", -1e18, 1e18, kind="list").needed()
        for name in ("first", "second")
    ),
    *_OPTIONS,
)

FUNCTIONS = (
    Function(
        "XM_VALUE_AT_RISK",
        "The value at risk of the sum paid on deaths.",
        _MEASURED,
        _value_at_risk,
        "block",
    ),
    Function(
        "XM_EXPECTED_SHORTFALL",
        "The expected shortfall of the sum paid on deaths.",
        _MEASURED,
        _expected_shortfall,
        "block",
    ),
    Function(
        "XM_STOP_LOSS",
        "The expected recovery of a stop loss on the sum paid on deaths.",
        (
            *_CLAIMS,
            number("retention", "The claims that are kept.", 0, 1e18, kind="list").needed(),
            single_number("limit", "The size of the layer above it. Blank is no limit.", 0, 1e18),
            *_OPTIONS,
            _DEATHS,
        ),
        _stop_loss,
        "block",
    ),
    Function(
        "XM_LOSS",
        "The distribution of the sum paid on deaths, as a table.",
        (*_CLAIMS, *_OPTIONS, _UNIT, _DEATHS),
        _table,
        "block",
    ),
    Function(
        "XM_CONTRIBUTIONS",
        "Each row's part in the value at risk and the expected shortfall.",
        (*_CLAIMS, _ONE_LEVEL, *_OPTIONS),
        _contributions,
        "block",
    ),
    Function(
        "XM_SENSITIVITIES",
        "The derivatives of both by each probability, weight and variance.",
        (*_CLAIMS, _ONE_LEVEL, *_OPTIONS),
        _sensitivities,
        "block",
    ),
    Function(
        "XM_JOINT",
        "The probability that two sums on the same deaths are both at most their limits.",
        _JOINT,
        _joint,
        "block",
    ),
)
