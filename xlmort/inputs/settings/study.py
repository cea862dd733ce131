"""The settings of the experience study and of graduation."""

from dataclasses import dataclass, fields
from datetime import date

from xlmort.cells.dates import parse_date
from xlmort.cells.words import as_text
from xlmort.graduation.names import MAX_ORDER, METHODS, SMOOTHING_RANGE
from xlmort.inputs.settings import kinds
from xlmort.inputs.settings.kinds import TEXT, Span, choice, number, setting
from xlmort.studies.own_tables import SHAPES, USUAL_SELECT_PERIOD
from xlmort.studies.study import WEIGHTS

CENTRAL, DROP = "central", "drop"
EXPOSURES, PART_POLICY_YEARS = ("initial", CENTRAL), ("keep", DROP)
STUDY_SECTION, GRADUATION_SECTION = "Experience study", "Graduating the experience"
_FROM_THE_DATA = "chosen from the data"


@dataclass(frozen=True)
class StudySettings:
    records_file: str | None = setting(
        None,
        "records file",
        "A CSV or Parquet file to use instead of the Records sheet. The path may start from the workbook's folder.",
        "none",
        as_text,
        TEXT,
    )
    study_start: date | None = setting(
        None,
        "study start",
        "The first day from which the records hold every exit.",
        "each policy's issue date",
        parse_date,
        "yyyy-mm-dd",
    )
    study_end: date | None = setting(
        None,
        "study end",
        "The last day on which the records are complete.",
        "the valuation date",
        parse_date,
        "yyyy-mm-dd",
    )
    study_ages: Span | None = setting(
        None, "study ages", "Such as 60-100. Exposure and exits at other ages are left out.", "all", kinds.span, TEXT
    )
    study_exposure: str = choice(
        "study exposure",
        "Initial exposure runs on after a death, and is set against q. Central exposure is set against the force.",
        EXPOSURES,
    )
    part_policy_years: str = choice(
        "part policy years",
        "Of a policy year that began before the study start, keep the part inside, or drop it all.",
        PART_POLICY_YEARS,
    )
    study_labels: tuple[str, ...] = setting(
        (), "study labels", "Your own columns of the records to split the results by.", "none", kinds.names(), TEXT
    )
    study_weight: str = choice("study weight", "What the experience factors and the graduation count.", WEIGHTS)

    graduation: str = choice("graduation", "The method of smoothing, or the law of mortality.", METHODS)
    graduate_by: str = choice("graduate by", "By policy year gives a select table. A law is by age alone.", SHAPES)
    select_period: int = setting(
        USUAL_SELECT_PERIOD,
        "select period",
        "The policy years that have rates of their own. Later ones are ultimate.",
        str(USUAL_SELECT_PERIOD),
        number(1, 50, whole=True),
    )
    graduation_ages: Span | None = setting(
        None,
        "graduation ages",
        "The table's ages, such as 50-105. Those without data are extrapolated.",
        "all that have exposure",
        kinds.span,
        TEXT,
    )
    graduation_smoothing: float | None = setting(
        None, "graduation smoothing", "Lambda over the ages.", _FROM_THE_DATA, number(*SMOOTHING_RANGE)
    )
    smoothing_across: float | None = setting(
        None,
        "smoothing across",
        "Lambda over the years or the policy years. Give both lambdas, or neither.",
        _FROM_THE_DATA,
        number(*SMOOTHING_RANGE),
    )
    graduation_order: int = setting(
        2,
        "graduation order",
        "The order of the differences that are penalised.",
        "2",
        number(1, MAX_ORDER, whole=True),
    )


_NAMES = [each.name for each in fields(StudySettings)]
STUDY_SECTIONS = {
    STUDY_SECTION: _NAMES[: _NAMES.index("graduation")],
    GRADUATION_SECTION: _NAMES[_NAMES.index("graduation") :],
}
