"""The invented policies and curve of the worked examples."""

import numpy as np

from xlmort.readers.grid import Cell

Columns = dict[str, list[Cell]]


def life_book(seed: int, policies: int = 2000) -> Columns:
    random = np.random.RandomState(seed)
    product = random.choice(["term", "whole life", "endowment", "pure endowment"], policies, p=[0.62, 0.14, 0.2, 0.04])
    term_cover, whole_life = product == "term", product == "whole life"
    age = np.where(whole_life, random.randint(45, 76, policies), random.randint(25, 61, policies))
    term = np.minimum(random.randint(5, 31, policies), 72 - age)
    amount = 1000 * np.ceil(random.lognormal(np.where(term_cover, 4.9, 3.5), 0.55))
    smoker = random.random_sample(policies) < 0.18
    # Rough premiums, set some years ago: they leave a reserve, as on a real book in force.
    risk_rate = 0.0003 + 0.00065 * np.exp(0.09 * (age + term / 2 - 50)) * (1 + 0.7 * smoker)
    rate = np.select([term_cover, whole_life], [risk_rate, 0.0045 * np.exp(0.04 * (age - 45))], 0.85 / (term + 12))
    return {
        "id": [f"L{number:05}" for number in range(1, policies + 1)],
        "product": product.tolist(),
        "sex": random.choice(["female", "male"], policies).tolist(),
        "age": age.tolist(),
        "amount": amount.tolist(),
        "term": np.where(whole_life, np.nan, term).tolist(),
        "premium": (amount * rate).round().tolist(),
        "count": random.randint(1, 21, policies).tolist(),
        "mortality factor": np.where(smoker, 1.5, 0.85).tolist(),
        "group": np.select([term_cover, whole_life], ["Protection", "Estate planning"], "Savings").tolist(),
        "duration": random.randint(0, 12, policies).tolist(),
    }


def annuity_book(seed: int, policies: int = 1500) -> Columns:
    random = np.random.RandomState(seed)
    age = random.triangular(45, 66, 95, policies).astype(int)
    deferred = age < 65
    amount = 120 * np.ceil(random.lognormal(4.1, 0.6, policies))
    return {
        "id": [f"A{number:05}" for number in range(1, policies + 1)],
        "product": ["annuity"] * policies,
        "sex": random.choice(["female", "male"], policies).tolist(),
        "age": age.tolist(),
        "amount": amount.tolist(),
        "deferral": np.where(deferred, 65 - age, np.nan).tolist(),
        "premium": np.where(deferred, (0.3 * amount).round(), np.nan).tolist(),
        "count": random.randint(1, 11, policies).tolist(),
        "escalation": random.choice([0, 0.02, 0.03], policies, p=[0.5, 0.35, 0.15]).tolist(),
        "frequency": random.choice([12, 4, 1], policies, p=[0.8, 0.1, 0.1]).tolist(),
        "timing": random.choice(["advance", "arrears"], policies, p=[0.7, 0.3]).tolist(),
        "mortality factor": [0.9] * policies,
        "group": np.where(deferred, "Deferred", "In payment").tolist(),
    }


def lapses() -> Columns:
    """Only the savings policies have a surrender value."""
    rates, shares = [0.09, 0.07, 0.055, 0.045, 0.04], [0.02, 0.06, 0.1, 0.14, 0.18]
    return {
        "policy year": [*range(1, 6)] * 2,
        "lapse rate": [*rates, *(rate / 2 for rate in rates)],
        "surrender value": [*[None] * 5, *shares],
        "product": [*[None] * 5, *["endowment"] * 5],
    }


def curve() -> Columns:
    maturities = np.arange(1, 101)
    rates = 0.033 - 0.0135 * (1 - np.exp(-maturities / 4)) / (maturities / 4)
    return {"maturity": maturities.tolist(), "rate": rates.round(5).tolist()}
