"""Life tables by age last or next birthday."""

import pytest

import xlmort
from tests.support.books import valuation_book, write_csv
from tests.support.inputs import life_table, makeham, population
from tests.support.running import cli, imported
from tests.support.soa import Part, write_soa

COVER = {"product": "term", "sex": "male", "age": 50, "amount": 1000, "term": 20, "premium": 0}
PENSION = {"product": "annuity", "sex": "male", "age": 65, "amount": 1000}
TITLED = [("Rates by age last birthday",), *life_table()]


def warnings(book, **settings):
    return " ".join(text for text in xlmort.run(book, step="value", settings=settings).warnings if "birthday" in text)


def published(folder, basis, shift=0.0, **options):
    rates = {age: makeham(age + shift) for age in range(20, 120)}
    return write_soa(folder / "t.xml", "A table", Part(rates, description=basis), **options)


def on(folder, policies, basis, shift=0.0, **options):
    return imported(valuation_book(folder, policies, Life_table=None), published(folder, basis, shift, **options))


@pytest.mark.parametrize(("basis", "shift", "errs"), [("ALB", 0.5, "too heavy"), ("AXB", -0.5, "too light")])
@pytest.mark.parametrize(("policy", "sign"), [(COVER, 1), (PENSION, -1)])
def test_the_warning_says_which_way_it_errs_and_its_rating_puts_that_right(tmp_path, basis, shift, errs, policy, sign):
    exact = xlmort.run(valuation_book(tmp_path, [policy]), step="value").bel
    book = on(tmp_path, [policy], f"Male, {basis}", shift)
    assert errs in warnings(book) and f"an age rating of {-shift}," in warnings(book)
    assert sign * shift / 0.5 * (xlmort.run(book, step="value").bel / exact - 1) > 0.01
    rated = on(tmp_path, [policy | {"age rating": -shift}], f"Male, {basis}", shift)
    assert not warnings(rated) and xlmort.run(rated, step="value").bel == pytest.approx(exact, rel=0.003)


def test_tables_that_suit_the_ages_bring_no_warning(tmp_path):
    assert not warnings(on(tmp_path, [COVER], "Male, ANB"))
    assert not warnings(on(tmp_path, [COVER], "Male, ALB", provider="Continuous Mortality Investigation"))
    assert not warnings(on(tmp_path, [COVER], "Male, ALB"), part_years="whole")
    assert "a year too light" in (text := warnings(on(tmp_path, [COVER], "Male, AXB"), part_years="whole"))
    assert "an age rating of 1," in text


def test_each_table_keeps_its_basis_through_later_imports(tmp_path):
    book = valuation_book(tmp_path, [COVER | {"class": name} for name in "ab"], Life_table=None)
    imported(book, published(tmp_path, "Male, ALB"), "--fill", "class=a")
    imported(book, published(tmp_path, "Male, ANB"), "--fill", "class=b")
    assert warnings(book).startswith("The life table for male a is by age last birthday")
    imported(book, published(tmp_path, "Male, ANB"), "--fill", "class=a", "--replace")
    assert not warnings(book)


@pytest.mark.parametrize("rows", [TITLED, [("Age last birthday", "qx"), *life_table()[1:]]], ids=["title", "heading"])
def test_any_file_may_state_the_basis(tmp_path, rows):
    book = imported(valuation_book(tmp_path, [COVER], Life_table=None), write_csv(tmp_path / "t.csv", rows))
    assert "too heavy" in warnings(book) and "too heavy" in cli("check", book).stdout


def test_a_spouse_needs_a_rating_too_and_experience_factors_need_none(tmp_path):
    couple = PENSION | {"spouse share": 0.5, "age rating": 2.5}
    text = warnings(valuation_book(tmp_path, [couple], Life_table=TITLED))
    assert text.startswith("The life table for female is") and "second age rating of -0.5" in text
    assert not warnings(valuation_book(tmp_path, [couple | {"second age rating": -0.5}], Life_table=TITLED))
    experience = population(range(60, 70), range(2018, 2020))
    assert "give no age rating" in warnings(valuation_book(tmp_path, [COVER], Life_table=TITLED, Experience=experience))
