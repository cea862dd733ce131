import numpy as np
import pytest

from tests.support.inputs import life_table
from tests.support.valuing import TABLES, improving
from xlmort import InputError
from xlmort.tables.closure import OpenTable


def closed(ages, q):
    return OpenTable(np.asarray(ages), None, np.asarray(q, dtype=float)[:, None]).closed()


def kannisto(ages):
    odds = 2e-5 * np.exp(0.11 * ages)
    return 1 - np.exp(-odds / (1 + odds))


def test_am92_life_expectancy(am92):
    assert closed(*zip(*am92[1:], strict=True)).life_expectancy(65) == pytest.approx(16.645, abs=5e-4)


def test_standard_ultimate_life_table():
    frame = closed(*zip(*life_table()[1:], strict=True)).period()
    assert frame.lx[[20, 40, 65, 100]].tolist() == pytest.approx([100_000, 99_338.3, 94_579.7, 6_248.2], abs=0.05)
    assert frame.dx.sum() == pytest.approx(100_000)
    assert frame.ex[65] == pytest.approx(frame.lx.loc[66:].sum() / frame.lx[65])


def test_a_cohort_moves_through_the_years_and_a_period_does_not():
    table = TABLES["male"]
    cohort = [improving("male", age, 2030 + age - 60) for age in range(60, 111)]
    period = [improving("male", age, 2030) for age in range(60, 111)]
    assert table.cohort(60, 2030).qx.tolist() == pytest.approx(cohort)
    assert table.period(2030).qx.loc[60:].tolist() == pytest.approx(period)
    assert table.life_expectancy(60, 2030) == pytest.approx(np.cumprod(1 - np.array(cohort)).sum())
    assert table.life_expectancy([60], 2030, cohort=False) == pytest.approx([np.cumprod(1 - np.array(period)).sum()])
    assert table.qx(60, 2100) == table.to_frame().loc[60, 2059]


@pytest.mark.parametrize(("age", "year"), [(19, 2030), (111, 2030), (60.5, 2030), (60, 2019), (60, None), ("x", 2030)])
def test_outside_the_table_is_an_error(age, year):
    with pytest.raises(InputError):
        TABLES["male"].qx(age, year)


def test_extension_continues_a_kannisto_curve_and_closes_at_120():
    table = closed(np.arange(50, 96), kannisto(np.arange(50, 96)))
    assert table.qx(np.arange(50, 120)) == pytest.approx(kannisto(np.arange(50, 120)), rel=1e-10)
    assert (table.ages[-1], table.qx(120)) == (120, 1)


@pytest.mark.parametrize("top", [[0.5, 0.6, 0.7], [0.3, 0.2, 0.1], [0, 0, 0.1]])
def test_rates_that_kannisto_cannot_follow_are_held(top):
    assert closed([98, 99, 100], top).qx([101, 119, 120]).tolist() == [top[-1], top[-1], 1]


def test_a_table_is_used_to_its_own_last_age():
    assert closed([98, 99], [0.4, 1]).ages[-1] == 99
    assert closed([124, 125], [0.4, 0.5]).qx([125, 126]).tolist() == [0.5, 1]
