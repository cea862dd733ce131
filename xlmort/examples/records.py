"""An invented office's whole-life policies for the over-fifties: their records, and those that are still in force."""

from datetime import date, timedelta

import numpy as np

from xlmort.arrays import Floats
from xlmort.examples.class_tables import force_of_mortality
from xlmort.examples.dated_books import VALUATION_DATE
from xlmort.examples.portfolios import Columns
from xlmort.tables.sexes import SEXES

STUDY_START = date(2016, 1, 1)
LAPSE_RATES = (0.11, 0.07, 0.05, 0.035, 0.025, 0.02)
_YEARS_OF_SALES, _YEAR = 20, 365.25
_LEVELS = {"Adviser": 0.85, "Direct": 1.2}  # of the population's mortality
_IMPROVEMENT = 0.012
_BAND = 5  # years of age and of duration, in a model point


def records(seed: int, policies: int = 8000) -> Columns:
    """As an office would extract them: without the policies that had ended before the study starts."""
    random = np.random.RandomState(seed)
    ago, age = random.uniform(0.01, _YEARS_OF_SALES, policies), random.triangular(50, 68, 82, policies)
    sex, channel = random.choice(SEXES, policies), random.choice(list(_LEVELS), policies, p=[0.4, 0.6])
    years = np.arange(_YEARS_OF_SALES + 1)
    ages = age[:, None] + years
    force = np.where(sex[:, None] == SEXES[0], *(force_of_mortality(each, 1, ages) for each in SEXES))
    level = np.array([_LEVELS[each] for each in channel])[:, None] * np.exp(_IMPROVEMENT * (ago[:, None] - years - 2))
    lived = _waiting_time(random, force * level)
    lapse_force = -np.log1p(-np.array(LAPSE_RATES))[years.clip(max=len(LAPSE_RATES) - 1)]
    stayed = _waiting_time(random, np.tile(lapse_force, (policies, 1)))
    amount = 500 * np.ceil(random.lognormal(2.2, 0.5, policies))

    def day(years_ago: float) -> date:
        return VALUATION_DATE - timedelta(days=int(_YEAR * years_ago))

    ended = ago - np.minimum(lived, stayed)
    status = np.where(ended < 0, "active", np.where(lived < stayed, "death", "lapse"))
    kept = [row for row in np.argsort(-ago).tolist() if day(ended[row]) > STUDY_START]
    return {
        "id": [f"W{number:05}" for number in range(1, len(kept) + 1)],
        "issue date": [day(ago[row]) for row in kept],
        "date of birth": [day(ago[row] + age[row]) for row in kept],
        "sex": sex[kept].tolist(),
        "status": status[kept].tolist(),
        "termination date": [day(ended[row]) if ended[row] >= 0 else None for row in kept],
        "amount": amount[kept].tolist(),
        "group": channel[kept].tolist(),
    }


def _waiting_time(random: np.random.RandomState, force: Floats) -> Floats:
    """In years, under a force that is constant within each."""
    before = force.cumsum(axis=1) - force
    return np.asarray(((random.exponential(size=len(force))[:, None] - before) / force).clip(0, 1).sum(axis=1))


def in_force(held: Columns) -> Columns:
    """The active policies as model points, with a premium that was priced at their age at entry."""
    points: dict[tuple[str, int, int], list[tuple[float, float, float]]] = {}
    for issued, born, sex, status, amount in zip(
        *(held[name] for name in ("issue date", "date of birth", "sex", "status", "amount")), strict=True
    ):
        assert isinstance(issued, date) and isinstance(born, date) and isinstance(amount, float)
        age, duration = ((VALUATION_DATE - each).days / _YEAR for each in (born, issued))
        if status == "active":
            points.setdefault((str(sex), int(age // _BAND), int(duration // _BAND)), []).append((age, duration, amount))
    keys = sorted(points)
    ages, durations, amounts = np.array([np.mean(points[key], axis=0) for key in keys]).T
    return {
        "product": ["whole life"] * len(keys),
        "sex": [sex for sex, _, _ in keys],
        "age": ages.round(2).tolist(),
        "duration": durations.round(2).tolist(),
        "count": [len(points[key]) for key in keys],
        "amount": amounts.round().tolist(),
        "premium": (amounts * 0.028 * 1.055 ** (ages - durations - 55)).round(2).tolist(),
    }


def lapses() -> Columns:
    return {"policy year": list(range(1, len(LAPSE_RATES) + 1)), "lapse rate": list(LAPSE_RATES)}


def standard_table() -> Columns:
    """The invented country's latest rates."""
    ages = np.arange(50, 111)
    rates: Columns = {sex: [*(-np.expm1(-force_of_mortality(sex, 1, ages))).round(6).tolist()] for sex in SEXES}
    return {"age": [*ages.tolist()], **rates}
