"""The tables that a file offers, each in the long layout of a Life table or an Improvement sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from xlmort.cells.grid import Cell, Grid
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Candidate, Found, Wanted
from xlmort.importing.published.soa import conversions, descriptions
from xlmort.importing.published.soa.figures import BIRTH, DURATION, YEAR, Figures, figures_of, grouped
from xlmort.importing.published.soa.files import Part, Publication
from xlmort.importing.published.soa.select_ages import Reading, readings
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.settings.definitions import AT_ENTRY, ATTAINED, DECIMAL_MARKS

_INTERPOLATED = "it has yearly rates at some ages only, and those between are interpolated."
_SPLIT = "its ages are in bands, which are split into single ages so that as many survive each band."


@dataclass(frozen=True, eq=False)
class _Offer:
    """One way to read a table. Where the file leaves several open, the user chooses by `variant`."""

    figures: Figures
    select: Reading | None = None  # if the figures are select rates
    ultimate: Figures | None = None
    variant: str = ""
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def then(self, figures: Figures, remark: str, variant: str = "") -> "_Offer":
        named = ", ".join(filter(None, (self.variant, variant)))
        return replace(self, figures=figures, variant=named, remarks=(*self.remarks, remark))

    def warning(self, text: str) -> "_Offer":
        return replace(self, warnings=(*self.warnings, text))


def found(wanted: Wanted, publication: Publication) -> Found:
    kind, file = IMPROVEMENT if publication.is_scale else LIFE_TABLE, publication.name
    if reason := descriptions.other_content(publication):
        raise InputError(Problem(reason, file))
    groups = grouped(publication)
    if not groups:
        raise InputError(Problem("there are no rates", file))

    outcomes: dict[Candidate, Sequence[str] | InputError] = {}  # each one's warnings, or why it cannot be read
    for number, parts in enumerate(groups, 1):
        own = " ".join(parts[0].description.split()) or publication.title
        label = publication.title if len(groups) == 1 else f"{own} ({number})"
        try:
            for offer in list(_offers(wanted, publication, parts)):
                grid, warnings = _described(offer, publication, parts, label, alone=len(groups) == 1)
                outcomes[Candidate(": ".join(filter(None, (label, offer.variant))), kind, grid)] = warnings
        except InputError as error:
            outcomes[Candidate(label, kind, Grid(file, []))] = error
    refusals = [each for each in outcomes.values() if isinstance(each, InputError)]
    if len(refusals) == len(outcomes):
        raise InputError(*dict.fromkeys(problem for each in refusals for problem in each.problems))

    offered = list(outcomes)
    chosen = wanted.chosen(offered, file)
    taken = next(each for each in offered if each.label == chosen.label)
    outcome = outcomes[taken]
    if isinstance(outcome, InputError):
        raise outcome
    wanted.findings.warnings += [f"{file}: {text}" for text in outcome]
    return wanted.published(kind, taken.grid)


def _offers(wanted: Wanted, publication: Publication, parts: Sequence[Part]) -> Iterator[_Offer]:
    file = publication.name
    if reason := descriptions.other_rates(publication, parts[0]):
        raise InputError(Problem(reason, file))
    cover = "" if publication.is_scale else descriptions.other_cover(publication, parts[0])
    if cover and wanted.kind is None:
        advice = "To value that cover all the same, add --as life-table"
        raise InputError(Problem(f"these are rates of {cover}. {advice}", file))

    read = figures_of(publication, parts, DECIMAL_MARKS.get(wanted.settings.decimal_mark or ""))
    powers = [conversions.scaling_power(each, file, is_scale=publication.is_scale) for each in read]
    first, *others = (
        conversions.scaled(each, power) if power else each for each, power in zip(read, powers, strict=True)
    )
    offer = _Offer(first)
    if cover:
        offer = offer.warning(f"these are rates of {cover}.")
    if any(powers):
        offer = offer.then(first, f"by its scaling factor, the figures are divided by {10 ** max(powers):,}.")

    if first.across == DURATION:
        yield from _select(offer, others[0] if others else None, wanted.settings.select_ages, file)
        return
    for single in [_scale(offer)] if publication.is_scale else _yearly_rates(offer, publication):
        yield from _dated(single, publication)


def _scale(offer: _Offer) -> _Offer:
    if conversions.is_banded(offer.figures):
        offer = offer.then(conversions.interpolated(offer.figures), _INTERPOLATED)
    if not conversions.falls_are_negative(offer.figures):
        return offer
    turned = replace(offer.figures, values={place: 0.0 - rate for place, rate in offer.figures.values.items()})
    return replace(offer, figures=turned).warning(
        "its rates are negative, so a minus sign is taken to mean that mortality falls. "
        f"On the {IMPROVEMENT} sheet, where a fall is positive, every sign is changed."
    )


def _yearly_rates(offer: _Offer, publication: Publication) -> Iterator[_Offer]:
    figures, file = offer.figures, publication.name
    ages, banded = figures.ages, conversions.is_banded(figures)
    if conversions.holds_survivors(figures):
        if not banded and len(ages) <= ages[-1] - ages[0]:
            missing = min(set(range(ages[0], ages[-1])) - set(ages))
            raise InputError(Problem(f"the number living at age {missing} is missing", file))
        remark = "it holds the numbers living, from which q is worked out, so the last age has no rate of its own."
        offer = offer.then(conversions.from_survivors(figures, file), remark)
        yield offer.then(conversions.from_bands(offer.figures, ages[-1]), _SPLIT) if banded else offer
    elif not banded or not 0 <= min(figures.values.values()) <= max(figures.values.values()) <= 1:
        yield replace(offer, figures=conversions.without_padding(figures))
    else:
        abridged = descriptions.says("abridged", publication, figures.part)
        sampled = descriptions.says(r"(?:central|pivotal|specimen|sample) ages?", publication, figures.part)
        unclear = abridged == sampled
        if abridged or unclear:
            # The last band is as wide as the one before.
            split = conversions.from_bands(figures, 2 * ages[-1] - ages[-2])
            yield offer.then(split, _SPLIT, "as probabilities of dying within each band" if unclear else "")
        if sampled or unclear:
            variant = "as yearly rates at the ages shown" if unclear else ""
            yield offer.then(conversions.interpolated(figures), _INTERPOLATED, variant)


def _dated(offer: _Offer, publication: Publication) -> Iterator[_Offer]:
    figures = offer.figures
    if figures.across not in (YEAR, BIRTH):
        yield offer
        return
    by_birth = descriptions.by_year_of_birth(publication, figures.part)
    if figures.across == BIRTH or conversions.starts_in_one_year(figures):
        by_birth = True
    elif "calendaryear" in figures.part.axes or (by_birth is None and conversions.is_observed(figures)):
        by_birth = False
    unclear = by_birth is None
    if not by_birth:
        yield offer.then(figures, "its years are calendar years.", "by calendar year" if unclear else "")
    if by_birth or unclear:
        remark = (
            f"it is by year of birth, {figures.columns[0]}-{figures.columns[-1]}, and is laid out by calendar year. "
            "Those born earlier or later take the nearest generation's rates."
        )
        yield offer.then(conversions.by_calendar_year(figures), remark, "by year of birth" if unclear else "")


def _select(offer: _Offer, ultimate: Figures | None, setting: str | None, file: str) -> Iterator[_Offer]:
    select = offer.figures
    if conversions.holds_survivors(select):
        raise InputError(Problem("these are numbers living, which can only give an ultimate table", file))
    if conversions.is_banded(select):
        # Most label a band by its central age, but some by its first.
        low, high = descriptions.first_band(select.part) or (-1, -1)
        to_centre = (high - low) // 2 if low == select.ages[0] else 0
        select = conversions.interpolated(select, to_centre)
        offer = offer.then(
            select, "its select rates are for bands of age, between whose centres they are interpolated."
        )
    if ultimate and conversions.is_banded(ultimate):
        ultimate = conversions.interpolated(ultimate)
        offer = offer.then(select, _INTERPOLATED)
    ultimate = ultimate and conversions.without_padding(ultimate)
    last = ultimate.values if ultimate else {}
    judged = readings(select.values, last, select.ages_meant)
    left = readings(select.values, last, setting) if setting else judged
    if not ultimate:
        # With nothing to meet, the format's own meaning stands.
        left = left[:1]
        offer = offer.warning("it has no ultimate rates, so those of its longest duration hold for all later ones.")
    if len({each.rows for each in left}) > 1:
        message = (
            "the numbers do not show whether a row of select rates follows one age at entry, q[x]+t, or holds one "
            f"attained age, q[x-t]+t; say which with the setting select ages: {AT_ENTRY} or {ATTAINED}"
        )
        raise InputError(Problem(message, file))
    if all(each.rows != left[0].rows for each in judged):
        offer = offer.warning(
            f"the setting select ages is '{setting}', but the file shows its select rates to be by the age "
            f"{judged[0].rows}."
        )
    for each in left:
        ultimate_ages = f"by the age {AT_ENTRY if each.ultimate_at_entry else ATTAINED}"
        remark = f"the file gives its select rates by the age {each.rows}"
        if last:
            remark += f", and its ultimate rates {ultimate_ages}"
        if each.rows == AT_ENTRY:
            remark += "; they are laid out anew"
        variant = f"with the ultimate rates {ultimate_ages}" if len(left) > 1 else ""
        yield replace(offer.then(select, remark + ".", variant), select=each, ultimate=ultimate)


def _described(
    offer: _Offer, publication: Publication, parts: Sequence[Part], label: str, *, alone: bool
) -> tuple[Grid, list[str]]:
    """The table with its remarks, and its warnings."""
    sex, contradicted = descriptions.sex_of_table(publication, parts, alone=alone)
    remarks = [f"the table is {label}, for {sex}s." if sex else f"the table is {label}."]
    warnings = list(offer.warnings)
    if contradicted:
        warnings.append(f"it is taken to be for {sex}s, as it first says, but a description says {contradicted}.")
    if not publication.is_scale:
        remarks += descriptions.age_basis(publication, parts[0])

    rows: list[list[Cell]] = [["age", "qx", "sex", "year", "duration"]]
    origins = ["A1"]
    for age, rate, year, duration, origin in _rates(offer):
        rows.append([age, rate, sex, year, duration])
        origins.append(origin)
    if publication.is_scale:
        rows = [["age", "improvement", "sex", "year"], *(row[:4] for row in rows[1:])]
    return Grid(publication.name, rows, origins=origins, remarks=(*remarks, *offer.remarks), decimal_mark="."), warnings


def _rates(offer: _Offer) -> Iterator[tuple[int, float, int | str, int | str, str]]:
    """Each rate with its attained age, year, duration and cell."""
    figures, reading = offer.figures, offer.select
    for (age, column), rate in figures.values.items():
        origin = figures.origins.get((age, column), "A1")
        if reading:
            yield reading.attained(age, column), rate, "", column, origin
        else:
            yield age, rate, column if figures.across else "", "", origin
    if reading and offer.ultimate:
        for (age, _), rate in offer.ultimate.values.items():
            yield reading.ultimate_attained(age), rate, "", "", offer.ultimate.origins.get((age, 0), "A1")
