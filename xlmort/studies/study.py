"""An experience study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import Floats
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError, OptionError, suggestion
from xlmort.graduation.names import WHITTAKER
from xlmort.mortality.experience import USUAL_PRIOR, ExperienceFactors, StudiedLives, factors_on
from xlmort.studies import measures as m
from xlmort.studies.own_tables import BY_AGE, USUAL_SELECT_PERIOD, Recipe, graduated
from xlmort.studies.ratios import death_columns, lapse_columns
from xlmort.studies.records import AGE, AGE_BAND, CLASS, POLICY_YEAR, SEX, TIMES, YEAR, Label, Records, Scope
from xlmort.studies.tally import Expected, Tally, tally

if TYPE_CHECKING:
    import pandas as pd

    from xlmort.graduation.graduated import Graduation

WEIGHTS = LIVES, AMOUNTS = "lives", "amounts"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Exposure, deaths and lapses, in all and by any label. Made by `study`."""

    _records: Records
    _scope: Scope
    _expected: Expected | None
    warnings: list[str] = field(default_factory=list)

    @property
    def policy_years(self) -> int:
        """How many of them are in the study, in whole or in part."""
        return int(self._totals[m.POLICY_YEARS])

    @property
    def deaths(self) -> int:
        return int(self._totals[m.DEATHS])

    @property
    def exposure(self) -> float:
        """To death, in years: initial, unless central exposure was asked for."""
        return float(self._totals[m.EXPOSURE])

    @property
    def central_exposure(self) -> float:
        return float(self._totals[m.CENTRAL])

    @property
    def expected(self) -> float | None:
        return self._overall.get("expected")

    @property
    def actual_to_expected(self) -> float | None:
        return self._overall.get("actual_to_expected")

    @property
    def deaths_amount(self) -> float | None:
        return self._overall.get("deaths_amount")

    @property
    def actual_to_expected_by_amounts(self) -> float | None:
        return self._overall.get("actual_to_expected_by_amounts")

    @property
    def lapses(self) -> int:
        return int(self._totals[m.LAPSES])

    @property
    def lapse_exposure(self) -> float:
        """Initial: a lapse is exposed to the end of its policy year."""
        return float(self._totals[m.LAPSE_EXPOSURE])

    def by(self, *labels: str) -> pd.DataFrame:
        """Deaths by any of age, age band, policy year, year and the records' own columns."""
        return as_frame(deaths_by(self, labels))

    def lapses_by(self, *labels: str) -> pd.DataFrame:
        return as_frame(lapses_by(self, labels))

    def factors(
        self, *, prior: float = USUAL_PRIOR, bands: int | Sequence[int] | None = None, weight: str = LIVES
    ) -> dict[str, ExperienceFactors]:
        """Experience factors on the expected tables, for each sex and class."""
        if not self._expected:
            raise InputError("experience factors need expected rates")
        lives, tables = studied_lives(self._records, self._scope, self._expected.keys, weight), self._expected.tables
        return {key: factors_on(lives.select(key), tables[key], prior, bands, None) for key in lives.sexes}

    def graduate(
        self,
        method: str = WHITTAKER,
        smoothing: float | tuple[float, ...] | None = None,
        order: int = 2,
        *,
        by: str = BY_AGE,
        select_period: int = USUAL_SELECT_PERIOD,
        ages: tuple[int, int] | None = None,
        weight: str = LIVES,
    ) -> dict[str, Graduation]:
        """A graduation for each sex and class, by "age", "age and year" or "age and policy year"."""
        lives = studied_lives(self._records, self._scope, self._records.table_keys(), weight)
        recipe = Recipe(method, smoothing, order, by, select_period, ages)
        return {key: graduated(lives, key, recipe) for key in lives.sexes}

    def to_frame(self) -> pd.DataFrame:
        """Deaths by age, policy year and calendar year."""
        return self.by(AGE, POLICY_YEAR, YEAR)

    def __repr__(self) -> str:
        ratio = "" if self.actual_to_expected is None else f", {self.actual_to_expected:.1%} of those expected"
        lead = f"Experience study to {self._scope.end}: {self.exposure:,.1f} years of exposure"
        lines = [f"{lead}, {self.lapses:,} lapses and {self.deaths:,} deaths{ratio}"]
        return "\n".join(lines + [f"Warning: {text}" for text in self.warnings])

    @cached_property
    def _cells(self) -> Tally:
        labels = {name: self._records.labels[name] for name in (SEX, CLASS) if name in self._records.labels}
        return tally(self._records, self._scope, labels, expected=self._expected)

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(self._cells.totals.sum(axis=0))

    @cached_property
    def _overall(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in deaths_by(self, ()).items()}


# What the packages above need of a study. As methods, these would be part of its public interface.


def tally_of(study: Study, by: Sequence[str]) -> Tally:
    """One walk through the records serves every split by sex, class and time. Other labels need their own."""
    labels = {name: label for name in by if (label := label_of(study._records, name))}
    if labels.keys() <= study._cells.rows.keys():
        return study._cells.by(by)
    times = list(dict.fromkeys(AGE if name == AGE_BAND else name for name in by if name not in labels))
    return tally(study._records, study._scope, labels, times, study._expected).by(by)


def deaths_by(study: Study, by: Sequence[str]) -> Columns:
    found, amounts = tally_of(study, by), study._records.amount is not None
    return _with_labels(found, death_columns(found.totals, expected=study._expected is not None, amounts=amounts))


def lapses_by(study: Study, by: Sequence[str]) -> Columns:
    found = tally_of(study, by)
    return _with_labels(found, lapse_columns(found.totals, amounts=study._records.amount is not None))


def studied_lives(records: Records, scope: Scope, keys: Label, weight: str) -> StudiedLives:
    """Deaths and central exposure for each life table.

    By amounts, both are in the unit that gives the deaths the variance of a Poisson count, so that a few large
    policies do not pass for many lives.
    """
    if weight not in WEIGHTS or (weight == AMOUNTS and records.amount is None):
        raise OptionError("weight", f"it must be {LIVES} or, where the records have them, {AMOUNTS}")
    found = tally(records, replace(scope, central=True), {"table": keys})
    labels, totals = found.labels, found.totals
    table = labels["table"]
    exposure, deaths = totals[:, m.CENTRAL].copy(), totals[:, m.DEATHS].copy()
    if weight == AMOUNTS:
        for key in set(table):
            own = table == key
            by_amount, by_square = totals[own, m.CENTRAL_AMOUNT], totals[own, m.EXPOSURE + m.BY_SQUARE]
            unit = by_square.sum() / (by_amount.sum() or 1) or 1  # 1 where every amount is 0
            exposure[own], deaths[own] = by_amount / unit, totals[own, m.DEATHS_AMOUNT] / unit
    kept = exposure > 0
    year, age, policy_year = (labels[name][kept].astype(np.int64) for name in (YEAR, AGE, POLICY_YEAR))
    counts = exposure[kept], deaths[kept, None], np.ones(len(age))
    return StudiedLives(year, age, age, table[kept], *counts, durations=policy_year - 1)


def _with_labels(found: Tally, figures: Columns) -> Columns:
    """A label that has the name of a figure gives way to it."""
    return {f"{name} (label)" if name in figures else name: values for name, values in found.labels.items()} | figures


def label_of(records: Records, name: str) -> Label | None:
    """None for one of the times."""
    if name in TIMES:
        return None
    if name not in records.labels:
        time = str(name).replace("_", " ").lower()
        advice = f"did you mean '{time}'?" if time in TIMES else suggestion(str(name), (*TIMES, *records.labels))
        raise OptionError("labels", f"the records have no column '{name}'; {advice}")
    return records.labels[name]
