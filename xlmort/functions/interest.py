"""Functions of a curve."""

from dataclasses import replace

from xlmort.arrays import Floats
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.header import Column, named
from xlmort.cells.numbers import parse_rate
from xlmort.cells.table import Table
from xlmort.errors import InputError
from xlmort.functions.function import Function
from xlmort.functions.kinds import number, single, single_number
from xlmort.functions.shared_arguments import RATE
from xlmort.valuation.curve import Curve
from xlmort.valuation.smith_wilson import SmithWilson

_VECTOR = (Column("maturity", "", required=True), Column("qb", "", required=True))


def _curve_or_vector(grid: Grid) -> Curve | tuple[Floats, Floats]:
    findings = Findings()
    if not any("qb" in named(row, _VECTOR) for row in grid.rows) or not (table := Table.find(grid, _VECTOR, findings)):
        curve: Curve = RATE.read(grid)
        return curve
    vector = table.numbers("maturity", least=1e-3, most=300), table.numbers("qb", least=-1e15)
    findings.raise_problems()
    return vector


def _spot_rates(given: Curve | tuple[Floats, Floats], maturity: Floats, ufr: float, alpha: float | None) -> Floats:
    if isinstance(given, Curve):
        return SmithWilson.through(given, ufr, alpha).rates(maturity)
    if alpha is None:
        raise InputError("a Qb vector needs the alpha that it was made with")
    return SmithWilson(*given, ufr, alpha).rates(maturity)


FUNCTIONS = (
    Function(
        "XM_DISCOUNT",
        "The discount factor, log-linear between the curve's maturities.",
        (RATE, number("maturity", "Years from now.", 0, 1000, headings=("time",)).needed()),
        Curve.discount,
    ),
    Function(
        "XM_SMITH_WILSON",
        "The annually compounded spot rate by Smith-Wilson.",
        (
            replace(
                RATE,
                name="curve",
                help="Spot rates up to the last liquid point, headed maturity, rate; or EIOPA's vector, headed "
                "maturity, qb.",
                read=_curve_or_vector,
            ),
            number("maturity", "Years from now.", 1e-3, 1000).needed(),
            single("ufr", "The ultimate forward rate, annually compounded.", parse_rate).needed(),
            single_number("alpha", "The speed of convergence. Blank finds it by EIOPA's rule.", 1e-3, 1),
        ),
        _spot_rates,
    ),
)
