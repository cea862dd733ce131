"""Functions of a curve."""

from dataclasses import replace

from xlmort.addin.functions.common import RATE, number, single
from xlmort.addin.functions.function import Function
from xlmort.arrays import Floats
from xlmort.readers.numbers import parse_rate
from xlmort.valuation.curve import Curve
from xlmort.valuation.smith_wilson import smith_wilson


def _spot_rates(curve: Curve, maturity: Floats, ufr: float, alpha: float) -> Floats:
    return smith_wilson(curve, ufr, alpha, maturity)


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
                RATE, name="curve", help="Spot rates up to the last liquid point, with the header: maturity, rate."
            ),
            number("maturity", "Years from now.", 1e-3, 1000).needed(),
            single("ufr", "The ultimate forward rate, annually compounded.", parse_rate).needed(),
            single("alpha", "The speed of convergence.", number("alpha", "", 1e-3, 1).read).needed(),
        ),
        _spot_rates,
    ),
)
