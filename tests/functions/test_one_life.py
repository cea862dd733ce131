"""Functions of one life between birthdays, by duration and by class."""

import csv

import pytest

from tests.support.books import values
from tests.support.running import imported
from tests.support.windows import as_sent, call_udf, failure
from xlmort.functions.registry import FUNCTIONS

SELECT = as_sent([("attained age", "0", "1", "ultimate"), (60, 0.1, 0.2, 0.3), (61, 0.15, 0.25, 0.35), (62, 1, 1, 1)])
BY_CLASS = as_sent([("age", "male smoker", "male non-smoker", "female smoker"), (60, 0.4, 0.2, 0.3), (61, 1, 1, 1)])


def called(name, *first, **named):
    later = [named.pop(argument.name, None) for argument in FUNCTIONS[name].arguments[len(first) :]]
    assert not named
    return call_udf(name, *(float(each) if type(each) is int else each for each in (*first, *later)))


def column(*cells):
    return as_sent([[cell] for cell in cells])


@pytest.fixture(scope="module")
def pa92c20(shared):
    header, *rows = csv.reader((shared / "data/valuation/pa92c20.csv").read_text().splitlines())
    return as_sent([header, *([float(cell) for cell in row] for row in rows)])


def test_monthly_annuities_between_birthdays(pa92c20):
    """Direct sums on PMA92C20 at 4%, with l linear between whole ages."""
    expected = {65: 13.202482, 65.5: 12.998017, 65 + 11 / 12: 12.824150, 75: 8.992344, 75.5: 8.791228}
    expected |= {85: 5.378268, 85.5: 5.231261}
    monthly = {"sex": "male", "timing": "advance", "frequency": 12}
    alone = [called("XM_ANNUITY", pa92c20, age, 0.04, **monthly) for age in expected]
    together = [row[0] for row in called("XM_ANNUITY", pa92c20, column(*expected), 0.04, **monthly)]
    assert alone == pytest.approx(list(expected.values()), abs=5e-7)
    assert together == pytest.approx(alone, rel=1e-13)


@pytest.mark.parametrize(
    ("product", "years", "premium", "reserve"),
    [(None, 10, 0.00244841, 0.01387527), ("endowment", 1, 0.03332581, 0.03389756)],
)
def test_a_reserve_does_not_select_the_life_again(shared, tmp_path, product, years, premium, reserve):
    """Twenty years from 40 on AM92 select at 4%, by the recursion of reserves."""
    table = as_sent(values(imported(tmp_path / "a.xlsx", shared / "data/life-tables/t2360.xml"))["Life table"])
    net = called("XM_PREMIUM", table, 40, 0.04, 20, product=product)
    later = table, 40 + years, 0.04, 20 - years
    benefits = called("XM_ASSURANCE", *later, product=product, duration=years)
    annuity = called("XM_ANNUITY", *later, timing="advance", duration=years)
    assert (net, benefits - net * annuity) == pytest.approx((premium, reserve), abs=5e-9)


def test_a_duration_moves_through_the_select_period():
    assert [called("XM_QX", SELECT, 60, duration=each) for each in (0, 1, 2, None)] == pytest.approx(
        [0.1, 0.2, 0.3, 0.3]
    )
    assert called("XM_PX", SELECT, 60, 2, duration=0) == pytest.approx(0.9 * 0.75)
    assert called("XM_PX", SELECT, 60.5, 1, duration=0.5) == pytest.approx(0.9 / 0.95 * (1 - 0.25 / 2))
    annuities = [called("XM_ANNUITY", SELECT, 60, 0, duration=each) for each in (None, 1)]
    assert annuities == pytest.approx([0.9 + 0.9 * 0.75, 0.8 + 0.8 * 0.65])


def test_classes_line_up_like_any_other_argument():
    found = called(
        "XM_QX", BY_CLASS, 60, sex=column("m", "m", "f"), life_class=column("Smoker", "Non Smoker", "smoker")
    )
    assert [row[0] for row in found] == pytest.approx([0.4, 0.2, 0.3])
    for named, reason in (
        ({"sex": "m"}, "give a life_class"),
        ({"sex": "m", "life_class": "gold"}, "no such class"),
        ({"sex": "f", "life_class": "non-smoker"}, "no female non-smoker rates"),
    ):
        answer = called("XM_QX", BY_CLASS, 60, **named)
        assert failure(answer) and reason in answer
