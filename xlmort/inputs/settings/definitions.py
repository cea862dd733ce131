"""The settings. Each is defined here once, for the reader, the template and the manual.

An attribute that has the name of a model's option is passed to the model. `steps/unused_settings.py` says when each
setting applies.
"""

from dataclasses import dataclass, fields
from datetime import date

from xlmort.aggregation.engine import METHODS
from xlmort.aggregation.total import DEATHS
from xlmort.cells.dates import parse_date
from xlmort.cells.numbers import parse_rate
from xlmort.cells.words import as_text, key
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.settings import kinds
from xlmort.inputs.settings.indexes import IndexSettings
from xlmort.inputs.settings.kinds import TEXT, Setting, Span, choice, number, setting, switch
from xlmort.inputs.settings.models import MAX_SAMPLES, MODEL_SECTIONS, ModelSettings
from xlmort.inputs.settings.solvency import SolvencySettings
from xlmort.inputs.settings.study import STUDY_SECTIONS, StudySettings
from xlmort.mortality.experience import POPULATION, USUAL_PRIOR
from xlmort.mortality.fitted import FITTED, JUMP_OFFS
from xlmort.mortality.registry import REGISTRY, USUAL_BY_CAUSE, USUAL_MODEL
from xlmort.valuation.assumptions import CLAIMS_PAID

TABLE = "table"
CONSTRAINED = "constrained"
EXTRAPOLATIONS = LAST_FORWARD, SMITH_WILSON, FIRST_SMOOTHING_POINT = (
    "last forward",
    "smith-wilson",
    "first smoothing point",
)
EXPERIENCE_USES = FACTORS, PRIOR, IGNORE, GRADUATED = "factors", "prior", "ignore", "graduated"
WHOLE_YEARS, MONTHLY, AS_TIMED, CONSTANT_FORCE = "whole", "monthly", "as the timing says", "constant force"
MEASURES = (
    "rate",
    "interest",
    "escalation",
    "mortality factor",
    "qx",
    "lapse rate",
    "improvement",
    "inflation",
    "loan rate",
    "spouse share",
    "proportion married",
    "commission",
)
DAY_FIRST = "day first"
DECIMAL_MARKS = {"point": ".", "comma": ","}
ATTAINED, AT_ENTRY = "attained", "at entry"
_MEASURES = kinds.names(kinds.one_of(MEASURES))
_PROVED = "as the other cells prove"


@dataclass(frozen=True)
class Settings(StudySettings, IndexSettings, ModelSettings, SolvencySettings):
    valuation_date: date | None = setting(
        None,
        "valuation date",
        "Needed for dates of birth, and for your own table by calendar year.",
        "the curve's date, or else 31 December of the last of the fit years",
        parse_date,
        "yyyy-mm-dd",
    )
    model: str | None = choice(
        "model",
        "The model to fit, or table to use the Life table sheet as it is.",
        (*REGISTRY, TABLE),
        f"{USUAL_MODEL} if the Mortality sheet is filled, else {USUAL_BY_CAUSE} if the Causes sheet is, else {TABLE}",
    )
    fit_ages: Span | None = setting(
        None,
        "fit ages",
        "Such as 20-100 or 50+. Older ages are extrapolated; younger ones cannot be valued.",
        "the ages up to 100 that have enough deaths",
        kinds.span,
        TEXT,
    )
    fit_years: Span | None = setting(
        None, "fit years", "Such as 1970-2019.", "the last 50 years of data", kinds.span, TEXT
    )
    exclude_years: tuple[int, ...] = setting(
        (),
        "exclude years",
        "Years left out of the fit and the experience, such as 2020-2022.",
        "none",
        kinds.whole_numbers,
        TEXT,
    )
    age_bands: int | tuple[int, ...] | None = setting(
        None,
        "age bands",
        "Add the data up in bands: a width, or each band's lowest age.",
        "as given",
        kinds.bands,
        TEXT,
    )
    interest: float | None = setting(
        None, "interest", "A flat yearly rate, used if there is no curve.", "none", parse_rate, "0.00#%"
    )
    jump_off: str = choice(
        "jump-off",
        "Project from the last year's fitted rates, from its actual ones, or constrain Lee-Carter to fit those.",
        (*JUMP_OFFS, CONSTRAINED),
    )
    base_year: int | None = setting(
        None,
        "base year",
        "The year of your life table, from which the Improvement sheet applies.",
        "none",
        number(FIRST_YEAR, LAST_YEAR, whole=True),
    )
    portfolio_file: str | None = setting(
        None,
        "portfolio file",
        "A CSV or Parquet file to use instead of the Portfolio sheet. The path may start from the workbook's folder.",
        "none",
        as_text,
        TEXT,
    )
    previous_valuation: str | None = setting(
        None,
        "previous valuation",
        "An earlier workbook, for the analysis of change. The path may start from this workbook's folder.",
        "none",
        as_text,
        TEXT,
    )
    seed: int = setting(1, "seed", "For everything that is simulated.", "1", number(0, 2**32 - 1, whole=True))

    part_years: str = choice(
        "part years",
        "Count ages, terms and dates to the month, or put them back to whole years.",
        ("exact", WHOLE_YEARS),
    )
    cash_flow_timing: str = choice(
        "cash flow timing",
        "Claims, lapses and expenses fall on policy anniversaries; or else claims and lapses end each month, "
        "and expenses start it.",
        ("yearly", MONTHLY),
    )
    claims_paid: str = choice(
        "claims paid", "When a death benefit is paid. The year is the policy's.", (AS_TIMED, *CLAIMS_PAID)
    )
    within_the_year: str = choice(
        "within the year", "How deaths fall within a year of age.", ("uniform deaths", CONSTANT_FORCE)
    )
    expense: float = setting(
        0.0, "expense", "The yearly expense for each life in force.", "0", number(0, 1e12), "#,##0.00"
    )
    expense_inflation: float = setting(
        0.0, "expense inflation", "The yearly growth of expenses.", "0", parse_rate, "0.00#%"
    )
    initial_expense: float = setting(
        0.0, "initial expense", "Paid at duration 0, for each life.", "0", number(0, 1e12), "#,##0.00"
    )
    initial_commission: float = setting(
        0.0, "initial commission", "A share of the first policy year's premiums.", "0", number(0, 3), "0.0#%"
    )
    renewal_commission: float = setting(
        0.0, "renewal commission", "A share of the later premiums.", "0", number(0, 1), "0.0#%"
    )
    spouse_overlap: bool = switch(
        "spouse overlap", "Pay a spouse's pension during the member's guarantee too.", default=True
    )
    age_difference: float = setting(
        3.0, "age difference", "The years by which a wife is younger, where a spouse has no age.", "3", number(-30, 30)
    )
    lapse_rate: float = setting(
        0.0, "lapse rate", "One rate for every year, used if there is no Lapses sheet.", "0", number(0, 1), "0.00#%"
    )
    accident_cause: str = setting(
        "external", "accident cause", "The cause that pays accidental benefits.", "external", as_text
    )
    accident_share: float | None = setting(
        None,
        "accident share",
        "The share of deaths that are accidental, instead of an accident cause.",
        "none",
        number(0, 1),
        "0.0#%",
    )
    extrapolation: str = choice(
        "extrapolation",
        "How the curve goes on: at its last forward rate, by Smith-Wilson, or as Solvency II has it from 2027.",
        EXTRAPOLATIONS,
    )
    ultimate_forward_rate: float = setting(
        0.033, "ultimate forward rate", "The rate that an extrapolation tends to.", "3.3%", parse_rate, "0.00#%"
    )
    last_liquid_point: float | None = setting(
        None,
        "last liquid point",
        "For Smith-Wilson: later rates are not used.",
        "the curve's last maturity",
        number(0.01, 150),
    )
    convergence_speed: float | None = setting(
        None, "convergence speed", "Smith-Wilson's alpha.", "found by EIOPA's rule", number(0.001, 2)
    )
    audit_policy: str | None = setting(
        None,
        "audit policy",
        "The id of the policy on the Audit sheet, or such as row 7.",
        "none, or the first in the audit step",
        as_text,
        TEXT,
    )

    confidence: float = setting(
        0.995,
        "confidence",
        "The level of the VaR, the expected shortfall and the internal SCR.",
        "99.5%",
        kinds.confidence,
        "0.0###%",
    )
    aggregation: str = choice("aggregation", "The engine for the loss distribution; auto picks the faster.", METHODS)
    deaths: str = choice(
        "deaths",
        "The law of a life's deaths in the year. bernoulli is slower, and approximate under several factors.",
        DEATHS,
    )
    scenarios: int = setting(
        1000,
        "scenarios",
        "How many sets of assumptions the internal model draws; 0 leaves their risk out.",
        "1000",
        number(0, MAX_SAMPLES, whole=True),
    )
    level_uncertainty: float | None = setting(
        None,
        "level uncertainty",
        "In the internal model, the standard deviation of the portfolio's mortality about its table, such as 5%.",
        "none",
        number(0, 1),
        "0.0#%",
    )
    pandemic_probability: float | None = setting(
        None,
        "pandemic probability",
        "In the internal model, the chance of one in the coming year.",
        "none",
        number(0, 1),
        "0.0#%",
    )
    pandemic_excess: float | None = setting(
        None, "pandemic excess", "What it adds to every life's q, such as 0.15%.", "none", number(0, 0.2), "0.00#%"
    )
    joint_distribution: bool = switch("joint distribution", "Show the loss together with the year's payments.")
    bond_nominal: float = setting(
        0.0, "bond nominal", "A one-year bond among the internal model's own funds.", "0", number(0, 1e15), "#,##0"
    )
    bond_coupon: float = setting(0.0, "bond coupon", "That bond's coupon rate.", "0", parse_rate, "0.00#%")
    cost_of_capital: float | None = setting(
        None,
        "cost of capital",
        "The risk margin's yearly rate on the SCR.",
        "6%, or 4.75% from 30 January 2027",
        number(0, 0.5),
        "0.00#%",
    )
    taper: float | None = setting(
        None,
        "taper",
        "In the risk margin, year t counts for this to the power t.",
        "100%, or 96% from 30 January 2027",
        number(0, 1),
        "0.0#%",
    )
    taper_floor: float | None = setting(
        None, "taper floor", "The least that a year counts for in the risk margin.", "50%", number(0, 1), "0.0#%"
    )

    experience: str = choice(
        "experience",
        "Use the Experience sheet or the records for factors, or graduate them in place of the Life table sheet. "
        "prior refits trend to the Experience sheet.",
        EXPERIENCE_USES,
    )
    experience_prior: float | str = setting(
        USUAL_PRIOR,
        "experience prior",
        f"The standard deviation of a factor before any experience, or {POPULATION} for the fit's dispersion.",
        "20%",
        number(0, 2, POPULATION),
        "0.0%",
    )
    experience_bands: int | tuple[int, ...] | None = setting(
        None,
        "experience bands",
        "A factor for each band: a width, or each band's lowest age.",
        "one for all ages",
        kinds.bands,
        TEXT,
    )

    decimal_mark: str | None = choice("decimal mark", "How to read text such as 1,234.", (*DECIMAL_MARKS,), _PROVED)
    date_order: str | None = choice(
        "date order", "How to read text such as 03/04/1960.", (DAY_FIRST, "month first"), _PROVED
    )
    sex_codes: tuple[str, ...] = setting((), "sex codes", "Such as 1=male, 2=female.", "none", kinds.sex_codes, TEXT)
    in_percent: tuple[str, ...] = setting(
        (),
        "in percent",
        f"The figures in which a plain 3 means 3%. Any of: {', '.join(MEASURES)}.",
        "none",
        _MEASURES,
        TEXT,
    )
    per_mille: tuple[str, ...] = setting(
        (), "per mille", "The figures in which a plain 3 means 0.003.", "none", _MEASURES, TEXT
    )
    select_ages: str | None = choice(
        "select ages",
        "What the ages of a select table are.",
        (ATTAINED, AT_ENTRY),
        "as its heading or its numbers show",
    )
    import_table: str | None = setting(
        None,
        "import table",
        "Which of a file's tables to import: its number, or words from its name.",
        "none",
        as_text,
        TEXT,
    )
    currency: str = setting(
        "EUR", "currency", "The currency or country of the curve to import from EIOPA.", "EUR", as_text
    )
    volatility_adjustment: bool = switch("volatility adjustment", "Import EIOPA's curve with the adjustment.")

    @property
    def projected_from(self) -> str:
        """The jump-off of a projection. A constrained fit has made it already."""
        return FITTED if self.jump_off == CONSTRAINED else self.jump_off


_DEFINED = {each.name: each.metadata["setting"] for each in fields(Settings)}
_IN_ORDER = list(_DEFINED)  # the inherited settings come first, and then those above


def _from(first: str, until: str | None = None) -> list[str]:
    return _IN_ORDER[_IN_ORDER.index(first) : _IN_ORDER.index(until) if until else None]


SECTIONS = {
    "General": _from("valuation_date", "part_years"),
    "Valuation": _from("part_years", "confidence"),
    "Capital": _from("confidence", "experience"),
    "Solvency II": list(vars(SolvencySettings())),
    **MODEL_SECTIONS,
    "Own experience": _from("experience", "decimal_mark"),
    **STUDY_SECTIONS,
    "Reading": _from("decimal_mark"),
}
SECTIONS["Age-period-cohort models"] = [*SECTIONS["Age-period-cohort models"], *vars(IndexSettings())]
SETTINGS: dict[str, Setting] = {name: _DEFINED[name] for section in SECTIONS.values() for name in section}
READING = SECTIONS["Reading"]
ATTRIBUTES = {key(each.name): attribute for attribute, each in SETTINGS.items()}  # by the key of a typed name
