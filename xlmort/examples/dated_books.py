"""An invented pension scheme and protection book, with dates as an administrator would give them."""

from datetime import date, timedelta

import numpy as np

from xlmort.arrays import Flags, Floats
from xlmort.cells.grid import Cell
from xlmort.examples.class_tables import INSURED, force_of_mortality
from xlmort.examples.portfolios import Columns
from xlmort.inputs.portfolio.columns import INFLATION_WORD

VALUATION_DATE = date(2025, 12, 31)


def pension_scheme(seed: int, members: int = 300) -> Columns:
    random = np.random.RandomState(seed)
    group = random.choice(["Deferred", "Pensioner", "Dependant"], members, p=[0.35, 0.53, 0.12])
    deferred, member = group == "Deferred", group != "Dependant"
    age = np.where(deferred, random.uniform(38, 64.5, members), random.triangular(65, 68, 95, members))
    male = random.random_sample(members) < np.where(member, 0.6, 0.15)
    linked = random.random_sample(members) < 0.7
    # A pension is guaranteed for five years from 65. Only a pensioner's spouse is on the records.
    guarantee = np.where(deferred, 5, (12 * (70 - age)).round() / 12)
    known_spouse = member & ~deferred & (random.random_sample(members) < 0.6)
    spouse_age = age + np.where(male, -3, 3) + random.normal(0, 3, members)
    return {
        "id": [f"M{number:04}" for number in range(1, members + 1)],
        "product": ["annuity"] * members,
        "group": group.tolist(),
        "sex": np.where(male, "male", "female").tolist(),
        "date of birth": _years_ago(age),
        "class": np.char.lower(group).tolist(),
        "class in payment": _where(deferred, "pensioner"),
        "retirement age": _where(deferred, 65),
        "amount": (12 * np.ceil(random.lognormal(6.5, 0.7, members) * np.where(member, 1, 0.5))).tolist(),
        "frequency": [12] * members,
        "timing": ["advance"] * members,
        "guarantee": _where(member & (guarantee > 0), guarantee.round(2).tolist()),
        "revaluation": _where(deferred, INFLATION_WORD),
        "escalation": [INFLATION_WORD if each else 0.03 for each in linked],
        "escalation floor": _where(linked | deferred, 0),
        "escalation cap": _where(linked | deferred, 0.05),
        "spouse share": _where(member, 0.5),
        "proportion married": _where(member, np.select([known_spouse, deferred], [1, 0.8], 0.3).tolist()),
        "second date of birth": _where(known_spouse, _years_ago(spouse_age)),
        "second class": _where(member, "dependant"),
    }


def inflation() -> Columns:
    return {"year": list(range(2026, 2032)), "rate": [0.034, 0.029, 0.025, 0.023, 0.021, 0.02]}


def protection_book(seed: int, policies: int = 1000) -> Columns:
    random = np.random.RandomState(seed)
    group = random.choice(["Mortgage", "Level", "Increasing"], policies, p=[0.5, 0.38, 0.12])
    mortgage, term = group == "Mortgage", random.choice([10, 15, 20, 25, 30], policies)
    in_force = term * random.uniform(0.001, 0.9, policies)
    age = random.triangular(24, 33, 55, policies) + in_force
    male, joint = random.random_sample(policies) < 0.55, random.random_sample(policies) < np.where(mortgage, 0.6, 0.15)
    second_age = age + np.where(male, -2, 2) + random.uniform(-3, 3, policies)
    smokes, second_smokes = random.random_sample((2, policies)) < 0.17
    rated, loaded = random.random_sample((2, policies)) < 0.04
    at_issue = 5000 * np.ceil(random.lognormal(3.5, 0.5, policies))
    share_left = np.select(
        [mortgage, group == "Increasing"], [1 - (in_force / term) ** 1.4, 1.03 ** (in_force // 1)], 1
    )

    # Rough premiums: the cost of cover in the middle of the term, a margin and a fee.
    to_middle = 0.55 * term - in_force
    cost = _force(male, smokes, age + to_middle + 5 * rated) * (1 + 0.5 * loaded)
    cost += joint * _force(~male, second_smokes, second_age + to_middle)
    mean_cover = at_issue * np.select([mortgage, group == "Increasing"], [0.55, 1.03 ** (0.6 * term)], 1)
    return {
        "id": [f"P{number:05}" for number in range(1, policies + 1)],
        "product": ["term"] * policies,
        "group": group.tolist(),
        "sex": np.where(male, "male", "female").tolist(),
        "date of birth": _years_ago(age),
        "smoker": np.where(smokes, "yes", "no").tolist(),
        "age rating": _where(rated, 5),
        "mortality factor": _where(loaded, 1.5),
        "issue date": (issued := _years_ago(in_force)),
        "maturity date": [_years_on(day, int(years)) for day, years in zip(issued, term, strict=True)],
        "amount": (at_issue * share_left).round().tolist(),
        "loan rate": _where(mortgage, random.choice([0.04, 0.05, 0.06], policies).tolist()),
        "escalation": _where(group == "Increasing", 0.03),
        "premium": (12 * ((1.15 * cost * mean_cover + 45) / 12).round(2)).round(2).tolist(),
        "premium frequency": random.choice([12, 1], policies, p=[0.9, 0.1]).tolist(),
        "second sex": _where(joint, np.where(male, "female", "male").tolist()),
        "second date of birth": _where(joint, _years_ago(second_age)),
        "second smoker": _where(joint, np.where(second_smokes, "yes", "no").tolist()),
        "lives": _where(joint, "first death"),
    }


def protection_lapses() -> Columns:
    return {"policy year": [1, 2, 3, 4, 5, 6], "lapse rate": [0.11, 0.09, 0.08, 0.07, 0.06, 0.05]}


def _force(male: Flags, smokes: Flags, ages: Floats) -> Floats:
    multiple = np.where(smokes, INSURED["smoker"], INSURED["non-smoker"])
    return np.where(male, force_of_mortality("male", multiple, ages), force_of_mortality("female", multiple, ages))


def _years_ago(years: Floats) -> list[Cell]:
    return [VALUATION_DATE - timedelta(days=round(365.25 * each)) for each in years.tolist()]


def _years_on(day: Cell, years: int) -> date:
    assert isinstance(day, date)
    return date(day.year + years, day.month, min(day.day, 28) if day.month == 2 else day.day)


def _where(rows: Flags, cells: list[Cell] | str | float) -> list[Cell]:
    """Blank in the other rows."""
    column = cells if isinstance(cells, list) else [cells] * len(rows)
    return [cell if wanted else None for cell, wanted in zip(column, rows, strict=True)]


def treaties() -> Columns:
    """For the protection book."""
    return {
        "type": ["surplus", "stop loss"],
        "retention": [250_000, 600_000],
        "limit": [None, 600_000],
        "premium": [None, 30_000],
        "default probability": [0.0005, 0.0005],
    }


def bonds() -> Columns:
    """For the pension scheme, whose liabilities are longer."""
    years = range(1, 31)
    return {"maturity": [0, *years], "cash flow": [2_000_000, *(round(4_200_000 * 0.96**year, -3) for year in years)]}
