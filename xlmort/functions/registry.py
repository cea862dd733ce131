"""Every worksheet function. The UDFs, the VBA, the help, the headless run and the manual all come from here."""

from dataclasses import replace

from xlmort.errors import InputError
from xlmort.functions import books, commutation, contingencies, interest, models, reserving, risk, studies, two_lives
from xlmort.functions.function import Function
from xlmort.functions.kinds import single
from xlmort.functions.values import Block
from xlmort.version import __version__


def _needs_a_cell(value: object) -> Block:
    raise InputError("XM_WHY takes a reference to one cell")


# Only whoever calculates the cells knows why one failed, so the VBA and the headless run answer this themselves.
WHY = Function(
    "XM_WHY",
    "The reason why an XM_ function gave an error.",
    (single("cell", "The cell that shows the error.").needed(),),
    _needs_a_cell,
    "block",
)

# A run names three Summary cells xm_bel, xm_var and xm_es, and in a formula a name hides a function. So these are kept
# for the workbooks that have them, and taught nowhere.
SHORT_NAMES = {"XM_VAR": "XM_VALUE_AT_RISK", "XM_ES": "XM_EXPECTED_SHORTFALL", "XM_BEL": "XM_PORTFOLIO_BEL"}

TAUGHT = {
    function.name: function
    for function in (
        *contingencies.FUNCTIONS,
        *two_lives.FUNCTIONS,
        *reserving.FUNCTIONS,
        commutation.FUNCTION,
        *interest.FUNCTIONS,
        *risk.FUNCTIONS,
        *books.FUNCTIONS,
        *models.FUNCTIONS,
        *studies.FUNCTIONS,
        Function("XM_VERSION", "The version of xlmort.", (), lambda: [[__version__]], "block"),
        WHY,
    )
}


def _earlier_name(short: str, long: str) -> Function:
    help = f"Use {long} instead. This is its earlier name, which the name {short.lower()} hides once a run defines it."
    return replace(TAUGHT[long], name=short, help=help, examples=())


FUNCTIONS = TAUGHT | {short: _earlier_name(short, long) for short, long in SHORT_NAMES.items()}
