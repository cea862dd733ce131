"""The lives of each policy: their sexes, ages and ratings, and how a second life counts."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts
from xlmort.cells.table import Table
from xlmort.cells.words import key
from xlmort.inputs.classes import class_name
from xlmort.inputs.portfolio.columns import LIVES_WORDS, SMOKER_WORDS
from xlmort.inputs.portfolio.in_force import InForce, disagree
from xlmort.inputs.portfolio.months import Clock, first_given, read_days, whole
from xlmort.inputs.portfolio.rows import warn_of
from xlmort.inputs.ranges import MAX_AGE
from xlmort.inputs.sexes import read_sexes
from xlmort.tables.sexes import SEXES
from xlmort.valuation.portfolio import FIRST_DEATH, LIVES, SECOND_DEATH, SINGLE, SPOUSE

SECOND, UNKNOWN = "second ", "?"
_MOST_RATING = 50  # years


@dataclass(frozen=True, eq=False)
class StatedLife:
    """The columns whose names start with `prefix`. Ages are in months, and a sex is -1 where it is blank or bad."""

    table: Table
    prefix: str
    sex: Ints
    age: Floats
    born: Ints
    age_at_entry: Floats  # only where there is no other age
    rating: Floats
    factor: Floats
    life_class: Texts
    smoker: Texts  # yes, no, blank or UNKNOWN, which is a fault only on a basis that has tables for smokers

    @classmethod
    def read(cls, table: Table, prefix: str = "") -> "StatedLife":
        age, born = 12 * table.numbers(f"{prefix}age", most=MAX_AGE), read_days(table, f"{prefix}date of birth")
        at_entry = np.full(len(table), np.nan)
        if not prefix and (rows := aged_from_entry(table)).any():
            at_entry[rows] = 12 * table.numbers("age at entry", most=MAX_AGE)[rows]
        return cls(
            table,
            prefix,
            codes(read_sexes(table, f"{prefix}sex"), SEXES) if f"{prefix}sex" in table else np.full(len(table), -1),
            age,
            born,
            at_entry,
            np.nan_to_num(12 * table.numbers(f"{prefix}age rating", least=-_MOST_RATING, most=_MOST_RATING)),
            np.nan_to_num(table.numbers(f"{prefix}mortality factor", most=20, ratio=True), nan=1.0),
            read_classes(table, f"{prefix}class"),
            _read_smokers(table, f"{prefix}smoker"),
        )

    def ages_on(self, clock: Clock, in_force: Floats | float = 0.0) -> Floats:
        """NaN where it is not known, and below 0 for a life that is not yet born."""
        exact = clock.since(self.born)
        entered = clock.elapsed(self.age_at_entry) + clock.elapsed(np.nan_to_num(in_force).clip(0))
        return first_given(np.where(exact < 0, -1.0, clock.elapsed(exact)), clock.elapsed(self.age), entered)

    def check_ages(self, clock: Clock) -> None:
        if not self.born.any():
            return
        exact, name = clock.since(self.born), f"{self.prefix}date of birth"
        self.table.reject(name, exact < 0, f"{name} {{}} is after the valuation date")
        message = f"{self.prefix}age {{}} is not the age last birthday on {clock.day} of this life, nor its exact age"
        last_birthday = Clock(clock.day, whole_years=True).since(self.born)
        wrong = (exact >= 0) & disagree(self.age, exact) & disagree(self.age, last_birthday)
        self.table.reject(f"{self.prefix}age", wrong, message)

    def reject_ages(self, faulty: Flags, message: str) -> None:
        """At the cell that the age comes from."""
        table, prefix, entered = self.table, self.prefix, ~np.isnan(self.age_at_entry)
        table.reject(f"{prefix}age rating", faulty & (self.rating != 0), f"the age with a rating of {{}} {message}")
        faulty = faulty & (self.rating == 0)
        table.reject(f"{prefix}date of birth", faulty & (self.born > 0), f"the age of a life born {{}} {message}")
        table.reject("age at entry", faulty & entered, f"the age of a life that entered at {{}} {message}")
        faulty = faulty & (self.born == 0) & ~entered
        table.reject(f"{prefix}age", faulty & ~np.isnan(self.age), f"{prefix}age {{}} {message}")
        table.reject("spouse share", faulty & np.isnan(self.age), f"the spouse's assumed age {message}")


def aged_from_entry(table: Table) -> Flags:
    return table.given("age at entry") & ~table.given("age") & ~table.given("date of birth")


def read_first_life(table: Table, in_force: InForce) -> StatedLife:
    if present := [name for name in ("age", "date of birth", "age at entry") if name in table]:
        missing = ~np.any([table.given(name) for name in present], axis=0)
        table.reject(present[0], missing, "give an age or a date of birth")
    else:
        table.report_heading("age", "the header has no column 'age' or 'date of birth'")
    life = StatedLife.read(table)
    in_force.require_known("age at entry", "age", ~np.isnan(life.age_at_entry))
    return life


def read_lives(table: Table, second: StatedLife, is_annuity: Flags, other_product: Flags, spouse_share: Floats) -> Ints:
    """Each policy's place in LIVES. An extract may fill the second life's columns with neutral values on every row."""
    stated = codes(table.words("lives", LIVES_WORDS), LIVES)
    has_age, has_sex = table.given("second age") | table.given("second date of birth"), table.given("second sex")
    said_joint, said_single, reverts = np.isin(stated, (FIRST_DEATH, SECOND_DEATH)), stated == SINGLE, spouse_share > 0
    signs = {
        "second sex": has_sex,
        "second class": second.life_class != "",
        "second smoker": second.smoker == "yes",
        "second mortality factor": second.factor != 1,
        "second age rating": second.rating != 0,
    }
    if (has_age | reverts).any():  # then a value that is stated for every row is meant for those with a second life
        signs = {name: rows for name, rows in signs.items() if name in table.places}
    described = np.any([has_age, *signs.values()], axis=0)
    no_reversion = is_annuity & (spouse_share == 0)
    unreadable = (table.given("spouse share") & np.isnan(spouse_share)) | (table.given("lives") & (stated < 0))

    table.reject("spouse share", reverts & other_product, "spouse share {} is only for an annuity")
    message = "lives {} does not go with a spouse share; leave one blank"
    table.reject("lives", reverts & is_annuity & (stated >= 0), message)
    table.reject("lives", described & said_single & ~no_reversion, "lives is {}, but there is a second life")
    joint = (said_joint | (described & ~no_reversion & ~said_single)) & ~reverts & ~unreadable
    require_of_second_life(
        table, "second age", joint & ~has_age, "the second life needs a 'second age' or a 'second date of birth'"
    )
    require_of_second_life(table, "second sex", joint & has_age & ~has_sex, "the second life needs a 'second sex'")

    advice = "will stop at the first death. Give a spouse share, or fill the column lives."
    warn_of(table, joint & is_annuity & ~said_joint, advice, "with an annuity on two lives")
    advice = "will take the second age as today's, and not as that at the entry."
    warn_of(
        table, (joint | reverts) & aged_from_entry(table) & table.given("second age"), advice, "with an age at entry"
    )
    return np.select([reverts & is_annuity, joint], [SPOUSE, np.maximum(stated, FIRST_DEATH)], SINGLE)


def require_of_second_life(table: Table, name: str, lacking: Flags, message: str) -> None:
    """At the blank cell or, where the sheet lacks that column, at a cell that shows there to be a second life."""
    if not lacking.any():
        return
    if name == "second age" and name not in table:
        name = "second date of birth"
    if name in table:
        table.reject(name, lacking, message)
        return
    for sign in ("lives", "spouse share", *(each for each in table.columns if each.startswith(SECOND))):
        table.reject(sign, lacking & table.given(sign), message)
        lacking = lacking & ~table.given(sign)


def second_sex_and_age(second: StatedLife, clock: Clock, sex: Ints, age: Ints, difference: float) -> tuple[Ints, Ints]:
    """A spouse is by default of the other sex, and a wife is `difference` years younger than her husband."""
    own_sex = np.where(second.sex >= 0, second.sex, np.where(sex >= 0, 1 - sex, -1))
    male = SEXES.index("male")
    older_by = np.rint(12 * difference) * ((own_sex == male).astype(np.int64) - (sex == male))
    assumed = np.where(age >= 0, clock.elapsed(age + older_by).clip(0), np.nan)
    return own_sex, whole(first_given(second.ages_on(clock), assumed), -1)


def read_classes(table: Table, name: str) -> Texts:
    if name not in table:
        return np.full(len(table), "", dtype=object)
    return np.array([each or "" for each in table.parse(name, class_name)], dtype=object)


def _read_smokers(table: Table, name: str) -> Texts:
    if name not in table:
        return np.full(len(table), "", dtype=object)
    meanings = {key(word): meaning for word, meaning in SMOKER_WORDS.items()} | {"": ""}
    column = table.coded(name)
    return column.by_row([meanings.get(key(class_name(cell)), UNKNOWN) for cell in column.cells])


def codes(words: Texts, known: tuple[str, ...]) -> Ints:
    """Each word's place among the known ones, or -1."""
    places = defaultdict(lambda: -1, {word: place for place, word in enumerate(known)})
    return np.fromiter(map(places.__getitem__, words.tolist()), np.int64, len(words))
