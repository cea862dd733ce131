"""The worked example of an analysis of change: one invented book at two year ends."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.grid import Cell
from xlmort.examples import portfolios
from xlmort.examples.portfolios import Columns
from xlmort.headless.run import calculated
from xlmort.inputs.curve import CURVE
from xlmort.inputs.lapses import LAPSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.sheets.blank.template import VALUATION, Data, template_sheets
from xlmort.workbook.book import Book
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.sheet import Sheet

EARLIER, LATER = "change-example-2024", "change-example"
_SEED = 1
_POLICIES, _NEW_POLICIES = 400, 24
_ABOUT = "The policies, their year's experience, the life tables and the curves in this example are simulated."
_HOW = f"In Settings, {LATER}.xlsx gives {EARLIER}.xlsx as its previous valuation. Its run then adds the Change sheet."
_LIGHTER = 0.94  # the later life table, as a share of the earlier
_LAPSING = 0.06  # the share of assurances that really lapse
_Policy = dict[str, Cell]


def earlier(book: Book) -> list[Sheet]:
    settings: dict[str, Cell] = {"valuation date": date(2024, 12, 31), "expense": 45}
    return _sheets("the previous valuation", _opening_policies(), 1.0, 0.0, settings)


def later(book: Book) -> list[Sheet]:
    """A year on, mortality is taken to be lighter, expenses have outrun inflation, and interest has risen."""
    random = np.random.RandomState(_SEED + 1)
    stayed = (_a_year_on(policy, random) for policy in _opening_policies())
    policies = [policy for policy in stayed if policy]
    policies += [_policy(_POLICIES + number, random, new=True) for number in range(1, _NEW_POLICIES + 1)]
    settings: dict[str, Cell] = {"valuation date": date(2025, 12, 31), "expense": 54}
    return _sheets(
        "analysis of change", policies, _LIGHTER, 0.003, settings | {"previous valuation": f"{EARLIER}.xlsx"}
    )


def write_earlier(folder: Path) -> None:
    """With its results, for the later workbook to name. One that is there already is left as it is."""
    if not (path := folder / f"{EARLIER}.xlsx").exists():
        book = FileBook.create(path)
        for sheet in earlier(book):
            book.write(sheet)
        book.reread()
        calculated(book, "value", {})
        book.save()


def _sheets(
    title: str, policies: list[_Policy], level: float, shift: float, settings: Mapping[str, Cell]
) -> list[Sheet]:
    headings = dict.fromkeys(name for policy in policies for name in policy)
    curve = portfolios.curve()
    data: Data = {
        PORTFOLIO: {name: [policy.get(name) for policy in policies] for name in headings},
        LIFE_TABLE: _life_table(level),
        CURVE: curve | {"rate": (np.array(curve["rate"]) + shift).round(5).tolist()},
        LAPSES: portfolios.lapses(),
    }
    instructions = {**VALUATION.instructions, "Analysis of change": _HOW}
    template = replace(VALUATION, title=f"Worked example: {title}", instructions=instructions)
    return template_sheets(data, {"expense inflation": 0.02, **portfolios.OTHER_RISKS, **settings}, template, _ABOUT)


def _q(age: Floats, sex: Cell) -> Floats:
    """Makeham's law."""
    return 1 - np.exp(-(0.0003 + 1.1e-5 * 1.11**age) * (1.2 if sex == "male" else 0.8))


def _life_table(level: float) -> Columns:
    ages, sexes = np.arange(20.0, 121), ("female", "male")
    rates = [np.append(level * _q(ages[:-1], sex), 1).round(6) for sex in sexes]
    return {
        "age": ages.tolist() * len(sexes),
        "sex": np.repeat(sexes, len(ages)).tolist(),
        "qx": np.concatenate(rates).tolist(),
    }


def _opening_policies() -> list[_Policy]:
    random = np.random.RandomState(_SEED)
    return [_policy(number, random, new=False) for number in range(1, _POLICIES + 1)]


def _policy(number: int, random: np.random.RandomState, *, new: bool) -> _Policy:
    product = str(random.choice(["term", "endowment", "annuity"], p=[0.45, 0.25, 0.3]))
    duration, term = 0 if new else random.randint(1, 12), random.randint(12, 26)
    age = random.randint(62, 76) if product == "annuity" else random.randint(28, 48)
    policy: _Policy = {
        "id": f"P{number:04}",
        "product": product,
        "group": {"term": "Protection", "endowment": "Savings", "annuity": "Annuities"}[product],
        "sex": str(random.choice(["female", "male"])),
        "age": age + duration,
        "duration": duration,
        "count": random.randint(5, 41),
    }
    if product == "annuity":
        return policy | {"amount": 120 * random.randint(20, 90), "frequency": 12, "escalation": 0.02}
    amount = 1000 * (random.randint(60, 300) if product == "term" else random.randint(15, 60))
    rate = 1.3 * float(_q(np.array(age + term / 2), policy["sex"])) if product == "term" else 0.85 / term
    return policy | {"amount": amount, "term": term - duration, "premium": round(amount * rate) + 60}


def _a_year_on(policy: _Policy, random: np.random.RandomState) -> _Policy | None:
    """None where it has matured, or all its lives have left."""
    was = {name: value for name, value in policy.items() if isinstance(value, int | float)}
    staying = 1 - float(_q(np.array(was["age"]), policy["sex"]))
    count = random.binomial(int(was["count"]), staying * (1 - _LAPSING * ("term" in was)))
    if not count or was.get("term") == 1:
        return None
    now: _Policy = policy | {"age": was["age"] + 1, "duration": was["duration"] + 1, "count": count}
    if "term" not in was:
        return now | {"amount": round(was["amount"] * (1 + was["escalation"]), 2)}
    paid_up = policy["product"] == "endowment" and random.random_sample() < 0.08
    return now | {"term": was["term"] - 1} | ({"premium": 0, "amount": was["amount"] / 2} if paid_up else {})
