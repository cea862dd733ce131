"""Warning of a life table by age last or next birthday, whose rates are half a year from those at exact ages."""

import numpy as np

from xlmort.inputs.age_basis import AGE_RATINGS, LAST, NEXT, noted_birthdays
from xlmort.inputs.reading import Inputs
from xlmort.inputs.settings.definitions import WHOLE_YEARS
from xlmort.tables.sexes import SEXES, for_each_sex, table_key
from xlmort.valuation.portfolio import Portfolio, tables_in_use

_DEATHS, _SURVIVAL = "expected deaths and death benefits", "life expectancies and annuities"
_ERRS = {
    LAST: f"too heavy, so {_DEATHS} are overstated, and {_SURVIVAL} understated",
    NEXT: f"too light, so {_DEATHS} are understated, and {_SURVIVAL} overstated",
}


def age_basis_warnings(inputs: Inputs) -> list[str]:
    # Beside a graduated table, the Life table sheet gives only the expected deaths.
    tables = inputs.graduated.standard if inputs.graduated else inputs.basis.own_tables
    noted, served = for_each_sex(noted_birthdays(inputs.findings.notes)), for_each_sex(tables or {})
    warnings = []
    for birthday in AGE_RATINGS:
        if keys := [key for key in served if noted.get(key) == birthday]:
            warnings += _warnings(inputs, birthday, keys)
    return warnings


def _warnings(inputs: Inputs, birthday: str, keys: list[str]) -> list[str]:
    """None once the ages of the lives on these tables have been put right."""
    portfolio = None if inputs.graduated else inputs.portfolio
    rating, advice = AGE_RATINGS[birthday], ""
    if portfolio:
        if inputs.settings.part_years == WHOLE_YEARS:
            rating += 0.5  # that setting puts every age back to the last birthday
        # The factors are measured against the same shifted rates, so a rating would correct the shift twice.
        has_factors = inputs.basis.experience is not None
        affected = tables_in_use(portfolio) if has_factors else _tables_of_unrated_lives(portfolio, rating)
        keys = [key for key in keys if key in affected]
        if not keys or not rating:
            return []
        if has_factors:
            advice = " The experience factors make up for that as far as they are credible, so give no age rating."
        else:
            columns = "an age rating and a second age rating" if portfolio.on_two_lives.any() else "an age rating"
            advice = f" Give those lives {columns} of {rating:g}, unless their ages are by age {birthday} birthday too."
    shift = "a year" if rating == 1 else "half a year"
    return [
        f"The life table for {' and '.join(keys)} is by age {birthday} birthday, but is read by exact age. If it goes "
        f"by the age on a policy anniversary, as insurers' tables do, mortality is {shift} {_ERRS[birthday]}.{advice}"
    ]


def _tables_of_unrated_lives(portfolio: Portfolio, rating: float) -> set[str]:
    """The keys of those that some life is on without this rating. It may be added to an underwriter's whole years."""
    used = np.zeros((len(portfolio.classes), len(SEXES)), dtype=bool)
    for life, rows in ((portfolio.first, True), (portfolio.second, portfolio.on_two_lives)):
        is_rated = life.age_rating % 12 == 6 if rating % 1 else life.age_rating >= 12 * rating  # in months
        unrated = rows & ~is_rated
        for classes in (life.life_class, life.class_in_payment):
            used[classes[unrated], life.sex[unrated]] = True
    return {table_key(SEXES[sex], portfolio.classes[life_class]) for life_class, sex in np.argwhere(used).tolist()}
