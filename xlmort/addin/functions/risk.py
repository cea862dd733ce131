"""Functions of the sum paid on deaths."""

import numpy as np

from xlmort.addin.functions.common import filled, number, single
from xlmort.addin.functions.function import Function
from xlmort.addin.functions.values import Block
from xlmort.aggregation.aggregate import aggregate
from xlmort.aggregation.distribution import LossDistribution
from xlmort.arrays import Floats
from xlmort.errors import InputError

_SHOWN_TAIL = 1e-9
_MAX_ROWS = 1_000_000


def _loss(
    amounts: Floats, q: Floats, variance: Floats, counts: Floats, weights: Floats, unit: float | None = None
) -> LossDistribution:
    variances = None if np.isnan(variance).all() else variance.ravel()
    loss = aggregate(amounts, q, filled(counts, 1), None if np.isnan(weights).all() else weights, variances, unit)
    if loss.warnings and unit is None:
        raise InputError(loss.warnings[0])  # a cell has no room for a warning
    return loss


def _var(amounts: Floats, q: Floats, level: Floats, variance: Floats, counts: Floats, weights: Floats) -> Block:
    rows: Block = _loss(amounts, q, variance, counts, weights).quantile(level).tolist()
    return rows


def _es(amounts: Floats, q: Floats, level: Floats, variance: Floats, counts: Floats, weights: Floats) -> Block:
    rows: Block = _loss(amounts, q, variance, counts, weights).expected_shortfall(level).tolist()
    return rows


def _table(amounts: Floats, q: Floats, variance: Floats, counts: Floats, weights: Floats, unit: float | None) -> Block:
    loss = _loss(amounts, q, variance, counts, weights, unit)
    shown = (loss.values >= loss.quantile(_SHOWN_TAIL)) & (loss.values <= loss.quantile(1 - _SHOWN_TAIL))
    if shown.sum() > _MAX_ROWS:
        raise InputError("the distribution has more rows than a sheet; give a larger unit")
    rows = np.column_stack([loss.values, loss.probabilities, loss.cdf(loss.values)])[shown]
    return [["loss", "probability", "cumulative"], *rows.tolist()]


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
_UNIT = single("unit", "The step of the grid. Blank is automatic.", number("unit", "", 1e-12, 1e15).read)

FUNCTIONS = (
    Function("XM_VAR", "The value at risk of the sum paid on deaths.", (*_CLAIMS, _LEVEL, *_OPTIONS), _var, "block"),
    Function("XM_ES", "The expected shortfall of the sum paid on deaths.", (*_CLAIMS, _LEVEL, *_OPTIONS), _es, "block"),
    Function(
        "XM_LOSS",
        "The distribution of the sum paid on deaths, as a table.",
        (*_CLAIMS, *_OPTIONS, _UNIT),
        _table,
        "block",
    ),
)
